#include "cuda/linear_kernels.hpp"

#include <vrszd/cuda/evaluate.cuh>
#include <vrszd/cuda/prox.cuh>
#include <vrszd/cuda/step.cuh>

namespace vrszd::detail::gpu {
namespace {

/// One component: a_i and y_i.
template <class T>
struct Row {
  __device__ Row(const DeviceModel<T>& model, std::int64_t i, std::uint32_t d)
      : target(model.targets[i]), loss(model.loss) {
    const std::int64_t first = model.row_starts ? model.row_starts[i] : i * d;
    entries = model.entries + first;
    columns = model.row_starts ? model.columns + first : nullptr;
    size = model.row_starts ? static_cast<std::uint32_t>(model.row_starts[i + 1] - first) : d;
  }

  __device__ std::uint32_t column(std::uint32_t e) const { return columns ? columns[e] : e; }

  /// The loss at a·x = product + change. The small change is added last, so that less of it is rounded away.
  __device__ T value(T product, T change) const {
    if (loss == Loss::squared) {
      const T residual = product - target + change;
      return residual * residual / 2;
    }
    const T z = target > 0 ? -(product + change) : product + change;
    return at_least(z, T{0}) + log1p(exp(-fabs(z)));
  }

  const T* entries;
  const std::uint32_t* columns;
  std::uint32_t size;
  T target;
  Loss loss;
};

template <class T>
struct LinearFunctor {
  __device__ static T offset(const FramePoint<T>& x, std::uint32_t k) { return x.offset(k); }
  __device__ static T offset(const AxisPoint<T>& x, std::uint32_t k) { return x[k] - x.base[k]; }

  template <class Point>
  __device__ T operator()(std::int64_t i, const Point& x) const {
    const Row<T> a(model, i, x.d);
    T product = 0, change = 0;
    for (std::uint32_t e = 0; e < a.size; ++e) {
      product += a.entries[e] * x.base[a.column(e)];
      change += a.entries[e] * offset(x, a.column(e));
    }
    return a.value(product, change);
  }

  DeviceModel<T> model;
};

/// A warp for each row. Moving one variable changes a·x by one product, so a value costs O(1).
template <class T>
__global__ void axis_losses(const DeviceModel<T> model, const Points<T> points, const T* products,
                            T* values) {
  const auto row = static_cast<std::uint32_t>(warp_in_grid());
  if (row >= points.rows) return;
  const Row<T> a(model, points.component(row), points.d);
  const T* x = points.axis_point(row, 0).base;
  values += row * points.per_row;

  T product = 0;
  if (!products) for_each_in_warp(a.size, [&](std::uint32_t e) { product += a.entries[e] * x[a.column(e)]; });
  product = products ? products[row] : warp_sum(product);

  // The loss is the base's wherever a sparse row has no entry.
  const T unmoved = a.value(product, 0);
  const std::uint32_t first_unmoved = a.columns ? 0 : points.moved_count;
  for_each_in_warp(points.per_row - first_unmoved,
                   [&](std::uint32_t p) { values[first_unmoved + p] = unmoved; });
  __syncwarp();
  for (std::uint32_t side = 0; side < points.moved_count; side += points.d)
    for_each_in_warp(a.size, [&](std::uint32_t e) {
      const std::uint32_t k = a.column(e);
      values[side + k] = a.value(product, a.entries[e] * (points.at.moved[side + k] - x[k]));
    });
}

}  // namespace

template <class T>
void LinearKernels<T>::along_frames(const Points<T>& points, T* values, cudaStream_t stream) const {
  launch_evaluation(points, LinearFunctor<T>{model}, values, stream);
}

template <class T>
void LinearKernels<T>::along_axes(const Points<T>& points, const T* products, T* values,
                                  cudaStream_t stream) const {
  launch("the launch of axis_losses", axis_losses<T>, warp_for_each(points.rows), stream, model, points,
         products, values);
}

template <class T>
void LinearKernels<T>::take_steps(const Steps<T>& steps, cudaStream_t stream) const {
  launch_steps(steps, LinearFunctor<T>{model}, BuiltInProx{}, stream);
}

template struct LinearKernels<float>;
template struct LinearKernels<double>;

}  // namespace vrszd::detail::gpu
