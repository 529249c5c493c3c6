// What a user would compile with nvcc. The tests themselves are plain C++.
#pragma once

#include <cmath>
#include <cstddef>
#include <limits>

#include <vrszd/cuda.hpp>
#include <vrszd/detail/portable.hpp>

namespace vrszd::cuda_test {

enum class Shape { robust, squared, logistic };

/// A loss of a·x and y, which is NaN outside a cube for the later components.
template <class T>
struct Misfit {
  template <class Point>
  VRSZD_INLINE T operator()(std::size_t i, const Point& x) const {
#ifdef __CUDA_ARCH__
    atomicAdd(calls, 1);
#endif
    T z = 0;
    for (std::uint32_t k = 0; k < x.size(); ++k) {
      if (i >= first_fragile && std::abs(x[k]) > domain) return std::numeric_limits<T>::quiet_NaN();
      z += features[i * x.size() + k] * x[k];
    }
    if (shape == Shape::logistic) return std::log1p(std::exp(targets[i] > 0 ? -z : z));
    const T square = (z - targets[i]) * (z - targets[i]);
    return shape == Shape::squared ? square / 2 : std::sqrt(1 + square);
  }

  const T* features;
  const T* targets;
  unsigned* calls;  ///< On the device
  std::size_t first_fragile = 0;
  T domain = std::numeric_limits<T>::infinity();
  Shape shape = Shape::robust;
};

template <class T>
cuda::Objective<T> device_functor(std::size_t n, std::size_t d, const Misfit<T>& f);

template <class T>
void evaluate_batch(const Misfit<T>& f, const cuda::Batch<T>& batch);

/// With prox::L1{weight} as a device prox that acts on each variable.
std::vector<Summary> minimize_with_device_l1(const cuda::Context& gpu, const FiniteSum<Misfit<float>>& f,
                                             float weight, std::vector<Solve<float>>& solves, bool together);

/// With prox::L2Ball{radius} as a device prox that acts on the whole vector.
std::vector<Summary> minimize_with_device_ball(const cuda::Context& gpu, const cuda::Objective<double>& f,
                                               double radius, std::vector<Solve<double>>& solves,
                                               bool together);

}  // namespace vrszd::cuda_test
