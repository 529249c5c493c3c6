#pragma once

#include <deque>

#include "host/auto/curvature.hpp"

namespace vrszd::detail::automatic {

/// How the gradient really changed between anchors. Where the measured curvature does not explain that, these
/// pairs correct it as BFGS does.
class Secants {
 public:
  struct Pair {
    Vector step, change;
  };

  const std::deque<Pair>& pairs() const { return pairs_; }

  /// Notes a step away from an anchor with this gradient, and the curvature on the way.
  void depart(Vector gradient, Vector step, Curvature& curvature);

  /// Completes the pair at the next anchor.
  void arrive(const Context& context, const Vector& gradient, Curvature& curvature);

  void clear() { *this = {}; }
  void serialize(Archive& archive, std::size_t d);

 private:
  std::deque<Pair> pairs_;
  Vector gradient_, step_, expected_;  // Empty unless a step is under way
};

}  // namespace vrszd::detail::automatic
