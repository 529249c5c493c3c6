#include "cuda/step_kernels.hpp"

#include <vrszd/cuda/prox.cuh>
#include <vrszd/cuda/step.cuh>

namespace vrszd::detail::gpu {
namespace {

template <class T>
__global__ void place_stencil(const Geometry<T> geometry, T beta, const Stencil<T> stencil, const T* x) {
  const auto k = static_cast<std::uint32_t>(thread_in_grid());
  if (k >= geometry.d) return;
  beta *= geometry.scales[k];
  geometry.reach[k] =
      geometry.along_axes ? beta : frame_reach(beta, geometry.extent, geometry.lower[k], geometry.upper[k]);
  geometry.place(stencil, k, x[k]);
}

template <class T>
__global__ void propose_step(const Steps<T> s) {
  if (*s.fault == no_fault) Step<T>{s, s.arrays, 0}.propose();
}

template <class T>
__global__ void commit_step(const Steps<T> s) {
  Step<T>{s, s.arrays, 0}.commit();
}

/// A thread for each number.
template <class T>
__global__ void write_points(const Points<T> points, std::uint32_t first, std::size_t count,
                             std::int64_t* components, T* rows) {
  const auto index = static_cast<std::uint32_t>(thread_in_grid());
  const std::uint32_t row = index / points.d, k = index % points.d;
  if (row >= count) return;
  rows[index] = points.visit(first + row, [&](std::int64_t component, const auto& point) {
    if (k == 0) components[row] = component;
    return point[k];
  });
}

}  // namespace

template <class T>
void StepKernels<T>::prepare(const Geometry<T>& geometry, T beta, const Stencil<T>& stencil, const T* x,
                             cudaStream_t stream) {
  launch("the launch of place_stencil", place_stencil<T>, thread_for_each(geometry.d), stream, geometry, beta,
         stencil, x);
}

template <class T>
void StepKernels<T>::update(const Steps<T>& step, cudaStream_t stream) {
  launch_steps(step, GivenValues{}, BuiltInProx{}, stream);
}

template <class T>
void StepKernels<T>::propose(const Steps<T>& step, cudaStream_t stream) {
  launch("the launch of propose_step", propose_step<T>, {1}, stream, step);
}

template <class T>
void StepKernels<T>::commit(const Steps<T>& step, cudaStream_t stream) {
  launch("the launch of commit_step", commit_step<T>, {1}, stream, step);
}

template <class T>
void StepKernels<T>::materialize(const Points<T>& points, std::uint32_t first, const cuda::Batch<T>& batch) {
  launch("the launch of write_points", write_points<T>, thread_for_each(batch.size * batch.d), batch.stream,
         points, first, batch.size, const_cast<std::int64_t*>(batch.components),
         const_cast<T*>(batch.points));
}

template struct StepKernels<float>;
template struct StepKernels<double>;

}  // namespace vrszd::detail::gpu
