// The parts of a step that are launched on their own, when the objective cannot be fused with them.
#pragma once

#include <cstdint>

#include <vrszd/cuda/objective.hpp>
#include <vrszd/cuda/steps.hpp>

namespace vrszd::detail::gpu {

template <class T>
struct StepKernels {
  /// Sets `geometry.reach` for this β, and centres the stencil on x.
  static void prepare(const Geometry<T>& geometry, T beta, const Stencil<T>& stencil, const T* x,
                      cudaStream_t stream);

  /// One step from given values, with the built-in prox.
  static void update(const Steps<T>& step, cudaStream_t stream);

  // The halves of such a step, between which the host applies its prox.
  static void propose(const Steps<T>& step, cudaStream_t stream);
  static void commit(const Steps<T>& step, cudaStream_t stream);

  /// Writes out `batch.size` points from number `first` on, with their components, for a batch callback.
  static void materialize(const Points<T>& points, std::uint32_t first, const cuda::Batch<T>& batch);
};

}  // namespace vrszd::detail::gpu
