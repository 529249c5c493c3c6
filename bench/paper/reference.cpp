#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "bench/paper/workloads.hpp"

namespace vrszd::bench::paper {
namespace {

struct Quadratic {
  std::vector<double> gradient;
  std::vector<double> hessian;  // d × d
};

Quadratic logistic_expansion(const Dataset& data, const std::vector<double>& x) {
  const std::size_t d = data.features;
  const auto n = static_cast<double>(data.rows);
  Quadratic model{std::vector<double>(d), std::vector<double>(d * d)};
  for (std::size_t i = 0; i < data.rows; ++i) {
    const double* const a = &data.values[i * d];
    const double p = 1 / (1 + std::exp(-std::transform_reduce(x.begin(), x.end(), a, 0.0)));
    for (std::size_t j = 0; j < d; ++j) {
      model.gradient[j] += (p - data.targets[i]) / n * a[j];
      const double weight = p * (1 - p) / n * a[j];
      for (std::size_t k = 0; k <= j; ++k) model.hessian[j * d + k] += weight * a[k];
    }
  }
  for (std::size_t j = 0; j < d; ++j)
    for (std::size_t k = 0; k < j; ++k) model.hessian[k * d + j] = model.hessian[j * d + k];
  return model;
}

// Coordinate descent on the expansion plus the penalty. One-hot features make the Hessian singular,
// which this does not mind.
std::vector<double> newton_point(Quadratic model, std::vector<double> x, double l1) {
  const std::size_t d = x.size();
  for (int sweep = 0; sweep < 2000; ++sweep) {
    for (std::size_t j = 0; j < d; ++j) {
      const double curvature = model.hessian[j * d + j];
      if (curvature <= 0) continue;
      const double free = x[j] - model.gradient[j] / curvature;
      const double move = std::copysign(std::max(std::abs(free) - l1 / curvature, 0.0), free) - x[j];
      if (move == 0) continue;
      x[j] += move;
      for (std::size_t k = 0; k < d; ++k) model.gradient[k] += move * model.hessian[j * d + k];
    }
  }
  return x;
}

}  // namespace

double reference_minimum(const Problem& problem) {
  std::vector<double> x = problem.start;
  double value = objective(problem, x);
  for (int iteration = 0; iteration < 200; ++iteration) {
    std::vector<double> next = newton_point(logistic_expansion(problem.data, x), x, problem.l1);
    for (int halving = 0; halving < 30 && objective(problem, next) > value; ++halving)
      std::ranges::transform(next, x, next.begin(), [](double a, double b) { return (a + b) / 2; });
    const double gain = value - objective(problem, next);
    if (gain > 0) value -= gain;
    if (gain < 1e-13) break;
    x = next;
  }
  return value;
}

}  // namespace vrszd::bench::paper
