// The settings for which the paper proves its rates, and the bounds that it proves.
#pragma once

#include <cstddef>
#include <cstdint>

#include <vrszd/options.hpp>

namespace vrszd::theory {

struct Constants {
  std::size_t n = 0;
  std::size_t d = 0;
  double smoothness = 0;  ///< L: the gradient of every f_i, not just of their mean, is L-Lipschitz
  double mu = 0;          ///< μ of the revised Polyak-Łojasiewicz condition, where one is needed
};

// Both keep the `batch`, `inner`, `directions` and first `beta` that `options` sets. Otherwise they take
// b = ⌈n^(2/3)⌉, m = ⌈√b⌉ but at least 2, ℓ = d and β₀ = 1e-3 / d.

/// Corollary 1 (i): γ = √(ℓb / d) / (10 L m), and a square-summable β.
Options non_convex_settings(const Constants& constants, Options options = {});

/// Corollary 2 (i): 99% of the largest γ that Theorem 2 allows, and a β that shrinks as the bound does.
Options pl_settings(const Constants& constants, Options options = {});

// Both hold for any β schedule, and throw InvalidArgument if `options` are outside their theorem.
// `initial_gap` is F(x₀) - min F, or more.

/// Theorem 1: a bound on E‖gradient mapping‖², averaged over the steps of that many outer iterations.
double gradient_mapping_bound(const Constants& constants, const Options& options, double initial_gap,
                              std::int64_t outer_iterations);

/// Theorem 2: a bound on E[F - min F] after that many outer iterations.
double gap_bound(const Constants& constants, const Options& options, double initial_gap,
                 std::int64_t outer_iterations);

}  // namespace vrszd::theory
