#include "bench/speed/bench.hpp"

#include <tuple>

namespace vrszd::bench::speed {

double nanoseconds_each(const Summary& summary) {
  if (summary.failed()) throw Error("a timed solve failed: " + summary.message);
  if (summary.device.starts_with("Simulated"))
    throw InvalidArgument("--backend is cuda, but a simulated GPU has no speed to report");
  return 1e9 * summary.seconds / static_cast<double>(summary.evaluations);
}

Problem generated_problem(std::size_t n, std::size_t d) {
  std::uint64_t state = 1;
  const auto draw = [&state] {  // Uniform with variance 1, and quick enough for 10⁸ of them
    state = state * 6364136223846793005U + 1442695040888963407U;
    return std::sqrt(3.0) * (static_cast<double>(state >> 11) * 0x1p-52 - 1);
  };
  Problem problem{"generated", {}, Loss::logistic, 1e-5, std::vector<double>(d)};
  Dataset& data = problem.data;
  data.rows = n;
  data.features = d;
  data.values.resize(n * d);
  std::ranges::generate(data.values, draw);
  for (std::size_t i = 0; i < n; ++i)
    data.targets.push_back(data.values[i * d] + data.values[i * d + d / 2] + draw() > 0 ? 1 : 0);
  return problem;
}

double Bench::pace(const Problem& problem, const Execution& execution, const Options& options) const {
  return fastest([&] { return nanoseconds_each(run_solver(problem, execution, options).summary); });
}

Options Bench::vr_szd(const Problem& problem, std::int64_t directions, std::int64_t outer_iterations) const {
  Options options{.method = Method::vr_szd,
                  .directions = directions,
                  .inner = 50,
                  .step = 1e-4,
                  .beta = 1e-5,
                  .reporting = Reporting::none,
                  .threads = arguments.threads};
  options.max_evaluations = outer_iterations * outer_cost(options, problem.n(), problem.d());
  return options;
}

std::vector<Workload> Bench::workloads() const {
  std::vector<Workload> list;
  const auto append = [&](const std::string& name, Problem problem, std::int64_t directions, double step,
                          double budget) {
    Options options = vr_szd(problem, directions, 1);
    options.max_evaluations = std::max(*options.max_evaluations, amount(budget));
    options.step = step;
    list.push_back({name, std::move(problem), options});
  };
  for (const int directions : {1, 10, 25, 50})
    append("lasso-" + std::to_string(directions), lasso_problem(), directions, directions == 1 ? 1e-4 : 1e-3,
           1e6);

  ReadOptions reading;
  reading.standardize = true;
  using Set = std::tuple<std::string, std::size_t, std::size_t, int>;
  for (const auto& [name, n, d, directions] :
       {Set{"mushrooms", 8124, 112, 22}, Set{"phishing", 11055, 68, 13}, Set{"splice", 1000, 60, 12},
        Set{"australian", 690, 14, 2}}) {
    if (arguments.data.empty()) {
      append("like " + name, generated_problem(n, d), directions, 1e-2, 1e7);
    } else {
      append(name, file_problem(arguments.data + "/" + name, reading, Loss::logistic, 1e-5), directions, 1e-2,
             1e7);
    }
  }
  return list;
}

}  // namespace vrszd::bench::speed
