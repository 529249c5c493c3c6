#pragma once

#include <optional>

#include "host/auto/curvature.hpp"
#include "host/auto/gauge.hpp"

namespace vrszd::detail::automatic {

/// Where the differences along each axis are taken.
struct Stencil {
  Vector ahead;
  Vector behind;  ///< Empty for forward differences
};

/// `lengths` are in the units of x. A negative one asks for a backward difference.
Stencil make_stencil(const Problem& problem, const Vector& x, const Vector& lengths, bool central);

/// The gradient and the curvature of a sample's mean. The caller pays for both passes.
class Anchor {
 public:
  Anchor(Context& context, const Sample& sample, const Gauge& gauge);

  /// The evaluations for each component in `take`.
  static std::size_t row_cost(std::size_t d, bool central) { return (central ? 2 * d : d) + 2; }

  /// The paper's anchor pass, eq. (3), which here keeps the direction of each component's gradient, and takes
  /// two more values along it, `width` away. An entry of the gradient is NaN where a difference was.
  void take(const Point& at, const Stencil& stencil, double width);

  /// Finds both again at another point, from only those two values of each component. That is exact as long
  /// as each gradient keeps its direction, as it does for any loss of a linear model.
  void refresh(const Point& at, double width);

  const Vector& gradient() const { return gradient_; }
  Curvature& curvature() { return curvature_; }

  /// A component of this rank that gave a difference that was not finite.
  std::optional<std::int64_t> culprit() const { return culprit_; }

 private:
  /// The two points of a row, as distances along its direction.
  struct Straddle {
    double first, second;
  };

  template <class Chunk>
  void pass(const Point& at, double width, const Chunk& chunk);
  void find_directions(const Point& at, const Stencil& stencil, const Vector& per_length, Range rows,
                       double* sum);
  void probe(const Point& at, Range rows);
  Straddle fit_into_box(const Vector& x, const float* u, double* first, double* second) const;

  Context& context_;
  const Sample& sample_;
  const Gauge& gauge_;
  Curvature curvature_;
  Vector gradient_;
  std::optional<std::int64_t> culprit_;

  double width_ = 0;
  Vector reach_;
  bool near_bound_ = false;

  // For one chunk
  Vector scratch_;  // Its differences, then its points
  std::vector<std::int64_t> paired_rows_;
  std::vector<Straddle> straddles_;
  Vector values_, slopes_, weights_;
};

}  // namespace vrszd::detail::automatic
