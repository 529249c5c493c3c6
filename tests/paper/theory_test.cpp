#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include <vrszd/theory.hpp>
#include <vrszd/vrszd.hpp>

namespace vrszd::theory {
namespace {

using Point = std::vector<double>;

TEST(TheorySettings, FollowCorollary1) {
  const Options options = non_convex_settings({.n = 1000, .d = 16, .smoothness = 2}, {.directions = 4});
  EXPECT_EQ(options.method, Method::vr_szd);
  EXPECT_EQ(options.batch, 100);
  EXPECT_EQ(options.inner, 10);
  EXPECT_DOUBLE_EQ(*options.step, 20.0 / (10 * 2 * 10 * 4));
  EXPECT_EQ(options.beta_schedule, Schedule::polynomial);
  EXPECT_GT(*options.beta_decay, 0.5);
  EXPECT_EQ(non_convex_settings({.n = 1, .d = 1, .smoothness = 1}).inner, 2);
}

TEST(TheorySettings, TakeNearlyTheLargestStepOfTheorem2) {
  for (const double mu : {1e-6, 0.1, 3.0}) {
    for (const std::int64_t batch : {1, 30, 100'000}) {
      const Options options = pl_settings({.n = 50, .d = 20, .smoothness = 3, .mu = mu},
                                          {.directions = 5, .batch = batch, .inner = 7});
      const auto allowed = [&](double step) {
        const double theta = 1 - mu * step / 2 - mu * step * 7;
        return step < 1 / 12.0 && step < 2 / mu / 15 &&
               step < std::sqrt(static_cast<double>(batch) * theta) / (10 * 7 * 3) * std::sqrt(5 / 20.0);
      };
      EXPECT_TRUE(allowed(*options.step)) << mu << ' ' << batch;
      EXPECT_FALSE(allowed(*options.step * 1.02)) << mu << ' ' << batch;
    }
  }
}

TEST(TheorySettings, BoundsAreThePapersFormulas) {
  const Constants constants{.n = 9, .d = 4, .smoothness = 2, .mu = 1};
  const Options options{
      .method = Method::vr_szd, .directions = 2, .batch = 8, .inner = 2, .step = 0.01, .beta = 0.1};
  EXPECT_NEAR(gradient_mapping_bound(constants, options, 3, 5),
              3 / (0.48 * 0.01 * 2 * 5) + (0.75 + 2 + 12) * 16 / 0.48 * 0.01, 1e-9);
  const double alpha = 0.995;
  double sum = 0;
  for (int i = 0; i < 5; ++i) sum += 0.01 / std::pow(alpha, 2 * (i + 1));
  EXPECT_NEAR(gap_bound(constants, options, 3, 5),
              std::pow(alpha, 10) * (3 + (1 - alpha * alpha) / (1 - alpha) * 0.01 * (96 + 8) * sum), 1e-9);
}

TEST(TheorySettings, NameWhatLiesOutsideTheTheory) {
  const auto refusal = [](const auto& call) -> std::string {
    try {
      call();
    } catch (const InvalidArgument& error) {
      return error.what();
    }
    return "accepted";
  };
  const Constants constants{.n = 100, .d = 10, .smoothness = 1};
  Options bold = non_convex_settings(constants);
  *bold.step *= 2;
  for (const auto& [message, field] : {
           std::pair{refusal([] { non_convex_settings({.n = 1, .d = 1}); }), "constants.smoothness is 0"},
           {refusal([&] { pl_settings(constants); }), "constants.mu is 0"},
           {refusal([&] { non_convex_settings(constants, {.directions = 11}); }), "options.directions is 11"},
           {refusal([&] { non_convex_settings(constants, {.batch = 10, .inner = 3}); }),
            "options.inner is 3"},
           {refusal([&] { non_convex_settings(constants, {.method = Method::rspgf}); }), "options.method is"},
           {refusal([&] { non_convex_settings(constants, {.frames = Frames::hadamard}); }),
            "options.frames is"},
           {refusal([&] { gradient_mapping_bound(constants, bold, 1, 1); }), "options.step is"},
       })
    EXPECT_TRUE(message.starts_with(field)) << message;
}

Options lasting(std::int64_t outer_iterations, Options options, const Constants& constants) {
  options.max_evaluations = outer_iterations * outer_cost(options, constants.n, constants.d);
  options.reporting = Reporting::on_top;
  options.threads = 1;
  return options;
}

// F(x) = mean(1 - cos a_i·x) + λ‖x‖₁ with unit rows, so that L = 1 and min F = F(0) = 0.
class Theorem1 : public testing::Test {
 protected:
  static constexpr Constants constants{.n = 27, .d = 6, .smoothness = 1};
  static constexpr double lambda = 0.01;

  Theorem1() : rows_(constants.n, Point(constants.d)) {
    std::mt19937 generator(1);
    for (Point& row : rows_) {
      for (double& entry : row) entry = static_cast<double>(generator() % 2001) - 1000;
      const double length = std::sqrt(dot(row, row));
      for (double& entry : row) entry /= length;
    }
  }

  static double dot(std::span<const double> a, std::span<const double> b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }

  static void shrink(std::span<double> x, double step) {
    for (double& entry : x) entry -= std::clamp(entry, -step * lambda, step * lambda);
  }

  double value(const Point& x) const {
    double sum = 0;
    for (const Point& row : rows_) sum += (1 - std::cos(dot(row, x))) / constants.n;
    for (const double entry : x) sum += lambda * std::abs(entry);
    return sum;
  }

  double squared_gradient_mapping(const Point& x, double step) const {
    Point next = x;
    for (const Point& row : rows_) {
      const double slope = std::sin(dot(row, x)) / constants.n;
      for (std::size_t k = 0; k < x.size(); ++k) next[k] -= step * slope * row[k];
    }
    shrink(next, step);
    for (std::size_t k = 0; k < x.size(); ++k) next[k] = (x[k] - next[k]) / step;
    return dot(next, next);
  }

  // The inner iterates show only in the prox. Of its calls in an outer iteration, the last m are the steps.
  std::vector<Point> iterates(Options options) const {
    std::vector<Point> path{start_};
    std::vector<Point> landed;
    const prox::Custom h{.prox = [&](std::span<double> x, double step) {
      shrink(x, step);
      landed.emplace_back(x.begin(), x.end());
    }};
    options.callback = [&](const Progress& progress) {
      EXPECT_TRUE(std::ranges::equal(progress.x, path.back()));
      path.insert(path.end(), landed.end() - *options.inner, landed.end());
      return Action::proceed;
    };
    const auto f = [&](std::size_t i, std::span<const double> x) { return 1 - std::cos(dot(rows_[i], x)); };
    Point x = start_;
    minimize(finite_sum(constants.n, constants.d, f), h, x, options);
    EXPECT_EQ(x, path.back());
    path.pop_back();
    return path;
  }

  std::vector<Point> rows_;
  Point start_{3, -2, 2, 1, -2, 2};
};

TEST_F(Theorem1, BoundsTheMeanSquaredGradientMapping) {
  const auto scaled = [this](double factor) {
    Point x = start_;
    for (double& entry : x) entry *= factor;
    return value(x);
  };
  ASSERT_GT(scaled(1), (scaled(0.9) + scaled(1.1)) / 2) << "the problem must not be convex";

  constexpr int seeds = 3;
  constexpr std::int64_t longest = 1000;
  for (const std::int64_t directions : {1, 3, 6}) {
    Options options = lasting(longest, non_convex_settings(constants, {.directions = directions}), constants);
    std::vector<double> expected(longest * *options.inner);
    for (options.seed = 0; options.seed < seeds; ++options.seed) {
      const std::vector<Point> path = iterates(options);
      ASSERT_EQ(path.size(), expected.size());
      for (std::size_t k = 0; k < path.size(); ++k)
        expected[k] += squared_gradient_mapping(path[k], *options.step) / seeds;
    }
    const auto share_of_bound = [&](std::int64_t outer) {
      const std::int64_t steps = outer * *options.inner;
      const double mean =
          std::reduce(expected.begin(), expected.begin() + steps) / static_cast<double>(steps);
      return mean / gradient_mapping_bound(constants, options, value(start_), outer);
    };
    for (const std::int64_t outer : {1, 10, 100, 300, 1000}) EXPECT_LT(share_of_bound(outer), 1) << outer;
    // A gradient flow that reaches min F takes half of the bound, so a loose bound would show here.
    EXPECT_GT(share_of_bound(longest), 0.3) << directions;
  }
}

// f_i(x) = Σ_k w_ik (x_k² + 3 sin² x_k), with weights 1/2 or 3/2 whose mean is 1. It is not convex, but PL.
class Theorem2 : public testing::Test {
 protected:
  static constexpr Constants constants{.n = 8, .d = 4, .smoothness = 12, .mu = 0.17};

  static double bump(double t) { return t * t + 3 * std::pow(std::sin(t), 2); }
  static double initial_gap() { return constants.d * bump(3); }

  static Summary solve(const Options& options, std::int64_t outer_iterations) {
    const auto f = [](std::size_t i, std::span<const double> x) {
      double sum = 0;
      for (std::size_t k = 0; k < x.size(); ++k) sum += ((i >> (k % 3)) % 2 == 0 ? 0.5 : 1.5) * bump(x[k]);
      return sum;
    };
    Point x(constants.d, 3);
    return minimize(finite_sum(constants.n, constants.d, f), x,
                    lasting(outer_iterations, options, constants));
  }

  static void expect_within_bound(const Summary& summary, const Options& options) {
    for (std::size_t k = 1; k < summary.history.size(); k += 50) {
      const Record& record = summary.history[k];
      EXPECT_LE(record.objective, gap_bound(constants, options, initial_gap(), record.outer_iterations)) << k;
    }
  }
};

TEST_F(Theorem2, HoldsForThisProblem) {
  for (int k = 1; k < 10'000; ++k) {
    const double t = k * 1e-3;
    ASSERT_GE(std::pow(2 * t + 3 * std::sin(2 * t), 2), 2 * constants.mu * bump(t)) << t;
  }
}

TEST_F(Theorem2, AConstantBetaLeavesAFloorOfBetaSquared) {
  for (const double beta : {1e-2, 1e-4, 1e-6}) {
    Options options = pl_settings(constants, {.directions = 2, .beta = beta});
    options.beta_schedule = Schedule::constant;
    options.beta_decay.reset();
    const Summary summary = solve(options, 1000);
    expect_within_bound(summary, options);
    // Forward differences vanish at x_k = -β/2, where each of the d terms is β².
    EXPECT_NEAR(summary.objective / (beta * beta), constants.d, 0.01) << beta;
  }
}

TEST_F(Theorem2, TheScheduleOfCorollary2KeepsALinearRate) {
  const Options options = pl_settings(constants, {.directions = 2});
  const Summary summary = solve(options, 6000);
  ASSERT_EQ(summary.history.size(), 6001U);
  expect_within_bound(summary, options);

  const double promised =
      std::pow(1 - *options.step * constants.mu / 2, 1000.0 * static_cast<double>(*options.inner));
  for (std::size_t k = 1000; k <= 6000; k += 1000)
    EXPECT_LT(summary.history[k].objective, promised * summary.history[k - 1000].objective) << k;
  EXPECT_LT(summary.objective, 1e-3 * constants.d * *options.beta * *options.beta);
}

}  // namespace
}  // namespace vrszd::theory
