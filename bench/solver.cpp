#include "bench/solver.hpp"

#include "bench/gpu/module.hpp"

namespace vrszd::bench {
namespace {

template <class T>
Solution solve_in(const Problem& problem, const Execution& execution, const Options& options) {
  const Model<T> model(problem);
  std::vector<T> x(problem.start.begin(), problem.start.end());
  const prox::L1 h{problem.l1};
  const GpuModule* gpu = choose_gpu(execution.backend, options.communicator.get());
  Summary summary = gpu ? gpu->minimize(model.linear(), execution.opaque, h, x, options)
                        : minimize(model.objective(execution.opaque), h, x, options);
  return {{x.begin(), x.end()}, std::move(summary)};
}

}  // namespace

Solution run_solver(const Problem& problem, const Execution& execution, const Options& options) {
  return execution.precision == "f32" ? solve_in<float>(problem, execution, options)
                                      : solve_in<double>(problem, execution, options);
}

std::vector<Solution> run_solver_many(const Problem& problem, const Execution& execution,
                                      std::span<const Options> options, int threads) {
  const GpuModule* gpu = choose_gpu(execution.backend);
  std::vector<Solve<double>> solves;
  for (const Options& each : options) solves.push_back({problem.start, each});
  const Model<double> model(problem);
  const prox::L1 h{problem.l1};
  std::vector<Summary> summaries = gpu ? gpu->minimize_many(model.linear(), execution.opaque, h, solves)
                                       : minimize_many(model.objective(execution.opaque), h, solves, threads);
  std::vector<Solution> solutions(solves.size());
  for (std::size_t k = 0; k < solves.size(); ++k)
    solutions[k] = {std::move(solves[k].x), std::move(summaries[k])};
  return solutions;
}

}  // namespace vrszd::bench
