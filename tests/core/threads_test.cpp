#include <gtest/gtest.h>

#include <thread>

#include "tests/core/expect.hpp"
#include "tests/core/settings.hpp"

namespace vrszd::test {
namespace {

Vector solve_with_threads(const Objective<double>& objective, const Regression& f, Options options,
                          int threads) {
  options.threads = threads;
  Vector x = f.start;
  minimize(objective, prox::L1{1e-3}, x, options);
  return x;
}

TEST(Threads, AnyNumberGivesTheSameBits) {
  const Regression f(150, 12);
  const auto batched = batched_sum(
      f.n, f.d,
      [&](const Batch<double>& batch) {
        for (std::size_t k = 0; k < batch.size(); ++k)
          batch.values[k] = f(batch.components[k], batch.point(k));
      },
      50);
  for (const Method method : all<Method>()) {
    Options options = small_options(method);
    options.max_evaluations = 9000;
    for (const Objective<double>& objective : {Objective<double>(f.function()), Objective<double>(batched)}) {
      const Vector expected = solve_with_threads(objective, f, options, 1);
      for (const int threads : {2, 5})
        EXPECT_EQ(solve_with_threads(objective, f, options, threads), expected) << name(method);
    }
  }
}

// Large enough for threads to pay for built-in losses, for frames, and for the algebra of auto.
TEST(Threads, AnyNumberGivesTheSameBitsOnALinearModel) {
  const Regression f(3000, 70);
  for (Options options :
       {Options{}, Options{.method = Method::vr_szd, .directions = 40, .batch = 3, .step = 0.05}}) {
    options.max_evaluations = 1'000'000;
    const Vector expected = solve_with_threads(f.linear(), f, options, 1);
    for (const int threads : {0, 2, 3})
      EXPECT_EQ(solve_with_threads(f.linear(), f, options, threads), expected);
  }
}

TEST(Threads, AnExceptionCrossesFromAWorker) {
  const std::thread::id caller = std::this_thread::get_id();
  std::atomic<bool> thrown = false;
  const auto failing = [&](std::size_t /*i*/, std::span<const double> /*x*/) {
    if (std::this_thread::get_id() != caller) {
      thrown = true;
      throw std::range_error("from a worker");
    }
    while (!thrown) std::this_thread::yield();
    return 0.0;
  };
  EXPECT_TRUE(throws<std::range_error>(
      [&] { minimize(finite_sum(64, 3, failing), Vector(3), {.method = Method::vr_szd, .threads = 3}); },
      {"from a worker"}));
}

TEST(Threads, SolvesSideBySideGiveTheBitsOfSolvesAlone) {
  const Regression f(40, 6);
  std::vector<Solve<double>> solves;
  for (const Method method : all<Method>()) {
    solves.push_back({f.start, small_options(method)});
    solves.back().options.max_evaluations = 3000;
  }
  const std::vector<Summary> summaries = minimize_many(f.function(), prox::L1{1e-3}, std::span(solves), 4);
  ASSERT_EQ(summaries.size(), solves.size());
  for (std::size_t k = 0; k < solves.size(); ++k) {
    EXPECT_EQ(solves[k].x, solve_with_threads(f.function(), f, solves[k].options, 1));
    EXPECT_EQ(summaries[k].options.method, solves[k].options.method);
  }
}

}  // namespace
}  // namespace vrszd::test
