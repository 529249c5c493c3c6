#include "host/auto/anchor.hpp"

#include <utility>

#include <vrszd/detail/coordinate.hpp>

namespace vrszd::detail::automatic {

namespace {

constexpr double width_per_stride = 0.3;
constexpr double tolerated_turn = 0.02;  // In radians

}  // namespace

Anchor::Anchor(Context& context, const Sample& sample, const Gauge& gauge)
    : context_(context),
      sample_(sample),
      gauge_(gauge),
      curvature_(context, sample),

      scratch_(2 * curvature_.chunk() * context.d),
      paired_rows_(2 * curvature_.chunk()),
      straddles_(curvature_.chunk()),
      values_(2 * curvature_.chunk()),
      slopes_(curvature_.chunk()),
      weights_(curvature_.chunk()) {}

Anchor::Stencil Anchor::stencil_for(const Vector& at) const {
  const Problem& problem = context_.problem;
  Stencil stencil{at, at, Vector(context_.d)};
  for (std::size_t k = 0; k < context_.d; ++k) {
    const double x = at[k];
    const double lower = problem.penalty.lower[k];
    const double upper = problem.penalty.upper[k];
    const double length = std::max(std::abs(differences_.lengths[k]), 4 * problem.epsilon() * std::abs(x));
    const double room = std::min({differences_.central * length, x - lower, upper - x});
    if (room >= length) {
      stencil.ahead[k] = problem.rounded(std::min(x + room, upper));
      stencil.behind[k] = problem.rounded(std::max(x - room, lower));
    } else if (differences_.lengths[k] > 0) {
      stencil.ahead[k] = problem.rounded(forward_neighbour(x, length, lower, upper));
    } else {
      stencil.ahead[k] = problem.rounded(-forward_neighbour(-x, length, -upper, -lower));
    }
    stencil.per_length[k] = slope(gauge_.scales[k], stencil.ahead[k] - stencil.behind[k]);
  }
  if (differences_.central == 0) stencil.behind.clear();
  return stencil;
}

/// chunk(rows, sum) adds the gradients of some rows to the sum, and their curvature.
template <class Chunk>
void Anchor::pass(const Chunk& chunk) {
  const std::span<double> sums = curvature_.clear();
  context_.problem.team.sum(sums, [&] {
    const Range all{0, sample_.rows().size()};
    for (std::size_t first = 0; first < all.last; first += curvature_.chunk())
      chunk(all.piece(first, curvature_.chunk()), sums.data());
  });
  curvature_.finish();
  gradient_.assign(sums.data(), sums.data() + context_.d);
}

std::optional<Stop> Anchor::take(const Point& at, Differences differences, const Vector& stride) {
  x_ = at.x;
  differences_ = std::move(differences);
  if (!context_.pay(sample_.size() * row_cost(context_.d, differences_.central != 0))) return budget_stop();
  for (const double change : {-1.0, -0.01, -1.0, 0.0}) {
    const Stencil stencil = stencil_for(x_);
    culprit_.reset();
    blanks_.clear();
    pass([&](Range rows, double* sum) {
      find_directions(at, stencil, rows, sum);
      probe(at, stride, rows);
    });
    bool finite = true;
    for (std::size_t k = 0; k < context_.d; ++k) {
      gradient_[k] *= stencil.per_length[k];
      if (std::isfinite(gradient_[k])) continue;
      finite = false;
      differences_.lengths[k] *= change;
    }
    differences_.central = 0;  // For whatever follows
    if (finite) return std::nullopt;
    if (change == 0 || !context_.pay(sample_.size() * row_cost(context_.d, false))) break;
  }
  return non_finite_stop(context_.agree_on(culprit_), "next to x");
}

bool Anchor::refresh(const Point& at, const Vector& stride) {
  if (!fill_blanks(at) || !context_.pay(2 * sample_.size())) return false;
  x_ = at.x;
  pass([&](Range rows, double* sum) {
    probe(at, stride, rows);
    for (std::size_t r = 0; r < rows.size(); ++r)
      context_.kernels.add_narrow(slopes_[r], curvature_.direction(rows.first + r), context_.d, sum);
  });
  return std::isfinite(context_.dot(gradient_, gradient_));
}

/// A component that was flat, as a hinge can be, gets its direction once its value has changed.
bool Anchor::fill_blanks(const Point& at) {
  std::vector<std::size_t> woken;
  std::erase_if(blanks_, [&](const auto& blank) {
    if (at.values[blank.first] != blank.second) woken.push_back(blank.first);
    return at.values[blank.first] != blank.second;
  });
  auto count = static_cast<double>(woken.size());
  context_.problem.team.sum({&count, 1}, [] {});
  if (count == 0) return true;
  if (!context_.pay(static_cast<std::size_t>(count) * context_.d)) return false;
  const Stencil stencil = stencil_for(at.x);
  Vector unused(context_.d);
  context_.problem.team.together([&] {
    for (const std::size_t row : woken) find_directions(at, stencil, {row, row + 1}, unused.data());
  });
  return true;
}

bool Anchor::turned(const Point& at) {
  const std::size_t d = context_.d;
  const Sample few(context_.problem, context_.options.seed,
                   std::clamp<std::size_t>(sample_.size() / 32, 2, 8));
  const Stencil stencil = stencil_for(at.x);
  if (!context_.pay(few.size() * d)) return true;
  double squares[2] = {};  // Of the gradients, and of their parts off the old directions
  context_.problem.team.sum(squares, [&] {
    Vector gradient(d);
    for (const std::int64_t& component : few.rows()) {
      const std::size_t row = std::ranges::lower_bound(sample_.rows(), component) - sample_.rows().begin();
      context_.backend.axis_differences({&component, 1}, at.x, stencil.ahead, {}, {&at.values[row], 1},
                                        gradient);
      for (std::size_t k = 0; k < d; ++k) gradient[k] *= stencil.per_length[k];
      const double along = context_.kernels.dot_narrow(curvature_.direction(row), gradient.data(), d);
      if (along == 0) continue;
      squares[0] += context_.dot(gradient, gradient);
      squares[1] += context_.dot(gradient, gradient) - square(along);
    }
  });
  const double error = static_cast<double>(few.size() * d) * square(gauge_.forward_beta());
  return !(squares[1] <= square(tolerated_turn) * squares[0] + error);
}

/// Adds the rows' differences to the sum, and puts their unit gradients into the table.
void Anchor::find_directions(const Point& at, const Stencil& stencil, Range rows, double* sum) {
  const Vector& per_length = stencil.per_length;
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
      if (curvature_.keeps_directions()) blanks_.emplace_back(rows.first + r, at.values[rows.first + r]);
    }
    if (!std::isfinite(length) && !culprit_) culprit_ = sample_.rows()[rows.first + r];
  }
}

