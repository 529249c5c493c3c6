#include <thrust/device_vector.h>

#include <vrszd/cuda.cuh>

struct Misfit {
  const float *time, *observed;

  template <class Point>
  __host__ __device__ float operator()(int i, const Point& x) const {
    const float error = x[0] + x[1] * time[i] - observed[i];
    return error * error;
  }
};

int main() {
  const thrust::device_vector<float> time{-1, 0, 1}, observed{-2, 1, 4};
  const auto f = vrszd::finite_sum(3, 2, Misfit{time.data().get(), observed.data().get()});
  thrust::device_vector<float> x(2);
  vrszd::minimize(vrszd::cuda::Context{}, f, vrszd::prox::Box{-2, 2}, x);
  return std::hypot(x[0] - 1, x[1] - 2) < 1e-2 ? 0 : 1;  // The slope of 3 meets the box
}
