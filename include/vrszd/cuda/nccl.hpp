// One rank for each GPU, with the sums done by NCCL. A program that includes this links NCCL itself.
#pragma once

#include <cuda_runtime_api.h>
#include <nccl.h>

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <vrszd/cuda/context.hpp>

namespace vrszd::cuda {

class NcclCommunicator final : public StreamCommunicator {
 public:
  /// The caller keeps both. `stream` is the solve's, so that all ranks order their messages alike.
  NcclCommunicator(ncclComm_t communicator, cudaStream_t stream)
      : communicator_(communicator), stream_(stream) {
    check(ncclCommUserRank(communicator, &rank_), "ncclCommUserRank");
    check(ncclCommCount(communicator, &size_), "ncclCommCount");
    void* memory = nullptr;
    detail::gpu::check_runtime(cudaMalloc(&memory, staging_size * sizeof(double)), "cudaMalloc");
    staging_.reset(static_cast<double*>(memory));
  }

  /// Makes an NCCL communicator of its own over the ranks of another, such as MPI's, on the current device.
  NcclCommunicator(Communicator& ranks, cudaStream_t stream) : NcclCommunicator(connect(ranks), stream) {}

  int rank() const override { return rank_; }
  int size() const override { return size_; }

  void sum(std::span<double> numbers) override {
    for (std::size_t first = 0; first < numbers.size(); first += staging_size) {
      const std::size_t count = std::min(staging_size, numbers.size() - first);
      copy(staging_.get(), &numbers[first], count);
      sum_on_stream(staging_.get(), count, stream_);
      copy(&numbers[first], staging_.get(), count);
    }
    detail::gpu::check_runtime(cudaStreamSynchronize(stream_), "cudaStreamSynchronize");
  }

  void sum_on_stream(float* numbers, std::size_t count, cudaStream_t stream) override {
    check(ncclAllReduce(numbers, numbers, count, ncclFloat32, ncclSum, communicator_, stream),
          "ncclAllReduce");
  }

  void sum_on_stream(double* numbers, std::size_t count, cudaStream_t stream) override {
    check(ncclAllReduce(numbers, numbers, count, ncclFloat64, ncclSum, communicator_, stream),
          "ncclAllReduce");
  }

 private:
  using OwnedComm = std::unique_ptr<ncclComm, ncclResult_t (*)(ncclComm_t)>;
  static constexpr std::size_t staging_size = 1 << 16;

  NcclCommunicator(OwnedComm owned, cudaStream_t stream) : NcclCommunicator(owned.get(), stream) {
    owned_ = std::move(owned);
  }

  static OwnedComm connect(Communicator& ranks) {
    ncclUniqueId id{};
    if (ranks.rank() == 0) check(ncclGetUniqueId(&id), "ncclGetUniqueId");
    std::vector<double> bytes(std::begin(id.internal), std::end(id.internal));
    ranks.sum(bytes);  // The others add zeros
    std::ranges::transform(bytes, id.internal, [](double byte) { return static_cast<char>(byte); });
    ncclComm_t communicator = nullptr;
    check(ncclCommInitRank(&communicator, ranks.size(), id, ranks.rank()), "ncclCommInitRank");
    return {communicator, ncclCommDestroy};
  }

  static void check(ncclResult_t status, const std::string& call) {
    if (status != ncclSuccess) throw Error(call + " failed: " + ncclGetErrorString(status));
  }

  void copy(double* to, const double* from, std::size_t count) const {
    detail::gpu::check_runtime(cudaMemcpyAsync(to, from, count * sizeof(double), cudaMemcpyDefault, stream_),
                               "cudaMemcpyAsync");
  }

  OwnedComm owned_{nullptr, ncclCommDestroy};
  ncclComm_t communicator_;
  cudaStream_t stream_;
  int rank_ = 0;
  int size_ = 1;
  std::unique_ptr<double, cudaError_t (*)(void*)> staging_{nullptr, cudaFree};
};

}  // namespace vrszd::cuda
