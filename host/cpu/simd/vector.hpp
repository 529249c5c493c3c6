// Vectors as wide as the instruction set that this file is compiled for.
//
// Everything in simd/ lives in a namespace named after that set, and calls no inline function from outside
// it unless that is VRSZD_INLINE. Otherwise the linker could hand AVX code to a processor that lacks it.
#pragma once

#ifdef __SSE2__
#include <immintrin.h>
#endif

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <vrszd/detail/portable.hpp>

namespace vrszd::detail::cpu::VRSZD_SIMD_NAMESPACE {

inline constexpr std::size_t vector_bytes = VRSZD_SIMD_BYTES;

// GCC drops the attribute from a plain alias template.
template <class T, std::size_t bytes>
struct VectorOf {
  using Type [[gnu::vector_size(bytes)]] = T;
};

template <class T, std::size_t bytes = vector_bytes>
using Vector = typename VectorOf<T, bytes>::Type;

template <class T>
inline constexpr std::size_t lanes = vector_bytes / sizeof(T);

template <class T>
using Unsigned = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;

template <class T>
using BitsOf = Vector<Unsigned<T>>;

template <class To, class From>
VRSZD_INLINE To reinterpret(From from) {
  return __builtin_bit_cast(To, from);
}

template <class T>
VRSZD_INLINE Vector<T> load(const T* from) {
  Vector<T> v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}

template <class T>
VRSZD_INLINE void store(T* to, Vector<T> v) {
  __builtin_memcpy(to, &v, sizeof v);
}

template <class T>
VRSZD_INLINE Vector<T> broadcast(T value) {
  return value - Vector<T>{};
}

template <class T>
VRSZD_INLINE Vector<T> magnitude(Vector<T> v) {
  return reinterpret<Vector<T>>(reinterpret<BitsOf<T>>(v) & ~reinterpret<BitsOf<T>>(broadcast(T(-0.0))));
}

template <class V, std::size_t... lane>
VRSZD_INLINE auto add_halves(V v, std::index_sequence<lane...> /*of_a_half*/) {
  using Half = Vector<std::remove_cvref_t<decltype(v[0])>, sizeof v / 2>;
  return Half{v[lane]...} + Half{v[sizeof...(lane) + lane]...};
}

/// The sum of the lanes, by halves.
template <class V>
VRSZD_INLINE auto total(V v) {
  constexpr std::size_t count = sizeof v / sizeof v[0];
  if constexpr (count == 2) {
    return v[0] + v[1];
  } else {
    return total(add_halves(v, std::make_index_sequence<count / 2>{}));
  }
}

// The compiler may not fuse by itself, for the sake of the normals, so the kernels ask for it.
#if defined(__AVX512F__)
#define VRSZD_X86(operation) _mm512_##operation
using Integers = __m512i;
#elif defined(__AVX2__)
#define VRSZD_X86(operation) _mm256_##operation
using Integers = __m256i;
#endif

/// a b + c
template <class V>
VRSZD_INLINE V fused(V a, V b, V c) {
#ifdef VRSZD_X86
  if constexpr (sizeof a[0] == sizeof(float)) {
    return VRSZD_X86(fmadd_ps)(a, b, c);
  } else {
    return VRSZD_X86(fmadd_pd)(a, b, c);
  }
#else
  return a * b + c;
#endif
}

/// The full products of the low halves of the lanes.
VRSZD_INLINE Vector<std::uint64_t> multiply_low(Vector<std::uint64_t> a, std::uint32_t b) {
#ifdef VRSZD_X86
  const auto factor = reinterpret<Integers>(broadcast<std::uint64_t>(b));
  return reinterpret<Vector<std::uint64_t>>(VRSZD_X86(mul_epu32)(reinterpret<Integers>(a), factor));
#else
  for (std::size_t lane = 0; lane < lanes<std::uint64_t>; ++lane) a[lane] = (a[lane] & 0xFFFFFFFFU) * b;
  return a;
#endif
}

VRSZD_INLINE Vector<float> square_root(Vector<float> v) {
#ifdef VRSZD_X86
  return VRSZD_X86(sqrt_ps)(v);
#else
  for (std::size_t lane = 0; lane < lanes<float>; ++lane) v[lane] = __builtin_sqrtf(v[lane]);
  return v;
#endif
}

}  // namespace vrszd::detail::cpu::VRSZD_SIMD_NAMESPACE
