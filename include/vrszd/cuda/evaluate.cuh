#pragma once

#include <vrszd/cuda/launch.cuh>

namespace vrszd::detail::gpu {

template <class T, class Function>
__global__ void __launch_bounds__(block_threads)
    evaluate_points(const Points<T> points, const Function f, T* values) {
  const auto q = static_cast<std::uint32_t>(thread_in_grid());
  if (q < points.size()) values[q] = points.visit(q, f);
}

template <class T, class Function>
void launch_evaluation(const Points<T>& points, const Function& f, T* values, cudaStream_t stream) {
  launch("the launch of evaluate_points", evaluate_points<T, Function>, thread_for_each(points.size()),
         stream, points, f, values);
}

}  // namespace vrszd::detail::gpu
