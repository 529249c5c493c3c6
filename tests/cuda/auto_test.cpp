// The default method on the GPU. It makes choices from rounded values, so its results are compared with the
// CPU's, and not its path.
#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>

#include "tests/cuda/fixture.hpp"

namespace vrszd::cuda_test {
namespace {

class Auto : public OnGpu {
 protected:
  template <class T>
  void expect_cpu_objective(const Problem<T>& problem, const Regularizer& h, const Options& options,
                            double tolerance) {
    SCOPED_TRACE(testing::Message() << 8 * sizeof(T) << " bits, kind " << static_cast<int>(problem.kind)
                                    << ", prox " << h.index());
    const Summary expected = solve_on_cpu(problem, h, options).summary;
    const Summary summary = solve(problem, h, options).summary;
    EXPECT_FALSE(summary.failed()) << summary.message;
    EXPECT_NEAR(summary.objective, expected.objective, tolerance);
    EXPECT_LE(summary.calls(), options.max_evaluations);
    if (problem.kind != Kind::functor && problem.kind != Kind::batch) return;
    if (!in_company) {
      EXPECT_EQ(summary.calls(), problem.device_calls());
    }
  }
};

TEST_F(Auto, FindsTheCpusMinimumForEveryKindOfObjective) {
  for (const Kind kind : all_kinds) {
    expect_cpu_objective(Problem<double>(40, 7, kind), prox::L1{0.02}, {.max_evaluations = 20'000}, 1e-9);
    expect_cpu_objective(Problem<float>(40, 7, kind), prox::L1{0.02}, {.max_evaluations = 20'000}, 1e-4);
  }
}

TEST_F(Auto, FindsItWithEveryProx) {
  for (const Regularizer& h : every_prox())
    if (!std::holds_alternative<prox::Custom>(h))  // That one has no value
      expect_cpu_objective(Problem<double>(20, 7), h, {.max_evaluations = 10'000}, 1e-7);
}

TEST_F(Auto, TakesInnerStepsInScaledVariables) {
  // The budget ends it early, where F still shows whether the steps were the CPU's.
  for (const Kind kind : all_kinds)
    expect_cpu_objective(Problem<double>(40, 7, kind), prox::L1{0.02},
                         {.max_evaluations = 2'500, .directions = 3, .inner = 10}, 1e-7);
}

TEST_F(Auto, TakesTheCpusStepsWithNoAnchor) {
  for (const Kind kind : all_kinds)
    expect_cpu_objective(Problem<double>(40, 30, kind), prox::L1{0.002},
                         {.max_evaluations = 1'000, .anchor_free = true}, 1e-6);
}

TEST_F(Auto, RunsInCompany) {
  in_company = true;
  for (const Kind kind : all_kinds)
    expect_cpu_objective(Problem<double>(20, 7, kind), prox::L1{0.02}, {.max_evaluations = 10'000}, 1e-9);
}

TEST_F(Auto, StaysInsideABoxBeyondWhichFIsUndefined) {
  Problem<double> problem(20, 7);
  problem.domain = 0.25;
  expect_cpu_objective(problem, prox::Box{-0.25, 0.25}, {.max_evaluations = 10'000}, 1e-9);
}

TEST_F(Auto, ResumesACheckpointOfTheCpus) {
  const Problem<double> problem(40, 7);
  const double least = solve_on_cpu(problem, prox::L1{0.02}, {}).summary.objective;
  Options options{
      .checkpoint = {.path = testing::TempDir() + "vrszd-auto-" + std::to_string(getpid()), .resume = true}};
  options.callback = [](const Progress&) { return Action::stop; };
  const Summary begun = solve_on_cpu(problem, prox::L1{0.02}, options).summary;
  options.callback = nullptr;
  const Summary ended = solve(problem, prox::L1{0.02}, options).summary;
  std::filesystem::remove(options.checkpoint.path);
  EXPECT_EQ(begun.status, Status::stopped);
  EXPECT_EQ(ended.status, Status::converged);
  EXPECT_GT(ended.evaluations, begun.evaluations);
  EXPECT_NEAR(ended.objective, least, 1e-9);
  EXPECT_LT(problem.device_calls(), ended.calls()) << "it started again";
}

}  // namespace
}  // namespace vrszd::cuda_test
