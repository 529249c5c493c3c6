// log(1 + exp(t)) as a table of short polynomials, each good to rounding on its own stretch of t.
//
// Choosing a piece for each lane would cost more than it saves. But the points of one finite difference lie
// so close together that a single piece serves them all, at a quarter of the general formula's work.
#pragma once

#include <cstddef>

namespace vrszd::detail::cpu {

template <class T>
struct SoftplusPieces {
  static constexpr std::size_t terms = sizeof(T) == sizeof(double) ? 8 : 5;
  static constexpr int per_unit = 8;  ///< Piece p is centred on t = (p - middle) / per_unit
  static constexpr int middle = 256;
  /// A piece holds this far from its centre, which is a little into those of its neighbours.
  static constexpr T reach = sizeof(T) == sizeof(double) ? T(9) / 128 : T(1) / 8;

  /// In t minus the centre, from the highest power.
  alignas(64) T coefficients[2 * middle + 1][terms];
};

/// Interpolated on first use, from values of the function.
template <class T>
const SoftplusPieces<T>& softplus_pieces();

}  // namespace vrszd::detail::cpu
