#pragma once

#include <cuda_runtime.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "tests/simulator/simulator.hpp"

namespace simulator {

/// A fresh device with one allocation and one non-blocking stream, for the simulator's own tests.
struct Fixture : testing::Test {
  static constexpr int capacity = 4096;

  Fixture() {
    reset();
    cudaMalloc(&device_ints, capacity * sizeof(int));
    cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  }

  ~Fixture() override {
    cudaStreamDestroy(stream);
    cudaFree(device_ints);
    EXPECT_EQ(live_resources(), 0U);
  }

  /// The fault, if any, that the queued work runs into.
  static std::string outcome() {
    cudaDeviceSynchronize();
    return fault();
  }

  template <class T>
  static std::vector<T> read(const T* on_device, std::size_t count) {
    std::vector<T> values(count);
    EXPECT_EQ(cudaMemcpy(values.data(), on_device, count * sizeof(T), cudaMemcpyDeviceToHost), cudaSuccess);
    return values;
  }

  int* device_ints = nullptr;
  cudaStream_t stream = nullptr;
};

}  // namespace simulator