/// Finds the slope and the curvature of the parabola through three values along each row's direction.
void Anchor::probe(const Point& at, const Vector& stride, Range rows) {
  const std::size_t d = context_.d;
  const double least_width = gauge_.least_width();
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const float* u = curvature_.direction(rows.first + r);
    double* first = &scratch_[2 * r * d];
    const double width =
        std::max(least_width, width_per_stride * std::abs(context_.kernels.dot_narrow(u, stride.data(), d)));
    context_.kernels.straddle(x_.data(), gauge_.scales.data(), width, u, d, first, first + d);
    straddles_[r] =
        context_.problem.penalty.boxed ? fit_into_box(u, first, first + d) : Straddle{width, -width};
    paired_rows_[2 * r] = paired_rows_[2 * r + 1] = sample_.rows()[rows.first + r];
  }
  const std::size_t count = 2 * rows.size();
  // Rounding differs much more between components than the noise of f does.
  const double least_change = (gauge_.noisy ? 4 : 1000) * gauge_.noise;
  context_.values({paired_rows_.data(), count}, {scratch_.data(), count * d}, {values_.data(), count});
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const auto [a, b] = straddles_[r];
    const double base = at.values[rows.first + r];
    const double to_first = slope(values_[2 * r] - base, a);
    const double bend = slope(to_first - slope(values_[2 * r + 1] - base, b), a - b);
    slopes_[r] = to_first - bend * a;
    const double curvature = std::abs(2 * bend);
    const bool seen = std::isfinite(curvature) && curvature * std::abs(a * b) > least_change;
    weights_[r] = seen ? curvature : 0;
  }
  if (curvature_.form() != Curvature::Form::none) curvature_.add(rows, weights_);
}

/// Clamps both points. If that leaves little of one, it goes halfway to the other instead.
Anchor::Straddle Anchor::fit_into_box(const float* u, double* first, double* second) const {
  const Vector& x = x_;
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
