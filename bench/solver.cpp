#include "bench/solver.hpp"

namespace vrszd::bench {
namespace {

template <class T>
Solution solve_on_cpu(const Problem& problem, bool opaque, const Options& options) {
  const Model<T> model(problem);
  std::vector<T> x(problem.start.begin(), problem.start.end());
  Summary summary = minimize(model.objective(opaque), prox::L1{problem.l1}, x, options);
  return {{x.begin(), x.end()}, std::move(summary)};
}

}  // namespace

Solution run_solver(const Problem& problem, const Execution& execution, const Options& options) {
  if (execution.backend == "cuda")
    throw InvalidArgument("--backend is cuda, but this build has no CUDA back end");
  return execution.precision == "f32" ? solve_on_cpu<float>(problem, execution.opaque, options)
                                      : solve_on_cpu<double>(problem, execution.opaque, options);
}

}  // namespace vrszd::bench
