// The cuBLAS calls that vrszd makes, on the host's BLAS.
#include <cblas.h>
#include <cublas_v2.h>

#include <algorithm>

#include "tests/simulator/libraries/device.hpp"

using simulator::Device;

struct cublasContext : simulator::LibraryHandle {};

namespace {

template <class Body>
cublasStatus_t cublas_call(const char* name, Body body) {
  return simulator::library_call(name, CUBLAS_STATUS_EXECUTION_FAILED, body);
}

template <class T, class Routine>
cublasStatus_t gemv(const char* name, Routine routine, cublasHandle_t handle, cublasOperation_t operation,
                    int m, int n, T alpha, const T* a, int lda, const T* x, int incx, T beta, T* y,
                    int incy) {
  return cublas_call(name, [&](Device& gpu) {
    if (handle == nullptr) return CUBLAS_STATUS_NOT_INITIALIZED;
    if (m < 0 || n < 0 || lda < std::max(1, m) || incx == 0 || incy == 0) return CUBLAS_STATUS_INVALID_VALUE;
    if (m == 0 || n == 0) return CUBLAS_STATUS_SUCCESS;
    const bool plain = operation == CUBLAS_OP_N;
    const auto extent = [](std::size_t count, int stride) { return (count - 1) * std::abs(stride) + 1; };
    const T* matrix = gpu.memory.view(a, extent(n, lda) + m - 1);
    const T* input = gpu.memory.view(x, extent(plain ? n : m, incx));
    T* output = gpu.memory.view(y, extent(plain ? m : n, incy));
    gpu.enqueue(handle->stream, [=] {
      routine(CblasColMajor, plain ? CblasNoTrans : CblasTrans, m, n, alpha, matrix, lda, input, incx, beta,
              output, incy);
    });
    return CUBLAS_STATUS_SUCCESS;
  });
}

}  // namespace

const char* cublasGetStatusString(cublasStatus_t status) {
  return status == CUBLAS_STATUS_INVALID_VALUE ? "invalid value" : "execution failed";
}

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  return cublas_call("cublasCreate", [&](Device& gpu) {
    *handle = new cublasContext;
    ++gpu.live_resources;
    return CUBLAS_STATUS_SUCCESS;
  });
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  simulator::release([&](Device&) { delete handle; });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t streamId) {
  return cublas_call("cublasSetStream", [&](Device&) {
    handle->stream = streamId;
    return CUBLAS_STATUS_SUCCESS;
  });
}

cublasStatus_t cublasSgemv(cublasHandle_t handle, cublasOperation_t trans, int m, int n, const float* alpha,
                           const float* A, int lda, const float* x, int incx, const float* beta, float* y,
                           int incy) {
  return gemv("cublasSgemv", cblas_sgemv, handle, trans, m, n, *alpha, A, lda, x, incx, *beta, y, incy);
}

cublasStatus_t cublasDgemv(cublasHandle_t handle, cublasOperation_t trans, int m, int n, const double* alpha,
                           const double* A, int lda, const double* x, int incx, const double* beta, double* y,
                           int incy) {
  return gemv("cublasDgemv", cblas_dgemv, handle, trans, m, n, *alpha, A, lda, x, incx, *beta, y, incy);
}
