// Lets one definition serve the host, every instruction set, and the device.
#pragma once

#ifdef __CUDACC__
#define VRSZD_INLINE __host__ __device__ __forceinline__
#else
// An out-of-line copy built for AVX could be the one that the linker keeps for every caller.
#define VRSZD_INLINE __attribute__((always_inline)) inline
#endif

namespace vrszd::detail {

// All three pass a NaN in their first argument on.

template <class T>
VRSZD_INLINE T at_least(T x, T lower) {
  return x < lower ? lower : x;
}

template <class T>
VRSZD_INLINE T at_most(T x, T upper) {
  return x > upper ? upper : x;
}

template <class T>
VRSZD_INLINE T clamp(T x, T lower, T upper) {
  return at_most(at_least(x, lower), upper);
}

}  // namespace vrszd::detail
