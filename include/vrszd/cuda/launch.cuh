#pragma once

#include <cuda_runtime.h>

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include <vrszd/cuda/context.hpp>
#include <vrszd/cuda/steps.hpp>

namespace vrszd::detail::gpu {

struct Grid {
  std::size_t blocks;
  std::uint32_t threads = block_threads;
  std::size_t shared_bytes = 0;
};

inline Grid thread_for_each(std::size_t count) { return {(count + block_threads - 1) / block_threads}; }
inline Grid warp_for_each(std::size_t count) { return thread_for_each(count * warp_threads); }

/// Unlike <<< >>>, this gets its own status, and not one that the caller's earlier work left behind.
template <class... Parameters>
void launch(const char* name, void (*kernel)(Parameters...), Grid grid, cudaStream_t stream,
            std::type_identity_t<Parameters>... arguments) {
  void* addresses[] = {&arguments...};
  check_runtime(cudaLaunchKernel(kernel, static_cast<unsigned>(grid.blocks), grid.threads, addresses,
                                 grid.shared_bytes, stream),
                name);
}

__device__ inline std::size_t thread_in_grid() {
  return std::size_t{blockIdx.x} * block_threads + threadIdx.x;
}
__device__ inline std::size_t warp_in_grid() { return thread_in_grid() / warp_threads; }
__device__ inline std::uint32_t lane() { return threadIdx.x % warp_threads; }

/// The block's threads share the indices below `count`. A thread gets the same ones every time.
template <class Body>
__device__ void for_each_in_block(std::uint32_t count, Body body) {
#pragma unroll 1
  for (std::uint32_t k = threadIdx.x; k < count; k += blockDim.x) body(k);
}

template <class Body>
__device__ void for_each_in_warp(std::uint32_t count, Body body) {
#pragma unroll 1
  for (std::uint32_t k = lane(); k < count; k += warp_threads) body(k);
}

template <class T>
__device__ T* dynamic_shared_memory() {
  extern __shared__ double memory[];
  return reinterpret_cast<T*>(memory);
}

}  // namespace vrszd::detail::gpu
