// The phases of an outer iteration, each as the difference between two solves that differ in that phase.
// So they are timed as users get them, on any back end. The shape is that of mushrooms.

#include "bench/speed/bench.hpp"

namespace vrszd::bench::speed {
namespace {

constexpr std::size_t phase_n = 8124;
constexpr std::size_t phase_d = 112;
constexpr std::int64_t phase_directions = 22;

/// With one entry in its one row, a step costs hardly more than its directions.
Problem nearly_empty_problem() {
  Problem problem = generated_problem(1, phase_d);
  problem.data.values = {1};
  problem.data.columns = {0};
  problem.data.row_starts = {0, 1};
  return problem;
}

class Phases {
 public:
  Phases(const Bench& bench, const std::string& precision, const Rates& rates)
      : bench_(bench),
        execution_{bench.arguments.backend, precision},
        rates_(rates),
        single_(precision == "f32") {}

  void time() const {
    constexpr double d = phase_d;
    constexpr double l = phase_directions;
    const Problem few_rows = generated_problem(2, phase_d);
    const double normals = step_time(nearly_empty_problem(), Method::rspgf, phase_directions);
    const double on_sphere = step_time(few_rows, Method::zo_svrg_ave, phase_directions);
    const double on_frames = step_time(few_rows, Method::vr_szd, phase_directions);
    // Philox takes 15 operations on 32 bits for each normal and Box-Muller 23. None is a fused pair.
    add("normals", normals, "ns/frame", 38 * d * l / rates_.flops);
    add("QR", on_frames - on_sphere, "ns/frame", computing(2 * d * l * l));
    add("inner step", on_sphere - normals, "ns/step", computing(6 * d * (l + 1)));
    add("step and prox, l = 1", step_time(few_rows, Method::vr_szd, 1, Frames::coordinates), "ns/step",
        computing(20 * d));

    const Problem full = generated_problem(phase_n, phase_d);
    Options options = common(Method::vr_szd, 1);
    options.inner = 1;
    options.max_evaluations = bench_.amount(20) * outer_cost(options, phase_n, phase_d);
    const double reading = (single_ ? sizeof(float) : sizeof(double)) / rates_.bytes;
    add("anchor", bench_.pace(full, execution_, options), "ns/evaluation",
        std::max(computing(single_ ? 15 : 21), reading));
  }

 private:
  Options common(Method method, std::int64_t directions) const {
    return {.method = method,
            .directions = directions,
            .step = 1e-6,
            .reporting = Reporting::none,
            .threads = bench_.arguments.threads};
  }

  double step_time(const Problem& problem, Method method, std::int64_t directions,
                   Frames frames = Frames::haar) const {
    Options options = common(method, directions);
    options.frames = frames;
    options.inner = bench_.amount(4000);
    options.max_evaluations =
        outer_cost(options, problem.n(), problem.d()) * (method == Method::rspgf ? *options.inner : 1);
    return bench_.pace(problem, execution_, options) * static_cast<double>(*options.max_evaluations) /
           static_cast<double>(*options.inner);
  }

  double computing(double operations) const { return operations / rates_.flops / (single_ ? 2 : 1); }

  void add(const std::string& phase, double nanoseconds, const std::string& unit,
           double least_seconds) const {
    Figure figure{phase + ", " + execution_.precision, nanoseconds, unit};
    if (execution_.backend == "cpu") {
      figure.against = "limit";
      figure.other = 1e9 * least_seconds / bench_.arguments.threads;
    }
    bench_.add(figure);
  }

  const Bench& bench_;
  Execution execution_;
  Rates rates_;
  bool single_;
};

}  // namespace

void time_phases(const Bench& bench) {
  const Rates rates = measure_rates(bench);
  if (bench.arguments.backend == "cpu") {
    bench.add({"arithmetic of one core, f64", rates.flops / 1e9, "Gflop/s"});
    bench.add({"memory of one core", rates.bytes / 1e9, "GB/s"});
  }
  for (const std::string& precision : bench.arguments.precisions) Phases(bench, precision, rates).time();
}

}  // namespace vrszd::bench::speed
