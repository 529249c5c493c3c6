// Loss values of linear models. Nothing here knows a derivative.
#pragma once

#include "host/cpu/kernels.hpp"
#include "host/cpu/simd/vector.hpp"

namespace vrszd::detail::cpu::VRSZD_SIMD_NAMESPACE {

/// exp(r) ≈ (E + rO) / (E - rO) is a Padé approximant in r², and `atanh` a Chebyshev fit of
/// 2 atanh(s) / s in s² ≤ 1/9. Coefficients start at the highest power.
template <class T>
struct Softplus;

template <>
struct Softplus<double> {
  static constexpr int mantissa_bits = 52;
  static constexpr double rounder = 0x1.8p52, lowest = -700;
  static constexpr double ln2_high = 0x1.62e42fee00000p-1, ln2_low = 0x1.a39ef35793c76p-33;
  static constexpr double even[] = {1, 840, 75600, 665280};
  static constexpr double odd[] = {42, 10080, 332640};
  static constexpr double atanh[] = {0.177807638261133029, 0.0988078904876478624,
                                     0.135913054855798938, 0.153636762488916343,
                                     0.18182859800473911,  0.22222190861346284,
                                     0.285714291116571602, 0.399999999952876,
                                     0.666666666666825743, 2};
};

template <>
struct Softplus<float> {
  static constexpr int mantissa_bits = 23;
  static constexpr float rounder = 0x1.8p23f, lowest = -80;
  static constexpr float ln2_high = 0x1.62e4p-1f, ln2_low = 0x1.7f7d1cp-20f;
  static constexpr float even[] = {12, 120};
  static constexpr float odd[] = {1, 60};
  static constexpr float atanh[] = {0.281577784f, 0.279651577f, 0.400245952f, 0.666663216f, 2};
};

template <class T, std::size_t terms>
VRSZD_INLINE Vector<T> polynomial(const T (&coefficients)[terms], Vector<T> x) {
  Vector<T> sum = broadcast(coefficients[0]);
  for (std::size_t k = 1; k < terms; ++k) sum = fused(sum, x, broadcast(coefficients[k]));
  return sum;
}

/// s = e / (2 + e) for e = exp(-|t|), so that log(1 + e) = 2 atanh(s). The one division serves both.
template <class T>
VRSZD_INLINE Vector<T> softplus_ratio(Vector<T> t) {
  using C = Softplus<T>;
  const Vector<T> x = at_least(-magnitude<T>(t), broadcast(C::lowest));

  // x = k ln 2 + r. Adding `rounder` leaves k in the low bits.
  const Vector<T> shifted = fused(x, broadcast(T(1.4426950408889634)), broadcast(C::rounder));
  const Vector<T> k = shifted - C::rounder;
  const Vector<T> r = fused(k, broadcast(-C::ln2_low), fused(k, broadcast(-C::ln2_high), x));
  const Vector<T> even = polynomial(C::even, r * r);
  const Vector<T> odd = r * polynomial(C::odd, r * r);
  const auto top = reinterpret<Vector<T>>(reinterpret<BitsOf<T>>(even + odd) +
                                          (reinterpret<BitsOf<T>>(shifted) << C::mantissa_bits));
  return top / fused(broadcast(T(2)), even - odd, top);
}

/// log(1 + exp(t)) = max(t, 0) + log(1 + exp(-|t|)), to a few units in the last place.
template <class T>
void softplus(T* margins, std::size_t count) {
  // Each half is one long chain of dependent steps. In loops of their own, several chains overlap.
  constexpr std::size_t chunk = 32 * lanes<T>;
  for (std::size_t first = 0; first < count; first += chunk) {
    T* t = margins + first;
    const std::size_t size = at_most(chunk, count - first);
    T ratios[chunk];
    for (std::size_t k = 0; k < size; k += lanes<T>) store(ratios + k, softplus_ratio<T>(load(t + k)));
    for (std::size_t k = 0; k < size; k += lanes<T>) {
      const Vector<T> s = load(ratios + k);
      store(t + k, fused(s, polynomial(Softplus<T>::atanh, s * s), at_least(load(t + k), Vector<T>{})));
    }
  }
}

template <class T>
void losses(Loss loss, T* margins, std::size_t count) {
  if (loss == Loss::logistic) return softplus(margins, count);
  for (std::size_t k = 0; k < count; k += lanes<T>)
    store(margins + k, load(margins + k) * load(margins + k) * T(0.5));
}

}  // namespace vrszd::detail::cpu::VRSZD_SIMD_NAMESPACE
