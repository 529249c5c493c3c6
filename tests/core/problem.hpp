// A small regression or classification problem, which the tests hand to the solver in every form.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <random>
#include <vector>

#include <vrszd/vrszd.hpp>

namespace vrszd::test {

using Vector = std::vector<double>;

/// Numbers that a float holds exactly, so that both precisions see one problem.
inline Vector random_vector(std::size_t size, std::uint64_t seed, double scale = 1) {
  std::mt19937_64 random(seed);
  Vector v(size);
  for (double& entry : v)
    entry = static_cast<float>(scale * (static_cast<double>(random() % 2001) / 1000 - 1));
  return v;
}

inline double largest_gap(const Vector& a, const Vector& b) {
  double gap = a.size() == b.size() ? 0 : INFINITY;
  for (std::size_t k = 0; k < std::min(a.size(), b.size()); ++k)
    gap = std::isnan(a[k] - b[k]) ? INFINITY : std::max(gap, std::abs(a[k] - b[k]));
  return gap;
}

/// f_i(x) = loss(a_i·x, y_i). A third of the features are 0.
struct Regression {
  Regression(std::size_t rows, std::size_t columns, Loss kind = Loss::logistic)
      : n(rows),
        d(columns),
        loss(kind),
        features(random_vector(n * d, 1, 2 / std::sqrt(static_cast<double>(d)))),
        targets(random_vector(n, 2)),
        start(random_vector(d, 3, 0.5)) {
    for (std::size_t e = 0; e < features.size(); ++e)
      if ((e + e / d) % 3 == 2) features[e] = 0;
    if (loss == Loss::logistic)
      for (double& y : targets) y = y > 0 ? 1 : 0;
  }

  template <class Point>
  double operator()(std::size_t i, const Point& x) const {
    double z = 0;
    for (std::size_t k = 0; k < d; ++k) z += features[i * d + k] * x[k];
    return loss == Loss::squared ? (z - targets[i]) * (z - targets[i]) / 2
                                 : std::log1p(std::exp(targets[i] > 0 ? -z : z));
  }

  double mean(const Vector& x) const {
    double sum = 0;
    for (std::size_t i = 0; i < n; ++i) sum += (*this)(i, x);
    return sum / static_cast<double>(n);
  }

  auto function() const {
    return finite_sum(n, d, [this](std::size_t i, std::span<const double> x) { return (*this)(i, x); });
  }

  LinearModel<double> linear() const {
    return linear_model(DenseMatrix<double>{n, d, features}, targets, loss);
  }

  std::size_t n, d;
  Loss loss;
  Vector features, targets, start;
};

/// The problem's matrix as compressed rows.
template <class T>
struct CompressedRows {
  explicit CompressedRows(const Regression& problem) {
    for (std::size_t e = 0; e < problem.features.size(); ++e) {
      if (problem.features[e] != 0) {
        values.push_back(static_cast<T>(problem.features[e]));
        columns.push_back(static_cast<std::int32_t>(e % problem.d));
      }
      if ((e + 1) % problem.d == 0) starts.push_back(static_cast<std::int64_t>(values.size()));
    }
  }

  std::vector<std::int64_t> starts{0};
  std::vector<std::int32_t> columns;
  std::vector<T> values;
};

inline std::vector<Method> published_methods() {
  std::vector<Method> methods = all<Method>();
  std::erase(methods, Method::automatic);
  return methods;
}

}  // namespace vrszd::test
