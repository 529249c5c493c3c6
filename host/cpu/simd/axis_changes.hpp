// The anchor pass of a dense linear model: a loss value for each entry of a row, less the row's own.
#pragma once

#include "host/cpu/kernels.hpp"
#include "host/cpu/simd/losses.hpp"
#include "host/cpu/simd/vector.hpp"
#include "host/cpu/softplus_pieces.hpp"

namespace vrszd::detail::cpu::VRSZD_SIMD_NAMESPACE {

/// The margins `margin` + sign a[k] offsets[k], for k below d.
template <class T>
struct MovedRow {
  const T *a, *offsets;
  std::size_t d;
  T margin, sign;

  VRSZD_INLINE Vector<T> at(std::size_t k, T origin) const {
    return fused(sign * load(a + k), load(offsets + k), broadcast(origin));
  }

  /// The last vector overlaps the one before, so as not to read past the user's row.
  VRSZD_INLINE std::size_t inside(std::size_t k) const { return at_most(k, d - lanes<T>); }
};

template <class T>
void changes_by_formula(Loss loss, const MovedRow<T>& row, T* __restrict out) {
  for (std::size_t k = 0; k < row.d; ++k) out[k] = row.margin + row.sign * row.a[k] * row.offsets[k];
  out[row.d] = row.margin;
  losses(loss, out, row.d + 1);
  const T base = out[row.d];
  for (std::size_t k = 0; k < row.d; ++k) out[k] -= base;
}

template <class T>
VRSZD_INLINE void squared_changes(const MovedRow<T>& row, T* __restrict out) {
  const T base = row.margin * row.margin * T(0.5);
  for (std::size_t k = 0; k < row.d; k += lanes<T>) {
    const Vector<T> t = row.at(row.inside(k), row.margin);
    store(out + row.inside(k), t * t * T(0.5) - base);
  }
}

/// Several vectors at once hide the latency of Horner's rule. Returns their largest distance from the centre.
template <std::size_t count, class T, std::size_t terms>
VRSZD_INLINE Vector<T> piece_group(const T (&piece)[terms], const MovedRow<T>& row, std::size_t first,
                                   T origin, Vector<T> base, T* __restrict out) {
  Vector<T> u[count];
  Vector<T> value[count];
  Vector<T> farthest{};
  for (std::size_t v = 0; v < count; ++v) {
    u[v] = row.at(row.inside(first + v * lanes<T>), origin);
    value[v] = broadcast(piece[0]);
    farthest = at_least(magnitude<T>(u[v]), farthest);
  }
  for (std::size_t term = 1; term < terms; ++term)
    for (std::size_t v = 0; v < count; ++v) value[v] = fused(value[v], u[v], broadcast(piece[term]));
  for (std::size_t v = 0; v < count; ++v) store(out + row.inside(first + v * lanes<T>), value[v] - base);
  return farthest;
}

/// Returns false if no one piece holds all of the row's margins.
template <class T>
VRSZD_INLINE bool softplus_changes(const SoftplusPieces<T>& pieces, const MovedRow<T>& row,
                                   T* __restrict out) {
  using Pieces = SoftplusPieces<T>;
  const T place = row.margin * Pieces::per_unit + (Pieces::middle + T(0.5));
  if (!(place >= 0 && place < 2 * Pieces::middle + 1)) return false;
  const auto index = static_cast<int>(place);
  const auto& piece = pieces.coefficients[index];
  const T origin = row.margin - static_cast<T>(index - Pieces::middle) / Pieces::per_unit;
  const Vector<T> base = polynomial(piece, broadcast(origin));

  Vector<T> farthest{};
  std::size_t k = 0;
  for (; k + 2 * lanes<T> < row.d; k += 4 * lanes<T>)
    farthest = at_least(piece_group<4>(piece, row, k, origin, base, out), farthest);
  if (k < row.d) farthest = at_least(piece_group<2>(piece, row, k, origin, base, out), farthest);
  return !(total(at_least(farthest - Pieces::reach, Vector<T>{})) > 0);
}

template <class T>
void axis_changes(Loss loss, const MovedRows<T>& moved, T* __restrict out) {
  const SoftplusPieces<T>* pieces = loss == Loss::logistic ? &softplus_pieces<T>() : nullptr;
  for (std::size_t r = 0; r < moved.count; ++r, out += moved.d) {
    const MovedRow<T> row{moved.rows[r], moved.offsets, moved.d, moved.margins[r], moved.signs[r]};
    // Rows mostly come in order, and memory is idle during the arithmetic.
    for (std::size_t k = 0; k < row.d; k += 64 / sizeof(T))
      __builtin_prefetch(row.a + moved.count * row.d + k);
    const bool vectors = row.d >= lanes<T>;
    if (vectors && !pieces) {
      squared_changes(row, out);
    } else if (!vectors || !softplus_changes(*pieces, row, out)) {
      changes_by_formula(loss, row, out);
    }
  }
}

template <std::size_t vectors, class T>
VRSZD_INLINE void add_columns(const T* values, std::size_t count, std::size_t d, std::size_t width,
                              double* __restrict sums) {
  Vector<T> columns[vectors] = {};
  for (std::size_t r = 0; r < count; ++r)
    for (std::size_t v = 0; v < vectors; ++v) columns[v] += load(values + r * d + v * lanes<T>);
  T flat[vectors * lanes<T>];
  for (std::size_t v = 0; v < vectors; ++v) store(flat + v * lanes<T>, columns[v]);
  for (std::size_t k = 0; k < width; ++k) sums[k] += flat[k];
}

template <class T>
void add_rows(const T* values, std::size_t count, std::size_t d, double* __restrict sums) {
  std::size_t k = 0;
  if (count == 1)
    for (; k < d; ++k) sums[k] += values[k];
  for (; k + 4 * lanes<T> <= d; k += 4 * lanes<T>)
    add_columns<4>(values + k, count, d, 4 * lanes<T>, sums + k);
  for (; k < d; k += lanes<T>) add_columns<1>(values + k, count, d, at_most(lanes<T>, d - k), sums + k);
}

}  // namespace vrszd::detail::cpu::VRSZD_SIMD_NAMESPACE
