#include <cmath>
#include <vector>

#include <vrszd/vrszd.hpp>

int main() {
  // The mean of (x - i)² over i = 0, …, 8 is least at 4.
  const auto f = vrszd::finite_sum(9, 1, [](std::size_t i, std::span<const double> x) {
    return std::pow(x[0] - static_cast<double>(i), 2);
  });
  std::vector<double> x{0};
  vrszd::minimize(f, x);
  return std::abs(x[0] - 4) < 1e-3 ? 0 : 1;
}
