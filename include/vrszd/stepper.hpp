// Anchor-free steps one at a time, for a caller with a training loop of its own.
#pragma once

#include <cstdint>
#include <span>

#include <vrszd/objective.hpp>

namespace vrszd {

/// All that is carried from one step to the next. Copy it to save it. Zeros are a fresh start.
struct StepState {
  std::int64_t steps = 0;
  double radius = 0;     ///< A move of each variable over which f is nearly linear
  double beta = 0;       ///< The move of each variable in a finite difference
  double curvature = 0;  ///< The size of the trace of a component's Hessian
};

struct StepOptions {
  std::int64_t directions = 15;  ///< ℓ; d if that is less
  std::int64_t batch = 1;        ///< b
  std::uint64_t seed = 0;
};

/// Writes -ĝ / curvature into `move`, where ĝ estimates f's gradient at x from b (ℓ + 1) values. Adding a
/// fraction of it to x is a step in any units of x and f. Each call may have another f, such as the next
/// minibatch. Steps 0, 64, 256, 1024, … first measure the scales in `state`, with 100 to 200 more values.
///
/// Throws Error, and leaves `state` alone, if f is not finite, or if the first step finds it flat or random.
void propose_step(const Objective<double>& f, std::span<const double> x, std::span<double> move,
                  StepState& state, const StepOptions& options = {});
void propose_step(const Objective<float>& f, std::span<const float> x, std::span<float> move,
                  StepState& state, const StepOptions& options = {});

}  // namespace vrszd
