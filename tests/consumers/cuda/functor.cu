#include <cmath>
#include <vector>

#include <vrszd/cuda.cuh>

struct Misfit {
  template <class Point>
  __host__ __device__ float operator()(int i, const Point& x) const {
    const float time = static_cast<float>(i - 1);
    const float error = x[0] + x[1] * time - (1 + 3 * time);
    return error * error;
  }
};

int main() {
  std::vector<float> x(2);
  vrszd::minimize(vrszd::cuda::Context{}, vrszd::finite_sum(3, 2, Misfit{}), vrszd::prox::Box{-2, 2}, x);
  return std::hypot(x[0] - 1, x[1] - 2) < 1e-2 ? 0 : 1;  // The slope of 3 meets the box
}
