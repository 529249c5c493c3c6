#include "host/auto/anchor.hpp"

#include <vrszd/detail/coordinate.hpp>

namespace vrszd::detail::automatic {

Stencil make_stencil(const Problem& problem, const Vector& x, const Vector& lengths, bool central) {
  Stencil stencil{x, central ? x : Vector{}};
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double lower = problem.penalty.lower[k];
    const double upper = problem.penalty.upper[k];
    const double length = std::max(std::abs(lengths[k]), 4 * problem.epsilon() * std::abs(x[k]));
    const double room = std::min({length, x[k] - lower, upper - x[k]});
    if (central && lengths[k] > 0 && room > 0) {
      stencil.ahead[k] = problem.rounded(std::min(x[k] + room, upper));
      stencil.behind[k] = problem.rounded(std::max(x[k] - room, lower));
    } else {
      stencil.ahead[k] = problem.rounded(lengths[k] > 0 ? forward_neighbour(x[k], length, lower, upper)
                                                        : -forward_neighbour(-x[k], length, -upper, -lower));
    }
  }
  return stencil;
}

Anchor::Anchor(Context& context, const Sample& sample, const Gauge& gauge)
    : context_(context),
      sample_(sample),
      gauge_(gauge),
      curvature_(context, sample),
      reach_(context.d),
      scratch_(2 * curvature_.chunk() * context.d),
      paired_rows_(2 * curvature_.chunk()),
      straddles_(curvature_.chunk()),
      values_(2 * curvature_.chunk()),
      slopes_(curvature_.chunk()),
      weights_(curvature_.chunk()) {}

/// chunk(rows, sum) adds the gradients of some rows to the sum, and their curvature.
template <class Chunk>
void Anchor::pass(const Point& at, double width, const Chunk& chunk) {
  const Penalty& h = context_.problem.penalty;
  width_ = width;
  near_bound_ = false;
  for (std::size_t k = 0; k < context_.d; ++k) {
    reach_[k] = width * gauge_.scales[k];
    near_bound_ = near_bound_ || at.x[k] - reach_[k] <= h.lower[k] || at.x[k] + reach_[k] >= h.upper[k];
  }
  const std::span<double> sums = curvature_.clear();
  context_.problem.team.sum(sums, [&] {
    const Range all{0, sample_.rows().size()};
    for (std::size_t first = 0; first < all.last; first += curvature_.chunk())
      chunk(all.piece(first, curvature_.chunk()), sums.data());
  });
  curvature_.finish();
  gradient_.assign(sums.data(), sums.data() + context_.d);
}

void Anchor::take(const Point& at, const Stencil& stencil, double width) {
  const Vector& from = stencil.behind.empty() ? at.x : stencil.behind;
  Vector per_length(context_.d);
  for (std::size_t k = 0; k < context_.d; ++k)
    per_length[k] = slope(gauge_.scales[k], stencil.ahead[k] - from[k]);
  culprit_.reset();
  pass(at, width, [&](Range rows, double* sum) {
    find_directions(at, stencil, per_length, rows, sum);
    probe(at, rows);
  });
  for (std::size_t k = 0; k < context_.d; ++k) gradient_[k] *= per_length[k];
}

void Anchor::refresh(const Point& at, double width) {
  pass(at, width, [&](Range rows, double* sum) {
    probe(at, rows);
    for (std::size_t r = 0; r < rows.size(); ++r)
      context_.kernels.add_narrow(slopes_[r], curvature_.direction(rows.first + r), context_.d, sum);
  });
}

/// Adds the rows' differences to the sum, and puts their unit gradients into the table.
void Anchor::find_directions(const Point& at, const Stencil& stencil, const Vector& per_length, Range rows,
                             double* sum) {
  const std::size_t d = context_.d;
  context_.backend.axis_differences(sample_.rows().subspan(rows.first, rows.size()), at.x, stencil.ahead,
                                    stencil.behind, std::span(at.values).subspan(rows.first, rows.size()),
                                    {scratch_.data(), rows.size() * d});
  double* gradient = &scratch_[rows.size() * d];
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const double* differences = &scratch_[r * d];
    context_.kernels.add(1, differences, d, sum);
    for (std::size_t k = 0; k < d; ++k) gradient[k] = differences[k] * per_length[k];
    const double length = std::sqrt(context_.kernels.dot(gradient, gradient, d));
    float* u = curvature_.direction(rows.first + r);
    if (std::isnormal(length)) {
      context_.kernels.narrow(1 / length, differences, per_length.data(), d, u);
    } else {
      std::fill_n(u, d, 0);
    }
    if (!std::isfinite(length) && !culprit_) culprit_ = sample_.rows()[rows.first + r];
  }
}

/// Finds the slope and the curvature of the parabola through three values along each row's direction.
void Anchor::probe(const Point& at, Range rows) {
  const std::size_t d = context_.d;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const float* u = curvature_.direction(rows.first + r);
    double* first = &scratch_[2 * r * d];
    context_.kernels.straddle(at.x.data(), reach_.data(), u, d, first, first + d);
    straddles_[r] = near_bound_ ? fit_into_box(at.x, u, first, first + d) : Straddle{width_, -width_};
    paired_rows_[2 * r] = paired_rows_[2 * r + 1] = sample_.rows()[rows.first + r];
  }
  const std::size_t count = 2 * rows.size();
  context_.values({paired_rows_.data(), count}, {scratch_.data(), count * d}, {values_.data(), count});
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const auto [a, b] = straddles_[r];
    const double base = at.values[rows.first + r];
    const double to_first = slope(values_[2 * r] - base, a);
    const double bend = slope(to_first - slope(values_[2 * r + 1] - base, b), a - b);
    slopes_[r] = to_first - bend * a;
    weights_[r] = std::isfinite(bend) ? std::abs(2 * bend) : 0;
  }
  if (curvature_.form() != Curvature::Form::none) curvature_.add(rows, weights_);
}

/// Clamps both points. If that leaves little of one, it goes halfway to the other instead.
Anchor::Straddle Anchor::fit_into_box(const Vector& x, const float* u, double* first, double* second) const {
  const Penalty& h = context_.problem.penalty;
  const auto clamped = [&](double* point) {
    double along = 0;
    for (std::size_t k = 0; k < context_.d; ++k) {
      point[k] = std::clamp(point[k], h.lower[k], h.upper[k]);
      along += u[k] * (point[k] - x[k]) / gauge_.scales[k];
    }
    return along;
  };
  const auto halfway = [&](const double* far, double* point) {
    for (std::size_t k = 0; k < context_.d; ++k) point[k] = (x[k] + far[k]) / 2;
  };
  const Straddle both{clamped(first), clamped(second)};
  if (both.first < -both.second / 3) {
    halfway(second, first);
    return {both.second / 2, both.second};
  }
  if (-both.second >= both.first / 3) return both;
  halfway(first, second);
  return {both.first, both.first / 2};
}

}  // namespace vrszd::detail::automatic
