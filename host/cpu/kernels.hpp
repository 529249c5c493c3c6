// The hot loops of the CPU back end. simd/ holds their one source, built once for each instruction set.
#pragma once

#include <cstddef>

#include <vrszd/linear_model.hpp>
#include <vrszd/options.hpp>

#include "host/random.hpp"

namespace vrszd::detail::cpu {

/// The widest vector, in bytes. A "padded" array has room for its last vector to be read and written whole.
inline constexpr std::size_t widest_vector = 64;

/// `count` directions of length d, each padded with zeros.
template <class T>
struct Frame {
  T* entries;
  std::size_t count;
  std::size_t d;
  std::size_t stride;

  VRSZD_INLINE T* operator[](std::size_t j) const { return entries + j * stride; }
};

/// The separable part of h, and the metric in which steps are taken.
template <class T>
struct Descent {
  T step, l1, l2;
  const T *metric, *lower, *upper;
};

template <class T>
struct Kernels {
  /// Fills the frame with the draw's normals. `scratch` holds count·d of them, rounded up to a group.
  void (*normals)(const Draw& draw, Frame<T> frame, float* scratch);
  void (*normalize)(Frame<T> frame);
  /// Replaces the frame with the Q of its QR factorization, the one whose R has a positive diagonal.
  void (*orthonormalize)(Frame<T> frame);

  /// out[r] = rows[r]·x
  void (*dots)(const T* const* rows, std::size_t count, const T* x, std::size_t d, T* out);
  /// out[j] = frame[j]·x
  void (*project)(Frame<const T> frame, const T* x, T* out);
  /// sum += Σ weights[j] frame[j], with `sum` padded
  void (*combine)(Frame<const T> frame, const T* weights, T* sum);
  /// out = a + factor b∘c
  void (*multiply_add)(const T* a, T factor, const T* b, const T* c, std::size_t d, T* out);
  void (*clamp)(T* x, const T* lower, const T* upper, std::size_t d);
  /// next = prox(x - step metric∘v). Returns whether it is finite.
  bool (*descend)(const Descent<T>& descent, const T* x, const T* v, std::size_t d, T* next);

  /// out[r d + k] = margins[r] + signs[r] rows[r][k] offsets[k]
  void (*axis_margins)(const T* const* rows, std::size_t count, const T* margins, const T* signs,
                       const T* offsets, std::size_t d, T* out);
  /// Replaces each margin t, in a padded array, with t² / 2 or log(1 + exp(t)).
  void (*losses)(Loss loss, T* margins, std::size_t count);
  /// sums[k] += Σ_r (values[r d + k] - base[r]), with `values` padded
  void (*add_differences)(const T* values, const T* base, std::size_t count, std::size_t d, double* sums);
};

struct KernelSet {
  Kernels<float> f32;
  Kernels<double> f64;
};

extern const KernelSet portable_kernels, avx2_kernels, avx512_kernels;

/// Turns `automatic` into the widest set that runs here. Throws InvalidArgument for one that does not.
InstructionSet choose_instruction_set(InstructionSet wanted);

template <class T>
const Kernels<T>& kernels_for(InstructionSet set);

}  // namespace vrszd::detail::cpu
