// CUB's reductions, with the result given to every thread. Their order is fixed, so runs repeat exactly.
#pragma once

#include <cub/block/block_reduce.cuh>
#include <cub/warp/warp_reduce.cuh>

#include <vrszd/cuda/launch.cuh>

namespace vrszd::detail::gpu {

template <class T>
__device__ T warp_sum(T value) {
  __shared__ typename cub::WarpReduce<T>::TempStorage storage[block_threads / warp_threads];
  return __shfl_sync(~0U, cub::WarpReduce<T>(storage[threadIdx.x / warp_threads]).Sum(value), 0);
}

template <class T, class Operation>
__device__ T block_reduce(T value, Operation operation) {
  __shared__ typename cub::BlockReduce<T, block_threads>::TempStorage storage;
  __shared__ T result;
  value = cub::BlockReduce<T, block_threads>(storage).Reduce(value, operation);
  if (threadIdx.x == 0) result = value;
  __syncthreads();
  return result;
}

template <class T>
__device__ T block_sum(T value) {
  return block_reduce(value, ::cuda::std::plus<>{});
}

}  // namespace vrszd::detail::gpu
