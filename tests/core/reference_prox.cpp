#include <numeric>

#include "tests/core/reference.hpp"

namespace vrszd::test {
namespace {

double length_of(const double* first, std::size_t count) {
  return std::sqrt(std::inner_product(first, first + count, first, 0.0));
}

struct PlainProx {
  Vector& x;
  double step;

  void operator()(const prox::Zero& /*h*/) const {}
  void operator()(const prox::Custom& h) const { h.prox(x, step); }

  void operator()(const prox::L1& h) const {
    for (double& entry : x) entry = std::copysign(std::max(std::abs(entry) - step * h.weight, 0.0), entry);
  }
  void operator()(const prox::SquaredL2& h) const {
    for (double& entry : x) entry /= 1 + step * h.weight;
  }
  void operator()(const prox::ElasticNet& h) const {
    (*this)(prox::L1{h.l1});
    (*this)(prox::SquaredL2{h.l2});
  }
  void operator()(const prox::Box& h) const {
    const Vector& lower = h.lower.values;
    const Vector& upper = h.upper.values;
    for (std::size_t k = 0; k < x.size(); ++k)
      x[k] = std::clamp(x[k], lower[k % lower.size()], upper[k % upper.size()]);
  }
  void operator()(const prox::L1Box& h) const {
    (*this)(prox::L1{h.weight});
    (*this)(prox::Box{h.lower, h.upper});
  }
  void operator()(const prox::L2Ball& h) const {
    const double shrink = std::min(1.0, h.radius / length_of(x.data(), x.size()));
    for (double& entry : x) entry *= shrink;
  }
  void operator()(const prox::Simplex& h) const {  // By bisection, where the library sorts
    double high = *std::ranges::max_element(x);
    double low = high - h.total;
    for (int halving = 0; halving < 60; ++halving) {
      const double middle = (low + high) / 2;
      double sum = 0;
      for (const double entry : x) sum += std::max(entry - middle, 0.0);
      (sum > h.total ? low : high) = middle;
    }
    for (double& entry : x) entry = std::max(entry - low, 0.0);
  }
  void operator()(const prox::GroupL1& h) const {
    double* group = x.data();
    for (const std::size_t size : h.sizes) {
      const double length = length_of(group, size);
      const double shrink = length > 0 ? std::max(0.0, 1 - step * h.weight / length) : 0;
      for (std::size_t k = 0; k < size; ++k) *group++ *= shrink;
    }
  }
};

}  // namespace

Vector reference_prox(const Regularizer& h, Vector x, double step) {
  std::visit(PlainProx{x, step}, h);
  return x;
}

double reference_penalty(const Regularizer& h, const Vector& x) {
  double sum = 0;
  for (const double entry : x) sum += std::abs(entry);
  const double half_square = std::pow(length_of(x.data(), x.size()), 2) / 2;
  if (const auto* l1 = std::get_if<prox::L1>(&h)) return l1->weight * sum;
  if (const auto* l1 = std::get_if<prox::L1Box>(&h)) return l1->weight * sum;
  if (const auto* l2 = std::get_if<prox::SquaredL2>(&h)) return l2->weight * half_square;
  if (const auto* net = std::get_if<prox::ElasticNet>(&h)) return net->l1 * sum + net->l2 * half_square;
  if (const auto* custom = std::get_if<prox::Custom>(&h)) return custom->value ? custom->value(x) : 0;
  double lengths = 0;
  if (const auto* groups = std::get_if<prox::GroupL1>(&h)) {
    const double* group = x.data();
    for (const std::size_t size : groups->sizes) {
      lengths += groups->weight * length_of(group, size);
      group += size;
    }
  }
  return lengths;
}

}  // namespace vrszd::test
