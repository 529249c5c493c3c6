// Runs the core's conformance suite on the GPU.
#include "tests/core/target.hpp"
#include "tests/cuda/fixture.hpp"

namespace vrszd::test {
namespace {

template <class T>
Outcome solve_in_precision(const Regression& problem, Kind kind, const Regularizer& h,
                           const Options& options) {
  using cuda_test::DeviceArray;
  const std::vector<T> features(problem.features.begin(), problem.features.end());
  const std::vector<T> targets(problem.targets.begin(), problem.targets.end());
  const CompressedRows<T> rows(problem);
  const DeviceArray<T> device_features(features);
  const DeviceArray<T> device_targets(targets);
  const DeviceArray<unsigned> calls({0});
  cuda_test::Misfit<T> one{device_features.data(), device_targets.data(), calls.data()};
  one.shape = problem.loss == Loss::squared ? cuda_test::Shape::squared : cuda_test::Shape::logistic;
  const auto many = [&](const cuda::Batch<T>& batch) { evaluate_batch(one, batch); };
  const std::size_t n = problem.n;
  const std::size_t d = problem.d;
  const cuda::Objective<T> forms[] = {
      device_functor(n, d, one), batched_sum(n, d, many, 37),
      linear_model(DenseMatrix<T>{n, d, features}, targets, problem.loss),
      linear_model(SparseMatrix<T>{n, d, rows.starts, rows.columns, rows.values}, targets, problem.loss)};

  std::vector<T> x(problem.start.begin(), problem.start.end());
  const Summary summary = minimize(cuda::Context{}, forms[static_cast<int>(kind)], h, x, options);
  Outcome outcome{{x.begin(), x.end()}, summary, std::nullopt};
  if (kind == Kind::function || kind == Kind::batch) outcome.calls = calls.read()[0];
  return outcome;
}

}  // namespace

std::vector<std::string> target_names() { return {"cuda"}; }

std::string why_unavailable(const std::string& /*target*/) { return cuda_test::why_no_gpu(); }

Outcome solve_on(const std::string& /*target*/, const Regression& problem, Form form, const Regularizer& h,
                 Options options) {  // NOLINT(performance-unnecessary-value-param): as target.hpp has it
  return form.single ? solve_in_precision<float>(problem, form.kind, h, options)
                     : solve_in_precision<double>(problem, form.kind, h, options);
}

}  // namespace vrszd::test
