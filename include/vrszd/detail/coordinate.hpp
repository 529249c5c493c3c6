// What every back end does to a single variable. Without a box, the bounds are infinite.
#pragma once

#include <vrszd/detail/portable.hpp>

namespace vrszd::detail {

/// Where a forward difference moves x: by β if there is room, else backward, else to the farther bound.
template <class T>
VRSZD_INLINE T forward_neighbour(T x, T beta, T lower, T upper) {
  const bool forward = x + beta <= upper || upper - x >= x - lower;
  return clamp(forward ? x + beta : x - beta, lower, upper);
}

/// The length of a difference along directions whose entries are at most `extent`: β, or what fits the box.
template <class T>
VRSZD_INLINE T frame_reach(T beta, T extent, T lower, T upper) {
  return at_most(beta, (upper - lower) / (2 * extent));
}

/// The point from which such differences are taken: x, in the box shrunk by all that they can add.
template <class T>
VRSZD_INLINE T frame_base(T x, T reach, T extent, T lower, T upper) {
  return clamp(clamp(x, lower + reach * extent, upper - reach * extent), lower, upper);
}

/// A difference over its length. A fixed variable has neither, and gets slope 0.
template <class T>
VRSZD_INLINE T slope(T difference, T length) {
  return length == 0 ? T{0} : difference / length;
}

/// The prox of l1 |x| + l2 x² / 2 on [lower, upper], with the step already in the weights.
template <class T>
VRSZD_INLINE T separable_prox(T x, T l1, T l2, T lower, T upper) {
  return clamp((x - clamp(x, -l1, l1)) / (1 + l2), lower, upper);
}

}  // namespace vrszd::detail
