#include <cmath>
#include <vector>

#include <vrszd/cuda.hpp>

int main() {
  const std::vector<double> features{1, 0, 0, 1, 1, 1};
  const std::vector<double> targets{2, 3, 5};
  const auto f =
      vrszd::linear_model(vrszd::DenseMatrix<double>{3, 2, features}, targets, vrszd::Loss::squared);
  std::vector<double> x(2);
  const vrszd::Summary summary = vrszd::minimize(vrszd::cuda::Context{}, f, x);
  return summary.backend == "cuda" && std::hypot(x[0] - 2, x[1] - 3) < 1e-3 ? 0 : 1;
}
