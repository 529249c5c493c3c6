// Whole solves: by themselves, against a bare loop, and on two threads.

#include "bench/speed/bench.hpp"

namespace vrszd::bench::speed {
namespace {

/// Nanoseconds a call for the calls of a solve, with no solver around them.
double bare_loop_pace(const Workload& workload, const std::vector<double>& where) {
  const Problem& problem = workload.problem;
  const Model<double> model(problem);
  const PlainLoss<double> f{model.linear()};
  const std::int64_t cost = outer_cost(workload.options, problem.n(), problem.d());
  const std::int64_t outer_iterations = *workload.options.max_evaluations / cost;
  const auto inner_calls = cost - static_cast<std::int64_t>(problem.n() * (problem.d() + 1));
  const std::int64_t calls_per_step = inner_calls / *workload.options.inner;

  std::vector<double> x = where;
  volatile double sink = 0;
  const auto call_moved = [&](std::size_t i, std::size_t k) {
    x[k] += 1e-5;
    sink = f(i, x);
    x[k] = where[k];
  };
  const double seconds = seconds_of([&] {
    for (std::int64_t outer = 0; outer < outer_iterations; ++outer) {
      for (std::size_t i = 0; i < problem.n(); ++i) {
        sink = f(i, x);
        for (std::size_t k = 0; k < problem.d(); ++k) call_moved(i, k);
      }
      for (std::int64_t call = 0; call < inner_calls; ++call) call_moved(call / calls_per_step, 0);
    }
  });
  return 1e9 * seconds / static_cast<double>(outer_iterations * cost);
}

double cpu_pace(const Workload& workload, bool opaque, int threads) {
  Options options = workload.options;
  options.threads = threads;
  return nanoseconds_each(run_solver(workload.problem, {"cpu", "f64", opaque}, options).summary);
}

}  // namespace

void time_solves(const Bench& bench) {
  for (Workload& workload : bench.workloads()) {
    for (const std::string& precision : bench.arguments.precisions) {
      workload.options.beta = precision == "f32" ? 1e-3 : 1e-5;
      bench.add({workload.name + ", " + precision,
                 bench.pace(workload.problem, {bench.arguments.backend, precision}, workload.options),
                 "ns/evaluation"});
    }
  }
}

void time_opaque(const Bench& bench) {
  for (Workload& workload : bench.workloads()) {
    if (workload.problem.loss != Loss::logistic) continue;
    workload.options.threads = 1;
    // The time that a logarithm takes depends on its argument, so both sides work around the same point.
    workload.problem.start = run_solver(workload.problem, {"cpu"}, workload.options).x;
    bench.compare(
        {workload.name, 0, "ns/evaluation", "bare loop"}, [&] { return cpu_pace(workload, true, 1); },
        [&] { return bare_loop_pace(workload, workload.problem.start); });
  }
}

void time_threads(const Bench& bench) {
  for (const Workload& workload : bench.workloads()) {
    const auto compare = [&](const std::string& name, bool opaque) {
      bench.compare(
          {name, 0, "ns/evaluation", "two threads"}, [&] { return cpu_pace(workload, opaque, 1); },
          [&] { return cpu_pace(workload, opaque, 2); });
    };
    compare(workload.name, false);
    if (workload.problem.n() > 10'000) compare(workload.name + ", opaque", true);
  }
}

}  // namespace vrszd::bench::speed
