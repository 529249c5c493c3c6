#include <atomic>

#include "tests/core/target.hpp"

namespace vrszd::test {
namespace {

template <class T>
Outcome solve_in_precision(const Regression& problem, Kind kind, const Regularizer& h,
                           const Options& options) {
  const std::vector<T> features(problem.features.begin(), problem.features.end());
  const std::vector<T> targets(problem.targets.begin(), problem.targets.end());
  const CompressedRows<T> rows(problem);
  std::atomic<std::int64_t> calls = 0;
  const auto one = [&](std::size_t i, std::span<const T> x) {
    ++calls;
    return static_cast<T>(problem(i, x));
  };
  const auto many = [&](const Batch<T>& batch) {
    for (std::size_t k = 0; k < batch.size(); ++k) batch.values[k] = one(batch.components[k], batch.point(k));
  };
  const std::size_t n = problem.n;
  const std::size_t d = problem.d;
  const Objective<T> forms[] = {
      finite_sum(n, d, one), batched_sum(n, d, many, 37),
      linear_model(DenseMatrix<T>{n, d, features}, targets, problem.loss),
      linear_model(SparseMatrix<T>{n, d, rows.starts, rows.columns, rows.values}, targets, problem.loss)};

  std::vector<T> x(problem.start.begin(), problem.start.end());
  const Summary summary = minimize(forms[static_cast<int>(kind)], h, x, options);
  const bool counted = kind == Kind::function || kind == Kind::batch;
  return {{x.begin(), x.end()}, summary, counted ? std::optional(calls.load()) : std::nullopt};
}

}  // namespace

std::vector<std::string> target_names() { return {"portable", "avx2", "avx512"}; }

std::string why_unavailable(const std::string& target) {
  return supported(parse<InstructionSet>(target)) ? "" : "this processor has no " + target;
}

Outcome solve_on(const std::string& target, const Regression& problem, Form form, const Regularizer& h,
                 Options options) {
  options.instruction_set = parse<InstructionSet>(target);
  return form.single ? solve_in_precision<float>(problem, form.kind, h, options)
                     : solve_in_precision<double>(problem, form.kind, h, options);
}

}  // namespace vrszd::test
