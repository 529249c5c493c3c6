// The functor of the ODE example, one point a call against a vector of them.

#include <vrszd/lanes.hpp>

#include "bench/speed/bench.hpp"
#include "examples/ode_misfit.hpp"

namespace vrszd::bench::speed {

void time_lanes(const Bench& bench) {
  constexpr int trajectories = 2000;
  const auto data = ode::observe({1.1F, 0.9F, 0.7F, 0.6F}, trajectories);
  const ode::Misfit misfit{data.data()};
  for (const Method method : {Method::vr_szd, Method::automatic}) {
    Options options{.method = method, .max_evaluations = bench.amount(2e6), .threads = 1};
    if (method == Method::vr_szd) options.step = 1e-2;
    const auto timer = [&](const Objective<float>& f) {
      return [&options, f] { return nanoseconds_each(minimize(f, std::vector<float>(4, 0.5F), options)); };
    };
    bench.compare({"scalar, " + std::string(name(method)) + ", f32", 0, "ns/evaluation", "in lanes"},
                  timer(finite_sum(trajectories, 4, misfit)),
                  timer(finite_sum(trajectories, 4, in_lanes(misfit))));
  }
}

}  // namespace vrszd::bench::speed
