#include "host/auto/model.hpp"

#include <numeric>
#include <utility>

#include <vrszd/detail/coordinate.hpp>

namespace vrszd::detail::automatic {

Model::Model(Context& context, const Gauge& gauge, const Vector& x, Anchor& anchor, const Secants& secants)
    : context_(context),
      scales_(gauge.scales),
      x_(x),
      gradient_(anchor.gradient()),
      curvature_(anchor.curvature()),
      secants_(secants),
      penalty_(context.backend.penalty(x)),
      metric_(context.d, 1),
      damping_(context.d) {
  const auto diagonal = curvature_.diagonal();
  const double mean = std::accumulate(diagonal.begin(), diagonal.end(), 0.0) / static_cast<double>(context.d);
  if (std::isnormal(mean)) unit_ = mean;
  if (context.problem.penalty.shape == Penalty::Shape::separable) return;
  metric_unit_ = std::ranges::min(scales_) * std::ranges::max(scales_);
  for (std::size_t k = 0; k < context.d; ++k) metric_[k] = square(scales_[k]) / metric_unit_;
}

Proposal Model::propose(double damping) {
  set_damping(damping);
  const bool factored = curvature_.form() == Curvature::Form::matrix;
  Proposal proposal = assess(factored ? solve_by_splitting(damping) : solve_by_products());
  // Splitting does not descend at every iteration, so it may run out of them at a poor point.
  return proposal.gain > 0 || !factored ? proposal : assess(solve_by_products());
}

double Model::gradient_gain() {
  Vector p;
  const double step = std::ranges::min(metric_);
  const Vector x = gradient_step(step, p);
  return penalty_ - context_.backend.penalty(x) - context_.dot(gradient_, p) - context_.dot(p, p) / 2;
}

void Model::set_damping(double damping) {
  for (std::size_t k = 0; k < context_.d; ++k)
    damping_[k] = damping * std::max(unit_, curvature_.diagonal()[k]);
  corrections_.clear();
  const auto correct = [this](double sign, Vector vector, double product) {
    for (double& entry : vector) entry /= std::sqrt(product);
    corrections_.push_back({sign, std::move(vector)});
  };
  for (const auto& [step, change] : secants_.pairs()) {
    Vector expected = times(step);
    const double bend = context_.dot(step, expected);
    if (!(bend > 0)) continue;
    correct(-1, std::move(expected), bend);
    correct(1, change, context_.dot(step, change));
  }
}

Vector Model::times(const Vector& v) {
  Vector product = curvature_.times(v);
  for (std::size_t k = 0; k < context_.d; ++k) product[k] += damping_[k] * v[k];
  for (const auto& [sign, vector] : corrections_)
    context_.add(sign * context_.dot(vector, v), vector, product);
  return product;
}

Vector Model::prox(Vector& p, double step) {
  const Penalty& h = context_.problem.penalty;
  Vector x(context_.d);
  for (std::size_t k = 0; k < context_.d; ++k) x[k] = x_[k] + scales_[k] * p[k];
  if (h.shape == Penalty::Shape::separable) {
    for (std::size_t k = 0; k < context_.d; ++k) {
      const double own = step * square(scales_[k]);
      x[k] = separable_prox(x[k], own * h.l1, own * h.l2, h.lower[k], h.upper[k]);
    }
  } else if (std::ranges::all_of(x, [](double entry) { return std::isfinite(entry); })) {
    context_.backend.prox(x, step * metric_unit_);
  }
  for (std::size_t k = 0; k < context_.d; ++k) p[k] = (x[k] - x_[k]) / scales_[k];
  return x;
}

Vector Model::gradient_step(double step, Vector& p) {
  p.resize(context_.d);
  for (std::size_t k = 0; k < context_.d; ++k) p[k] = -step * gradient_[k] / metric_[k];
  return prox(p, step);
}

Proposal Model::assess(Vector x) {
  Vector p(context_.d);
  double damped = 0;
  for (std::size_t k = 0; k < context_.d; ++k) {
    p[k] = (x[k] - x_[k]) / scales_[k];
    damped += damping_[k] * square(p[k]);
  }
  const double bend = context_.dot(p, times(p));
  const double descent = penalty_ - context_.backend.penalty(x) - context_.dot(gradient_, p);
  return {std::move(x), descent, descent - bend / 2, slope(damped, bend)};
}

}  // namespace vrszd::detail::automatic
