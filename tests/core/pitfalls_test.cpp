// What goes wrong for users of other derivative-free solvers, for the default method and for the paper's.
#include <gtest/gtest.h>

#include <cstdlib>
#include <set>
#include <thread>

#include "tests/core/expect.hpp"
#include "tests/core/settings.hpp"

namespace vrszd::test {
namespace {

using Point = std::span<const double>;

/// Least at x = 1, where it is 0.
double bowl(std::size_t i, Point x) {
  double sum = 0;
  for (const double entry : x) sum += (entry - 1) * (entry - 1);
  return sum * (1 + static_cast<double>(i % 2)) / 3;
}

class Pitfall : public testing::TestWithParam<Method> {
 protected:
  Pitfall() {
    if (GetParam() == Method::automatic) return;
    options.inner = 10;
    options.step = 0.2;
  }

  Options options{.method = GetParam(), .max_evaluations = 6000};
};

TEST_P(Pitfall, AnObjectiveInFloatIsSolvedOrNamedButNeverConvergedAtTheStart) {
  const auto rounded = [](std::size_t i, Point x) {
    const Vector single{static_cast<float>(x[0]), static_cast<float>(x[1])};
    return static_cast<float>(bowl(i, single));
  };
  Vector x{3, -2};
  options.tolerance = 1e-3;
  const Summary summary = minimize(finite_sum(4, 2, rounded), x, options);
  if (GetParam() == Method::automatic) {
    EXPECT_LT(largest_gap(x, {1, 1}), 1e-2) << summary.message;
  } else {
    EXPECT_EQ(summary.status, Status::no_signal);
    EXPECT_TRUE(mentions(summary.message, {"float", "options.beta"}));
  }
}

TEST_P(Pitfall, TinyZeroAndHugeEntriesAllMove) {
  const auto shifted = [](std::size_t i, Point x) { return bowl(i, Vector{x[0], x[1], x[2] - 1e9}); };
  Vector x{1e-12, 0, 1e9};
  minimize(finite_sum(2, 3, shifted), x, options);
  EXPECT_LT(largest_gap(x, {1, 1, 1e9 + 1}), 1e-2);
}

TEST_P(Pitfall, NoPointOutsideTheBoxIsEvaluated) {
  const prox::Box box{{0, 0, 0.5}, {0.5, 3, 0.5 + 1e-10}};
  int outside = 0;
  const auto guarded = [&](std::size_t i, Point x) {
    for (std::size_t k = 0; k < 3; ++k)
      outside += static_cast<int>(x[k] < box.lower.values[k] || x[k] > box.upper.values[k]);
    return bowl(i, x);
  };
  Vector x{0, 3, 0.5};
  minimize(finite_sum(3, 3, guarded), box, x, options);
  EXPECT_EQ(outside, 0);
  EXPECT_LT(largest_gap(x, {0.5, 1, 0.5}), 1e-5);
}

TEST_P(Pitfall, EqualBoundsFixAVariableAndTheStartIsProjected) {
  std::set<double> seen;
  const auto watched = [&](std::size_t i, Point x) { return seen.insert(x[0]), bowl(i, x); };
  Vector x{-7, 50};
  minimize(finite_sum(2, 2, watched), prox::Box{{4, -2}, {4, 2}}, x, options);
  EXPECT_EQ(seen, std::set<double>{4});
  EXPECT_LT(largest_gap(x, {4, 1}), 1e-5);
}

TEST_P(Pitfall, NotOneCallMoreThanTheBudget) {
  for (std::int64_t budget = 105; budget < 500; budget += 7) {
    std::int64_t calls = 0;
    options.max_evaluations = budget;
    const Summary summary = minimize(
        finite_sum(5, 3, [&](std::size_t i, Point x) { return ++calls, bowl(i, x); }), Vector(3), options);
    EXPECT_LE(calls, budget);
    EXPECT_EQ(calls, summary.calls());
  }
}

TEST_P(Pitfall, AComponentThatIsNeverFiniteIsNamed) {
  for (const double bad : {NAN, INFINITY}) {
    Vector x{3, 4};
    const Summary summary = minimize(
        finite_sum(5, 2, [bad](std::size_t i, Point at) { return i == 3 ? bad : bowl(i, at); }), x, options);
    EXPECT_EQ(summary.status, Status::non_finite);
    EXPECT_EQ(summary.failed_component, 3);
    EXPECT_TRUE(mentions(summary.message, {"component 3"}));
    EXPECT_EQ(x, (Vector{3, 4}));
  }
}

TEST_P(Pitfall, ARegionOfNaNIsNoSuccessAndLeavesAGoodPoint) {
  const auto walled = [](std::size_t i, Point x) { return x[0] < 2 ? NAN : bowl(i, x); };
  Vector x{9, 4};
  const Summary summary = minimize(finite_sum(2, 2, walled), x, options);
  EXPECT_NE(summary.status, Status::converged);
  EXPECT_GE(x[0], 2);
  EXPECT_NEAR(summary.objective, (bowl(0, x) + bowl(1, x)) / 2, 1e-12);
}

TEST_P(Pitfall, AnExceptionReachesTheCallerWithTheProgress) {
  struct Mine {};
  const Regression f(30, 4);
  int calls = 0;
  const auto failing = [&](std::size_t i, Point x) { return ++calls > 700 ? throw Mine{} : f(i, x); };
  Vector x = f.start;
  EXPECT_THROW(minimize(finite_sum(f.n, f.d, failing), x, options), Mine);
  EXPECT_LT(f.mean(x), f.mean(f.start));
}

TEST_P(Pitfall, AnInterruptStopsWithinAnEvaluationAndKeepsTheProgress) {
  const Regression f(30, 4);
  std::atomic<bool> pressed = false;
  options.interrupt = &pressed;
  int calls = 0;
  const auto pressing = [&](std::size_t i, Point x) { return pressed = ++calls >= 700, f(i, x); };
  Vector x = f.start;
  const Summary summary = minimize(finite_sum(f.n, f.d, pressing), x, options);
  EXPECT_EQ(summary.status, Status::interrupted);
  EXPECT_EQ(calls, 700);
  EXPECT_EQ(summary.calls(), 700);
  EXPECT_LT(f.mean(x), f.mean(f.start));
}

TEST_P(Pitfall, ASolveInsideAnObjectiveDisturbsNeither) {
  options.max_evaluations = 200;
  Vector alone(2);
  minimize(finite_sum(3, 2, bowl), alone, options);
  const auto nesting = [&](std::size_t i, Point x) {
    Vector inner(2);
    minimize(finite_sum(3, 2, bowl), inner, options);
    EXPECT_EQ(inner, alone);
    return bowl(i, x);
  };
  Vector outer(2);
  minimize(finite_sum(3, 2, nesting), outer, options);
  EXPECT_EQ(outer, alone);
}

TEST_P(Pitfall, SeedZeroIsOrdinaryAndTheGlobalGeneratorIsLeftAlone) {
  const Regression f(40, 12);
  options.max_evaluations = 900;
  const auto solve_with = [&](std::uint64_t seed, unsigned global_seed) {
    std::srand(global_seed);
    const int expected = std::rand();
    std::srand(global_seed);
    options.seed = seed;
    Vector x = f.start;
    minimize(f.function(), x, options);
    EXPECT_EQ(std::rand(), expected);
    return x;
  };
  EXPECT_EQ(solve_with(0, 1), solve_with(0, 2));
  EXPECT_NE(solve_with(0, 1), solve_with(1, 1));
}

TEST_P(Pitfall, APlainFunctionIsCalledFromTheCallersThreadAlone) {
  const std::thread::id caller = std::this_thread::get_id();
  std::atomic<int> strangers = 0;
  const auto watched = [&](std::size_t i, Point x) {
    strangers += static_cast<int>(std::this_thread::get_id() != caller);
    return bowl(i, x);
  };
  options.max_evaluations = 60'000;
  minimize(finite_sum(900, 20, watched), Vector(20), options);
  EXPECT_EQ(strangers, 0);
}

TEST_P(Pitfall, AFunctionMayKeepOrOverwriteItsArgument) {
  const auto vandal = [](std::size_t i, Vector& x) {
    const double value = bowl(i, x);
    const Vector kept = std::exchange(x, Vector(x.size(), NAN));
    return value;
  };
  Vector expected(3);
  Vector x(3);
  minimize(finite_sum(2, 3, bowl), expected, options);
  minimize(finite_sum(2, 3, vandal), x, options);
  EXPECT_EQ(x, expected);
}

TEST_P(Pitfall, TheSmallestSizesWork) {
  for (const auto& [n, d] : {std::pair{1, 1}, {1, 3}, {2, 1}}) {
    options.directions = d;
    options.batch = 5;
    Vector x(d, -2);
    EXPECT_FALSE(minimize(finite_sum(n, d, bowl), x, options).failed());
    EXPECT_LT(largest_gap(x, Vector(d, 1)), 1e-5);
  }
}

INSTANTIATE_TEST_SUITE_P(, Pitfall, testing::Values(Method::automatic, Method::vr_szd),
                         [](const auto& method) {
                           return method.param == Method::automatic ? "auto" : "vr_szd";
                         });

TEST(PublishedPitfall, TooSmallABudgetGivesTheLeast) {
  Options options{.method = Method::vr_szd, .max_evaluations = 104, .inner = 10};
  const auto solve = [&] { minimize(finite_sum(5, 3, bowl), Vector(3), options); };
  EXPECT_TRUE(throws(solve, {"options.max_evaluations is 104", "at least 105"}));
  options.max_evaluations = 105;
  EXPECT_NO_THROW(solve());
}

// A sparse row's zeros count as evaluations but take no time, so this reaches 2³² quickly.
TEST(PublishedPitfall, CountsGoPastTwoToThe32) {
  constexpr std::size_t n = 20'000;
  constexpr std::size_t d = 50'000;
  std::vector<std::int32_t> starts(n + 1, 1);
  starts[0] = 0;
  const std::vector<std::int32_t> columns{0};
  const Vector ones(n, 1);
  const SparseMatrix<double> matrix{n, d, starts, columns, std::span(ones).first(1)};
  const Summary summary =
      minimize(linear_model(matrix, ones, Loss::squared), Vector(d),
               {.method = Method::vr_szd, .max_evaluations = 5'100'000'000, .directions = 1, .inner = 1});
  EXPECT_EQ(summary.evaluations, 5 * static_cast<std::int64_t>(n * (d + 1) + 4));
}

TEST(PublishedPitfall, ThereIsNoCapOnIterationsAndTheHistoryStaysBounded) {
  const Summary summary = minimize(finite_sum(1, 1, bowl), Vector(1),
                                   {.method = Method::vr_szd, .max_evaluations = 600'001, .inner = 1});
  EXPECT_EQ(summary.outer_iterations, 100'000);
  EXPECT_LE(summary.history.size(), 8193U);
  EXPECT_EQ(summary.history.back().outer_iterations, 100'000);
}

TEST(PublishedPitfall, TooLargeAStepDivergesAndSaysWhatToChange) {
  for (const Method method : published_methods()) {
    Options options = small_options(method);
    options.step = 50;
    options.max_evaluations = 20'000;
    Vector x(4, 3);
    const Summary summary = minimize(finite_sum(3, 4, bowl), x, options);
    EXPECT_EQ(summary.status, Status::diverged) << name(method);
    EXPECT_TRUE(mentions(summary.message, {"lower options.step from 50"}));
    EXPECT_EQ(x, Vector(4, 3));
  }
}

TEST(PublishedPitfall, ABatchIsBoundedAndAValueLeftOutIsNoticed) {
  std::size_t largest = 0;
  const auto lazy = [&](const Batch<double>& batch) {
    largest = std::max(largest, batch.size());
    for (std::size_t k = 0; k < batch.size(); ++k)
      if (batch.components[k] != 70) batch.values[k] = bowl(batch.components[k], batch.point(k));
  };
  const Summary summary = minimize(batched_sum(100, 9, lazy, 32), Vector(9), {.method = Method::vr_szd});
  EXPECT_LE(largest, 32U);
  EXPECT_EQ(summary.failed_component, 70);
}

}  // namespace
}  // namespace vrszd::test
