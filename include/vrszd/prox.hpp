// The convex term h of F = f + h, which the solver handles through its proximal operator.
#pragma once

#include <cstddef>
#include <functional>
#include <initializer_list>
#include <limits>
#include <span>
#include <utility>
#include <variant>
#include <vector>

namespace vrszd {
namespace prox {

/// h = 0
struct Zero {};

/// h = weight ‖x‖₁
struct L1 {
  double weight = 0;
};

/// h = weight ‖x‖² / 2
struct SquaredL2 {
  double weight = 0;
};

/// h = l1 ‖x‖₁ + l2 ‖x‖² / 2
struct ElasticNet {
  double l1 = 0;
  double l2 = 0;
};

/// One side of a box: one number for all the variables, or one for each. Infinities are allowed.
struct Bound {
  std::vector<double> values;

  Bound(double value) : values{value} {}
  Bound(std::initializer_list<double> each) : values(each) {}
  template <class T>
  Bound(const std::vector<T>& each) : values(each.begin(), each.end()) {}
};

/// lower ≤ x ≤ upper. No point outside the box is ever evaluated.
struct Box {
  Bound lower = -std::numeric_limits<double>::infinity();
  Bound upper = std::numeric_limits<double>::infinity();
};

/// h = weight ‖x‖₁ inside a box
struct L1Box {
  double weight = 0;
  Bound lower = -std::numeric_limits<double>::infinity();
  Bound upper = std::numeric_limits<double>::infinity();
};

/// ‖x‖₂ ≤ radius
struct L2Ball {
  double radius = 1;
};

/// x ≥ 0 and Σ x = total
struct Simplex {
  double total = 1;
};

/// h = weight Σ ‖x_g‖₂ over consecutive groups, whose sizes add up to d
struct GroupL1 {
  double weight = 0;
  std::vector<std::size_t> sizes;
};

/// The user's own h. `prox(x, step)` overwrites x with argmin_y h(y) + ‖y - x‖² / (2 step).
/// Without `value`, h is taken to be a constraint: 0 wherever `prox` lands.
struct Custom {
  std::function<void(std::span<double> x, double step)> prox{};
  std::function<double(std::span<const double> x)> value{};
};

}  // namespace prox

using Regularizer = std::variant<prox::Zero, prox::L1, prox::SquaredL2, prox::ElasticNet, prox::Box,
                                 prox::L1Box, prox::L2Ball, prox::Simplex, prox::GroupL1, prox::Custom>;

}  // namespace vrszd
