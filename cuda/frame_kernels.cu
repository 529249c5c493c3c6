#include "cuda/frame_kernels.hpp"

#include <algorithm>

#include <vrszd/cuda/reduce.cuh>

#include "host/range.hpp"
#include "host/structured_frames.hpp"

namespace vrszd::detail::gpu {
namespace {

__global__ void pick_components(std::int64_t* components, std::uint32_t count, Draw first,
                                std::uint32_t slots, std::size_t n) {
  const auto row = static_cast<std::uint32_t>(thread_in_grid());
  if (row < count) components[row] = random_component(first.seed, first.step + row / slots, row % slots, n);
}

/// The direction that the calling warp works on.
template <class T>
struct WarpsDirection {
  __device__ explicit WarpsDirection(const FrameSet<T>& frames)
      : index(static_cast<std::uint32_t>(warp_in_grid())),
        j(index % frames.size),
        draw(frames.draw(index / frames.size)),
        u(frames.numbers + std::size_t{index} * frames.d),
        exists(index < frames.directions()) {}

  std::uint32_t index, j;
  Draw draw;
  T* u;
  bool exists;
};

/// The reciprocal of a vector's length, found by one warp.
template <class T>
__device__ T inverse_length(const T* u, std::uint32_t d) {
  T squares = 0;
  for_each_in_warp(d, [&](std::uint32_t k) { squares += u[k] * u[k]; });
  squares = warp_sum(squares);
  return squares > 0 ? 1 / sqrt(squares) : 0;
}

template <class T>
__global__ void normalize_directions(const FrameSet<T> frames) {
  const WarpsDirection<T> mine(frames);
  if (!mine.exists) return;
  const T factor = inverse_length(mine.u, frames.d);
  for_each_in_warp(frames.d, [&](std::uint32_t k) { mine.u[k] *= factor; });
}

template <class T>
__device__ T dot(const T* a, const T* b, std::uint32_t count, std::uint32_t stride_of_b) {
  T sum = 0;
  for (std::uint32_t k = 0; k < count; ++k) sum += a[k] * b[k * stride_of_b];
  return sum;
}

/// A block for each frame. Classical Gram-Schmidt is parallel over the earlier directions, and applied
/// twice it is as accurate as Householder's. It leaves R's diagonal positive, so the frame is Haar.
template <class T>
__global__ void gram_schmidt(const FrameSet<T> frames) {
  const std::uint32_t d = frames.d, pitch = frames.shared_pitch();
  T* q = dynamic_shared_memory<T>();
  T* overlaps = q + frames.size * pitch;
  T* frame = frames.frame(blockIdx.x);
  for (std::uint32_t j = 0; j < frames.size; ++j, frame += d) {
    T* u = q + j * pitch;
    for_each_in_block(d, [&](std::uint32_t k) { u[k] = frame[k]; });
#pragma unroll 1
    for (int pass = 0; pass < 2; ++pass) {
      __syncthreads();
      for_each_in_block(j, [&](std::uint32_t i) { overlaps[i] = dot(u, q + i * pitch, d, 1); });
      __syncthreads();
      for_each_in_block(d, [&](std::uint32_t k) { u[k] -= dot(overlaps, q + k, j, pitch); });
    }
    __syncthreads();
    if (threadIdx.x >= warp_threads) continue;
    const T factor = inverse_length(u, d);
    for_each_in_warp(d, [&](std::uint32_t k) { frame[k] = u[k] *= factor; });
  }
}

template <class T>
__global__ void write_coordinates(const FrameSet<T> frames) {
  const WarpsDirection<T> mine(frames);
  if (!mine.exists) return;
  const std::uint64_t axis = distinct_index(mine.draw, mine.j, frames.size, frames.d);
  for_each_in_warp(frames.d, [&](std::uint32_t k) { mine.u[k] = k == axis ? 1 : 0; });
}

template <class T>
__global__ void write_hadamard_rows(const FrameSet<T> frames) {
  const WarpsDirection<T> mine(frames);
  if (!mine.exists) return;
  const auto row =
      static_cast<std::uint32_t>(distinct_index(mine.draw, mine.j, frames.size, hadamard_order(frames.d)));
  const T entry = 1 / sqrt(static_cast<T>(frames.d));
  for_each_in_warp(frames.d, [&](std::uint32_t k) {
    mine.u[k] = hadamard_negative(row, k, hadamard_signs(mine.draw, k / 32)) ? -entry : entry;
  });
}

template <class T>
__global__ void copy_diagonals(const FrameSet<T> frames, T* diagonals) {
  const auto index = static_cast<std::uint32_t>(thread_in_grid());
  if (index < frames.directions())
    diagonals[index] = frames.numbers[std::size_t{index} * frames.d + index % frames.size];
}

// QR alone is not Haar: LAPACK's sign convention biases each column.
template <class T>
__global__ void fix_signs(const FrameSet<T> frames, const T* diagonals) {
  const WarpsDirection<T> mine(frames);
  if (mine.exists && diagonals[mine.index] < 0)
    for_each_in_warp(frames.d, [&](std::uint32_t k) { mine.u[k] = -mine.u[k]; });
}

/// A block transposes a tile of 32 points by 32 variables, so that it both reads and writes along rows.
template <class T>
__global__ void transpose_to_offsets(const FrameSet<T> frames, const Geometry<T> geometry, T* offsets) {
  __shared__ T tile[warp_threads][warp_threads + 1];
  const std::uint32_t columns = frames.count * geometry.points();
  const std::uint32_t tiles_across = (frames.d + warp_threads - 1) / warp_threads;
  const std::uint32_t first_k = blockIdx.x % tiles_across * warp_threads;
  const std::uint32_t first_q = blockIdx.x / tiles_across * warp_threads;

  for_each_in_block(warp_threads * warp_threads, [&](std::uint32_t cell) {
    const std::uint32_t q = first_q + cell / warp_threads, k = first_k + lane();
    if (q >= columns || k >= frames.d) return;
    const std::uint32_t p = q % geometry.points();
    const bool ahead = p < frames.size;
    const T u = frames.frame(q / geometry.points())[std::size_t{ahead ? p : p - frames.size} * frames.d + k];
    tile[cell / warp_threads][lane()] = geometry.reach[k] * (ahead ? u : geometry.central ? -u : 0);
  });
  __syncthreads();
  for_each_in_block(warp_threads * warp_threads, [&](std::uint32_t cell) {
    const std::uint32_t q = first_q + lane(), k = first_k + cell / warp_threads;
    if (q < columns && k < frames.d)
      offsets[std::size_t{k} * columns + q] = tile[lane()][cell / warp_threads];
  });
}

}  // namespace

void draw_components(std::int64_t* components, std::uint32_t count, Draw first, std::uint32_t slots,
                     std::size_t n, cudaStream_t stream) {
  launch("the launch of pick_components", pick_components, thread_for_each(count), stream, components, count,
         first, slots, n);
}

template <class T>
void FrameKernels<T>::normalize() const {
  launch("the launch of normalize_directions", normalize_directions<T>, warp_for_each(frames.directions()),
         stream, frames);
}

template <class T>
void FrameKernels<T>::orthonormalize() const {
  const auto threads = static_cast<std::uint32_t>(round_up(std::min(frames.d, block_threads), warp_threads));
  launch("the launch of gram_schmidt", gram_schmidt<T>, {frames.count, threads, frames.shared_bytes()},
         stream, frames);
}

template <class T>
void FrameKernels<T>::pick_coordinates() const {
  launch("the launch of write_coordinates", write_coordinates<T>, warp_for_each(frames.directions()), stream,
         frames);
}

template <class T>
void FrameKernels<T>::pick_hadamard_rows() const {
  launch("the launch of write_hadamard_rows", write_hadamard_rows<T>, warp_for_each(frames.directions()),
         stream, frames);
}

template <class T>
void FrameKernels<T>::save_diagonals(T* diagonals) const {
  launch("the launch of copy_diagonals", copy_diagonals<T>, thread_for_each(frames.directions()), stream,
         frames, diagonals);
}

template <class T>
void FrameKernels<T>::flip_where_negative(const T* diagonals) const {
  launch("the launch of fix_signs", fix_signs<T>, warp_for_each(frames.directions()), stream, frames,
         diagonals);
}

template <class T>
void FrameKernels<T>::write_offsets(const Geometry<T>& geometry, T* offsets) const {
  const std::size_t tiles =
      divide_up(frames.count * geometry.points(), warp_threads) * divide_up(frames.d, warp_threads);
  launch("the launch of transpose_to_offsets", transpose_to_offsets<T>, {tiles}, stream, frames, geometry,
         offsets);
}

template struct FrameKernels<float>;
template struct FrameKernels<double>;

}  // namespace vrszd::detail::gpu
