// Options and regularizers that several tests run through.
#pragma once

#include <string>
#include <utility>

#include "tests/core/problem.hpp"

namespace vrszd::test {

/// Sizes that differ from each other and from 1, wherever the method has them. It needs d ≥ 3.
inline Options small_options(Method method) {
  using enum Method;
  if (method == automatic) return {.seed = 7};
  Options options{.method = method, .seed = 7, .inner = 4, .step = 0.05, .beta = 1.0 / 32};
  if (method == vr_szd || method == rspgf || method == o_zd || method == zo_svrg_ave) options.directions = 3;
  if (method != rspgf && method != zo_gd && method != o_zd) options.batch = 2;
  return options;
}

/// One of each kind, strong enough to matter at `Regression::start`. It needs d ≥ 3.
inline std::vector<std::pair<std::string, Regularizer>> every_regularizer(std::size_t d) {
  const prox::Custom nonnegative{[](std::span<double> x, double /*step*/) {
    for (double& entry : x) entry = std::max(entry, 0.0);
  }};
  return {{"zero", prox::Zero{}},
          {"l1", prox::L1{0.4}},
          {"squared l2", prox::SquaredL2{0.7}},
          {"elastic net", prox::ElasticNet{0.3, 0.5}},
          {"box", prox::Box{-0.25, 0.25}},
          {"l1 box", prox::L1Box{0.2, -0.25, 0.25}},
          {"ball", prox::L2Ball{0.3}},
          {"simplex", prox::Simplex{1.5}},
          {"group l1", prox::GroupL1{0.6, {2, d - 2}}},
          {"custom", nonnegative}};
}

}  // namespace vrszd::test
