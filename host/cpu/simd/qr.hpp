// QR by blocked Gram-Schmidt. Its R has a positive diagonal by construction, so the Q of a Gaussian block is
// Haar with no sign fix, and it takes half the arithmetic of forming Q from Householder reflections.
#pragma once

#include "host/cpu/kernels.hpp"
#include "host/cpu/simd/vector.hpp"

namespace vrszd::detail::cpu::VRSZD_SIMD_NAMESPACE {

/// Directions handled together. Their products with two others fill half of AVX2's registers.
inline constexpr std::size_t panel = 4;

/// Takes out of `targets` directions, from number `target` on, their parts along `sources` orthonormal ones.
template <std::size_t sources, std::size_t targets, class T>
VRSZD_INLINE void project_out(Frame<T> frame, std::size_t source, std::size_t target) {
  const T* q = frame[source];
  T* v = frame[target];
  Vector<T> parts[targets][sources] = {};
  for (std::size_t k = 0; k < frame.d; k += lanes<T>)
    for (std::size_t s = 0; s < sources; ++s)
      for (std::size_t t = 0; t < targets; ++t)
        parts[t][s] = fused(load(q + s * frame.stride + k), load(v + t * frame.stride + k), parts[t][s]);
  Vector<T> weights[targets][sources];
  for (std::size_t s = 0; s < sources; ++s)
    for (std::size_t t = 0; t < targets; ++t) weights[t][s] = broadcast(total(parts[t][s]));
  for (std::size_t k = 0; k < frame.d; k += lanes<T>) {
    Vector<T> rest[targets];
    for (std::size_t t = 0; t < targets; ++t) rest[t] = load(v + t * frame.stride + k);
    for (std::size_t s = 0; s < sources; ++s)
      for (std::size_t t = 0; t < targets; ++t)
        rest[t] = fused(-weights[t][s], load(q + s * frame.stride + k), rest[t]);
    for (std::size_t t = 0; t < targets; ++t) store(v + t * frame.stride + k, rest[t]);
  }
}

/// Makes direction j orthogonal to those from `first` up to it.
template <class T>
VRSZD_INLINE void project_out_earlier(Frame<T> frame, std::size_t first, std::size_t j) {
  for (; first + panel <= j; first += panel) project_out<panel, 1>(frame, first, j);
  if (j - first == 3) project_out<3, 1>(frame, first, j);
  if (j - first == 2) project_out<2, 1>(frame, first, j);
  if (j - first == 1) project_out<1, 1>(frame, first, j);
}

template <class T>
VRSZD_INLINE T squared_length(const T* v, std::size_t d) {
  Vector<T> even{};
  Vector<T> odd{};
  std::size_t k = 0;
  for (; k + lanes<T> < d; k += 2 * lanes<T>) {
    even = fused(load(v + k), load(v + k), even);
    odd = fused(load(v + k + lanes<T>), load(v + k + lanes<T>), odd);
  }
  if (k < d) even = fused(load(v + k), load(v + k), even);
  return total(even + odd);
}

template <class T>
VRSZD_INLINE void make_unit(T* v, std::size_t d, T squared) {
  const auto factor = static_cast<T>(1 / __builtin_sqrt(squared));
  for (std::size_t k = 0; k < d; k += lanes<T>) store(v + k, load(v + k) * factor);
}

template <class T>
void normalize(Frame<T> frame) {
  for (std::size_t j = 0; j < frame.count; ++j)
    make_unit(frame[j], frame.d, squared_length(frame[j], frame.d));
}

/// The share of its squared length that a direction must keep for one projection to be accurate enough.
template <class T>
inline constexpr T safe_share = sizeof(T) == sizeof(double) ? T(1) / 1024 : T(1) / 8;

/// A direction that lost most of its length is mostly rounding error. Projecting it again repairs that.
/// `before` and `after` are its squared lengths. Returns the new one.
template <class T>
T reorthogonalize(Frame<T> frame, std::size_t j, T before, T after) {
  for (std::size_t axis = 0; after < safe_share<T> * before;) {
    before = after;
    if (after < T(1e-25)) {  // It lay in the span of the others, so any direction will do
      frame[j][axis++ % frame.d] = 1;
      before = 1;
    }
    project_out_earlier(frame, 0, j);
    after = squared_length(frame[j], frame.d);
  }
  return after;
}

template <class T>
void orthonormalize(Frame<T> frame) {
  const auto gaussian_squared_length = static_cast<T>(frame.d);
  for (std::size_t first = 0; first < frame.count; first += panel) {
    const std::size_t end = at_most(first + panel, frame.count);
    for (std::size_t j = first; j < end; ++j) {
      project_out_earlier(frame, first, j);
      T squared = squared_length(frame[j], frame.d);
      if (squared < safe_share<T> * gaussian_squared_length)
        squared = reorthogonalize(frame, j, gaussian_squared_length, squared);
      make_unit(frame[j], frame.d, squared);
    }
    std::size_t later = end;
    for (; later + 2 <= frame.count; later += 2) project_out<panel, 2>(frame, first, later);
    if (later < frame.count) project_out<panel, 1>(frame, first, later);
  }
}

}  // namespace vrszd::detail::cpu::VRSZD_SIMD_NAMESPACE
