// Fits the four rates of a predator and prey model to many noisy trajectories. One functor serves the CPU
// and the GPU, and nobody differentiates the integrator.
#include <cmath>
#include <cstdio>
#include <vector>

#include <vrszd/cuda.cuh>

#include "../ode_misfit.hpp"
#include "device_array.cuh"

int main() {
  constexpr int trajectories = 64;
  const ode::LotkaVolterra<float> truth{1.1F, 0.9F, 0.7F, 0.6F};
  const auto data = ode::observe(truth, trajectories);
  const vrszd::prox::Box positive{0.05, 3};
  const vrszd::Options options{.max_evaluations = 50'000};

  bool recovered = true;
  const auto report = [&](const vrszd::Summary& summary, const std::vector<float>& x) {
    std::printf("%-4s  rates %.3f %.3f %.3f %.3f  misfit %.2e  %ld evaluations\n", summary.backend.c_str(),
                x[0], x[1], x[2], x[3], summary.objective, summary.calls());
    recovered = recovered && std::hypot(x[0] - truth.birth, x[1] - truth.predation) < 0.02 &&
                std::hypot(x[2] - truth.death, x[3] - truth.growth) < 0.02;
  };

  std::vector<float> x(4, 0.5F);
  report(vrszd::minimize(vrszd::finite_sum(trajectories, 4, ode::Misfit{data.data()}), positive, x, options),
         x);

  if (have_gpu()) {
    const auto on_device = to_device(data);
    x.assign(4, 0.5F);
    report(vrszd::minimize(vrszd::cuda::Context{},
                           vrszd::finite_sum(trajectories, 4, ode::Misfit{on_device.get()}), positive, x,
                           options),
           x);
  }
  return recovered ? 0 : 1;
}
