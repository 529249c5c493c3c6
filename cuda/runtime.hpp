// Checked calls of the CUDA runtime.
#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include <vrszd/cuda/context.hpp>

namespace vrszd::detail::gpu {

/// Owns what a CUDA library handed out. A failure to release it has nobody to be reported to.
template <class Resource, auto release>
struct Releaser {
  void operator()(Resource* resource) const { release(resource); }
};
template <class Resource, auto release>
using Owned = std::unique_ptr<Resource, Releaser<Resource, release>>;

/// The caller's stream.
class Queue {
 public:
  explicit Queue(cudaStream_t stream) : stream_(stream) {}

  cudaStream_t stream() const { return stream_; }
  void wait() const { check_runtime(cudaStreamSynchronize(stream_), "cudaStreamSynchronize"); }

  /// Either side may be on the host. A source in ordinary host memory is free to change on return.
  template <class T>
  void copy(T* to, const T* from, std::size_t count) const {
    if (count > 0)
      check_runtime(cudaMemcpyAsync(to, from, count * sizeof(T), cudaMemcpyDefault, stream_),
                    "cudaMemcpyAsync");
  }

  template <class T>
  void fill_bytes(T* to, std::size_t count, int byte) const {
    check_runtime(cudaMemsetAsync(to, byte, count * sizeof(T), stream_), "cudaMemsetAsync");
  }

  /// Converts the numbers on their way to the device.
  template <class T, class Numbers>
  void upload(T* to, const Numbers& from) const {
    const std::vector<T> converted(from.begin(), from.end());
    copy(to, converted.data(), converted.size());
  }

  /// Waits for the numbers.
  template <class T>
  std::vector<T> download(const T* from, std::size_t count) const {
    std::vector<T> numbers(count);
    copy(numbers.data(), from, count);
    wait();
    return numbers;
  }

 private:
  cudaStream_t stream_;
};

bool in_device_memory(const void* pointer);
cuda::Device current_device();

}  // namespace vrszd::detail::gpu
