// Time and memory at large n and at large d, against problems a tenth the size.

#include <fstream>

#include "bench/speed/bench.hpp"

namespace vrszd::bench::speed {
namespace {

/// The most memory that the process has held since the previous call, in MB.
double take_peak_memory() {
  double kibibytes = NAN;
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;)
    if (word == "VmHWM:") status >> kibibytes;
  std::ofstream("/proc/self/clear_refs") << 5;
  return kibibytes * 1024 / 1e6;
}

void time_shape(const Bench& bench, const Problem& problem, const Problem& tenth) {
  const std::string shape = "n " + std::to_string(problem.n()) + ", d " + std::to_string(problem.d()) + ", ";
  const Execution execution{bench.arguments.backend};
  for (const Method method : {Method::vr_szd, Method::automatic}) {
    const auto pace_of = [&](const Problem& of) {
      const Options three_passes = bench.vr_szd(of, 10, 3);
      const Options options =
          method == Method::vr_szd
              ? three_passes
              : Options{.max_evaluations = three_passes.max_evaluations, .threads = three_passes.threads};
      return nanoseconds_each(run_solver(of, execution, options).summary);
    };
    const double small = pace_of(tenth);
    take_peak_memory();
    bench.add({shape + std::string(name(method)), pace_of(problem), "ns/evaluation", "a tenth", small});
    const auto data =
        static_cast<double>(sizeof(double) * (problem.data.values.size() + tenth.data.values.size()));
    bench.add({shape + std::string(name(method)), take_peak_memory(), "MB at peak", "data", data / 1e6});
  }
}

}  // namespace

void time_scale(const Bench& bench) {
  time_shape(bench, generated_problem(bench.amount(1e6), 100), generated_problem(bench.amount(1e5), 100));
  time_shape(bench, generated_problem(1000, bench.amount(1e4)), generated_problem(1000, bench.amount(1e3)));
}

}  // namespace vrszd::bench::speed
