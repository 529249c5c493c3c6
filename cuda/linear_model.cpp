#include "cuda/linear_model.hpp"

#include <cublas_v2.h>

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "cuda/linear_kernels.hpp"
#include "host/validate_objective.hpp"

namespace vrszd::detail::gpu {
namespace {

void check_cublas(cublasStatus_t status, const char* call) {
  if (status != CUBLAS_STATUS_SUCCESS)
    throw cuda::Error(text(call, " failed: ", cublasGetStatusString(status)));
}

/// A x, for a row-major A.
class Products {
 public:
  explicit Products(cudaStream_t stream) {
    cublasHandle_t handle = nullptr;
    check_cublas(cublasCreate(&handle), "cublasCreate");
    handle_.reset(handle);
    check_cublas(cublasSetStream(handle, stream), "cublasSetStream");
  }

  template <class T>
  void multiply(const T* a, int rows, int d, const T* x, T* out) const {
    const T one = 1;
    const T zero = 0;
    if constexpr (std::is_same_v<T, float>)
      check_cublas(cublasSgemv(handle_.get(), CUBLAS_OP_T, d, rows, &one, a, d, x, 1, &zero, out, 1),
                   "cublasSgemv");
    else
      check_cublas(cublasDgemv(handle_.get(), CUBLAS_OP_T, d, rows, &one, a, d, x, 1, &zero, out, 1),
                   "cublasDgemv");
  }

 private:
  Owned<cublasContext, cublasDestroy> handle_;
};

template <class T>
void upload_features(const DenseMatrix<T>& a, const DeviceModel<T>& model, const Queue& queue) {
  queue.copy(model.entries, a.values.data(), a.values.size());
}

/// Adds up the entries that a row has for one column: the threads that handled them would collide.
template <class T>
void upload_features(const SparseMatrix<T>& a, const DeviceModel<T>& model, const Queue& queue) {
  std::vector<std::int64_t> starts{0};
  std::vector<std::uint32_t> columns;
  std::vector<T> entries;
  std::vector<std::int64_t> position(a.columns, -1);  // Of each column's latest entry
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::int64_t e = a.row_starts[i]; e < a.row_starts[i + 1]; ++e) {
      const auto column = static_cast<std::uint32_t>(a.column_indices[e]);
      if (position[column] < starts.back()) {
        position[column] = std::ssize(entries);
        columns.push_back(column);
        entries.push_back(0);
      }
      entries[position[column]] += a.values[e];
    }
    starts.push_back(std::ssize(entries));
  }
  queue.copy(model.row_starts, starts.data(), starts.size());
  queue.copy(model.columns, columns.data(), columns.size());
  queue.copy(model.entries, entries.data(), entries.size());
}

}  // namespace

template <class T>
Kernels<T> upload_model(const LinearModel<T>& f, const Queue& queue, Workspace& workspace) {
  const std::span<const T> entries = std::visit([](const auto& a) { return a.values; }, f.features);
  require(!in_device_memory(entries.data()) && !in_device_memory(f.targets.data()), "the linear model",
          "in device memory", "it must view host arrays, which the solver copies");
  validate_objective(f);

  const std::size_t n = f.targets.size();
  const bool dense = std::holds_alternative<DenseMatrix<T>>(f.features);
  T* products = nullptr;
  const LinearKernels<T> kernels{workspace.keep([&](Carver& carver) {
    products = carver.take<T>(n);
    return DeviceModel<T>{carver.take<T>(entries.size()), carver.take<std::int64_t>(dense ? 0 : n + 1),
                          carver.take<std::uint32_t>(dense ? 0 : entries.size()), carver.take<T>(n), f.loss};
  })};
  std::visit([&](const auto& a) { upload_features(a, kernels.model, queue); }, f.features);
  queue.copy(kernels.model.targets, f.targets.data(), n);

  const auto blas = dense ? std::make_shared<Products>(queue.stream()) : nullptr;
  const auto evaluate = [=](const Points<T>& points, T* values, cudaStream_t stream) {
    if (points.offsets) return kernels.along_frames(points, values, stream);
    const bool one_matrix_one_point = blas && !points.components && points.base_pitch == 0;
    if (one_matrix_one_point)
      blas->multiply(kernels.model.entries + points.shift * points.d, points.rows, points.d, points.at.base,
                     products);
    kernels.along_axes(points, one_matrix_one_point ? products : nullptr, values, stream);
  };
  return {evaluate,
          [kernels](const Steps<T>& steps, cudaStream_t stream) { kernels.take_steps(steps, stream); }};
}

template Kernels<float> upload_model(const LinearModel<float>&, const Queue&, Workspace&);
template Kernels<double> upload_model(const LinearModel<double>&, const Queue&, Workspace&);

}  // namespace vrszd::detail::gpu
