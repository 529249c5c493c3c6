#include <algorithm>
#include <vector>

#include <vrszd/cuda.hpp>

#include "cuda/cuda_backend.hpp"
#include "cuda/runtime.hpp"
#include "host/driver.hpp"

namespace vrszd {
namespace {

/// The caller's x, in host or device memory, as the doubles that the driver takes.
template <class T>
class CallersPoint {
 public:
  CallersPoint(std::span<T> x, cudaStream_t stream)
      : x_(x), queue_(stream), on_device_(detail::gpu::in_device_memory(x.data())) {}

  std::vector<double> read() const {
    if (!on_device_) return {x_.begin(), x_.end()};
    const std::vector<T> copy = queue_.download(x_.data(), x_.size());
    return {copy.begin(), copy.end()};
  }

  void write(const std::vector<double>& point) const {
    if (on_device_) {
      queue_.upload(x_.data(), point);
      queue_.wait();
    } else {
      std::ranges::transform(point, x_.begin(), [](double entry) { return static_cast<T>(entry); });
    }
  }

 private:
  std::span<T> x_;
  detail::gpu::Queue queue_;
  bool on_device_;
};

template <class T>
Summary minimize_on_gpu(const cuda::Context& gpu, const cuda::Objective<T>& f, const Regularizer& h,
                        std::span<T> x, const Options& options) {
  const detail::Request request{f.n, f.d, detail::precision_of<T>,
                                [&](detail::Problem& problem, const Options& resolved) {
                                  return detail::gpu::make_backend(gpu, f, problem, resolved);
                                }};
  const CallersPoint<T> callers(x, gpu.stream);
  std::vector<double> point = callers.read();
  Summary summary;
  try {
    summary = detail::solve(request, h, point, options);
  } catch (...) {
    try {
      callers.write(point);
    } catch (const cuda::Error&) {  // The device is lost, and the first error says why
    }
    throw;
  }
  callers.write(point);
  return summary;
}

}  // namespace

Summary minimize(const cuda::Context& gpu, const cuda::Objective<double>& f, const Regularizer& h,
                 std::span<double> x, const Options& options) {
  return minimize_on_gpu(gpu, f, h, x, options);
}

Summary minimize(const cuda::Context& gpu, const cuda::Objective<float>& f, const Regularizer& h,
                 std::span<float> x, const Options& options) {
  return minimize_on_gpu(gpu, f, h, x, options);
}

}  // namespace vrszd
