#include "host/cpu/softplus_pieces.hpp"

#include <array>
#include <cmath>
#include <numbers>

namespace vrszd::detail::cpu {
namespace {

/// Turns values at the nodes into the coefficients of the polynomial through them, from the lowest power.
template <std::size_t terms>
void interpolate(const std::array<long double, terms>& nodes, std::array<long double, terms>& c) {
  for (std::size_t order = 1; order < terms; ++order)  // Newton's form
    for (std::size_t k = terms - 1; k >= order; --k) c[k] = (c[k] - c[k - 1]) / (nodes[k] - nodes[k - order]);
  for (std::size_t node = terms - 1; node-- > 0;)
    for (std::size_t k = node; k + 1 < terms; ++k) c[k] -= nodes[node] * c[k + 1];
}

template <class T>
SoftplusPieces<T> fit_pieces() {
  using Pieces = SoftplusPieces<T>;
  constexpr std::size_t terms = Pieces::terms;
  std::array<long double, terms> nodes{};  // Chebyshev's
  std::array<long double, terms> exp_nodes{};
  for (std::size_t k = 0; k < terms; ++k) {
    nodes[k] = Pieces::reach * std::cos(std::numbers::pi * (static_cast<double>(k) + 0.5) / terms);
    exp_nodes[k] = std::exp(nodes[k]);
  }

  Pieces pieces{};
  const auto store = [&pieces](int piece, const std::array<long double, terms>& c) {
    for (std::size_t k = 0; k < terms; ++k) pieces.coefficients[piece][terms - 1 - k] = static_cast<T>(c[k]);
  };
  for (int step = 0; step <= Pieces::middle; ++step) {
    const long double distance = static_cast<long double>(step) / Pieces::per_unit;
    const long double exp_centre = std::exp(-distance);
    std::array<long double, terms> c{};
    for (std::size_t k = 0; k < terms; ++k) c[k] = std::log1p(exp_centre * exp_nodes[k]);
    interpolate(nodes, c);
    store(Pieces::middle - step, c);

    // softplus(t) = t + softplus(-t)
    for (std::size_t k = 1; k < terms; k += 2) c[k] = -c[k];
    c[0] += distance;
    c[1] += 1;
    store(Pieces::middle + step, c);
  }
  return pieces;
}

}  // namespace

template <class T>
const SoftplusPieces<T>& softplus_pieces() {
  static const SoftplusPieces<T> pieces = fit_pieces<T>();
  return pieces;
}

template const SoftplusPieces<float>& softplus_pieces();
template const SoftplusPieces<double>& softplus_pieces();

}  // namespace vrszd::detail::cpu
