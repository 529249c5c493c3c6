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

std::vector<Solution> run_solver_many(const Problem& problem, const Execution& execution,
                                      std::span<const Options> options, int threads) {
  if (execution.backend == "cuda")
    throw InvalidArgument("--backend is cuda, but this build has no CUDA back end");
  std::vector<Solve<double>> solves;
  for (const Options& each : options) solves.push_back({problem.start, each});
  const Model<double> model(problem);
  std::vector<Summary> summaries =
      minimize_many(model.objective(execution.opaque), prox::L1{problem.l1}, solves, threads);
  std::vector<Solution> solutions(solves.size());
  for (std::size_t k = 0; k < solves.size(); ++k)
    solutions[k] = {std::move(solves[k].x), std::move(summaries[k])};
  return solutions;
}

}  // namespace vrszd::bench
