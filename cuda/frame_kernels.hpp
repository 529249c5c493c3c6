// The kernels that draw components and directions.
#pragma once

#include <cstddef>
#include <cstdint>

#include <vrszd/cuda/context.hpp>
#include <vrszd/cuda/steps.hpp>

#include "host/random.hpp"

namespace vrszd::detail::gpu {

/// `count` frames of `size` directions of d numbers, for consecutive slots of consecutive steps.
template <class T>
struct FrameSet {
  VRSZD_INLINE Draw draw(std::uint32_t frame) const {
    return {first.seed, first.stream, first.step + frame / slots, first.slot + frame % slots};
  }
  VRSZD_INLINE std::size_t numbers_each() const { return std::size_t{size} * d; }
  VRSZD_INLINE std::uint32_t directions() const { return count * size; }
  VRSZD_INLINE T* frame(std::size_t index) const { return numbers + index * numbers_each(); }

  /// In shared memory the directions lie an odd distance apart, and so in different banks.
  VRSZD_INLINE std::uint32_t shared_pitch() const { return d | 1; }
  std::size_t shared_bytes() const { return sizeof(T) * size * (shared_pitch() + std::size_t{1}); }

  T* numbers;
  std::uint32_t count, size, d;
  Draw first;
  std::uint32_t slots;  ///< In one step
};

/// In a file of its own, which is compiled so that the numbers have the CPU's bits.
template <class T>
void fill_with_normals(const FrameSet<T>& frames, cudaStream_t stream);

void draw_components(std::int64_t* components, std::uint32_t count, Draw first, std::uint32_t slots,
                     std::size_t n, cudaStream_t stream);

template <class T>
struct FrameKernels {
  void normalize() const;
  void orthonormalize() const;
  void pick_coordinates() const;
  void pick_hadamard_rows() const;

  /// Keeps the diagonal of the R that geqrf left in each frame.
  void save_diagonals(T* diagonals) const;
  void flip_where_negative(const T* diagonals) const;

  /// Writes `Points::offsets`: β u for the points ahead, and 0 or -β u for their partners.
  void write_offsets(const Geometry<T>& geometry, T* offsets) const;

  FrameSet<T> frames;
  cudaStream_t stream;
};

}  // namespace vrszd::detail::gpu
