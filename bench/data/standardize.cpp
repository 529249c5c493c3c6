#include <algorithm>
#include <cmath>
#include <vector>

#include "bench/data/formats.hpp"

namespace vrszd::bench::data {

void standardize(Dataset& dataset) {
  const std::size_t features = dataset.features;
  const auto rows = static_cast<double>(dataset.rows);
  const auto for_each_value = [&](auto visit) {
    for (std::size_t start = 0; start < dataset.values.size(); start += features)
      for (std::size_t k = 0; k < features; ++k) visit(k, dataset.values[start + k]);
  };

  // Scaling by a power of two is exact, and keeps the squares of 1e200 and 1e-200 in range.
  std::vector<double> scale(features);
  for_each_value([&](std::size_t k, double value) { scale[k] = std::max(scale[k], std::abs(value)); });
  for (double& s : scale) s = std::ldexp(1.0, -std::max(std::ilogb(s), -1000));

  // Measured from the first row, a constant feature is exactly zero; from a rounded mean it would not be.
  const std::vector<double> first(dataset.values.data(), dataset.values.data() + features);
  std::vector<double> sum(features);
  for_each_value([&](std::size_t k, double& value) {
    value = value * scale[k] - first[k] * scale[k];
    sum[k] += value;
  });

  std::vector<double> deviation(features);
  for_each_value([&](std::size_t k, double& value) {
    value -= sum[k] / rows;
    deviation[k] += value * value;
  });
  for (double& s : deviation) s = s > 0 ? std::sqrt(s / rows) : 1;
  for_each_value([&](std::size_t k, double& value) { value /= deviation[k]; });
}

}  // namespace vrszd::bench::data
