#include "bench/paper/study.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace vrszd::bench::paper {
namespace {

namespace fs = std::filesystem;

class Study : public testing::Test {
 protected:
  ~Study() override { fs::remove(path_); }

  Contender contender(const std::vector<double>& steps, int seeds, std::int64_t budget = 100'000) const {
    Contender result{"lasso", &lasso_, {}, seeds, seeds};
    for (const double step : steps)
      result.grid.push_back({.method = Method::vr_szd,
                             .max_evaluations = budget,
                             .directions = 10,
                             .batch = 1,
                             .inner = 50,
                             .step = step,
                             .beta = 1e-5,
                             .reporting = Reporting::on_top});
    return result;
  }

  static void complete(const Contender& contender, Journal& journal) {
    run_study({&contender, 1}, journal, {.backend = "cpu"}, 1, [](std::size_t, std::size_t) {});
  }

  static Outcome falling_to(double gap, std::size_t arrival) {
    Outcome outcome;
    outcome.gaps.fill(gap);
    std::fill_n(outcome.gaps.begin(), arrival, 1);
    return outcome;
  }

  fs::path path_ = fs::temp_directory_path() / ("vrszd-journal-" + std::to_string(getpid()));
  Workload lasso_ = lasso_workload();
};

TEST_F(Study, MatchesAnIndependentImplementationOnLasso) {
  const Contender vr_szd = contender({1e-5, 1e-3, 1}, 2, 1'000'000);
  Journal journal(path_);
  complete(vr_szd, journal);
  EXPECT_EQ(best_setting(vr_szd, journal), 1U);
  EXPECT_NEAR(statistics(repetitions(vr_szd, 1, 2), journal).mean.back(), 3.3e-9, 1e-9);  // From NumPy

  const Outcome& diverged = journal.at(repetitions(vr_szd, 2, 1).front());
  EXPECT_EQ(diverged.status, Status::diverged);
  EXPECT_EQ(diverged.gaps.back(), objective(lasso_.problem, lasso_.problem.start));
}

TEST_F(Study, ACurveShowsWhatEachBudgetWouldHaveBought) {
  const Contender vr_szd = contender({1e-4}, 1);
  Journal journal(path_);
  complete(vr_szd, journal);
  const Curve& gaps = journal.at(repetitions(vr_szd, 0, 1).front()).gaps;
  for (const std::size_t k : {20, 50, 77, 100}) {
    Options shorter = vr_szd.grid.front();
    shorter.max_evaluations = curve_mark(k, 100'000);
    const Solution solution = run_solver(lasso_.problem, {.backend = "cpu"}, shorter);
    EXPECT_NEAR(gaps[k], objective(lasso_.problem, solution.x), 1e-10) << k;
  }
}

TEST_F(Study, OnlyTheBestSettingGetsTheRemainingSeeds) {
  Contender vr_szd = contender({1e-5, 1e-3}, 3);
  vr_szd.tuning_seeds = 1;
  Journal journal(path_);
  complete(vr_szd, journal);
  EXPECT_EQ(journal.size(), 4U);
  EXPECT_TRUE(journal.contains(repetitions(vr_szd, 1, 3).back()));
}

TEST_F(Study, AtTheFloorTheSoonestSettingIsBest) {
  const Contender three = contender({1, 2, 3}, 1);
  Journal journal(path_);
  journal.add(repetitions(three, 0, 1).front(), falling_to(1e-10, 50));
  journal.add(repetitions(three, 1, 1).front(), falling_to(2e-10, 20));
  journal.add(repetitions(three, 2, 1).front(), falling_to(1e-6, 5));
  EXPECT_EQ(best_setting(three, journal), 1U);
}

TEST_F(Study, ReportsTheSampleDeviation) {
  const std::vector<paper::Run> runs = repetitions(contender({1}, 3), 0, 3);
  Journal journal(path_);
  for (std::size_t k = 0; k < 3; ++k) journal.add(runs[k], falling_to(std::array{1.0, 2.0, 6.0}[k], 0));
  EXPECT_DOUBLE_EQ(statistics(runs, journal).mean.back(), 3);
  EXPECT_DOUBLE_EQ(statistics(runs, journal).deviation.back(), std::sqrt(7.0));
}

TEST_F(Study, AJournalCutAnywhereKeepsItsWholeRuns) {
  const std::vector<paper::Run> runs = repetitions(contender({1}, 2), 0, 2);
  Journal(path_).add(runs[0], falling_to(1.0 / 3, 99));
  const auto first_end = fs::file_size(path_);
  for (std::size_t kept = 0; kept < first_end - 1; kept += 7) {
    fs::resize_file(path_, first_end);
    Journal(path_).add(runs[1], falling_to(1.0 / 7, 99));
    fs::resize_file(path_, first_end + kept);
    Journal cut(path_);
    ASSERT_EQ(cut.size(), 1U) << kept;
    EXPECT_EQ(cut.at(runs[0]).gaps.back(), 1.0 / 3);
    cut.add(runs[1], falling_to(0.1, 99));
    EXPECT_EQ(Journal(path_).at(runs[1]).gaps.back(), 0.1);
  }
}

TEST_F(Study, TheFullLassoGridHoldsThePapersAndEachRunOnce) {
  std::set<std::string> settings;
  for (const Contender& each : design("lasso", lasso_, {}, false)) {
    EXPECT_EQ(each.seeds, 10);
    for (const Options& options : each.grid)
      EXPECT_TRUE(settings.insert(paper::Run{&lasso_, options}.settings()).second);
  }
  for (const char* expected :
       {"lasso,vr-szd,haar,150,25,1,0.001,1e-05,1000000", "lasso,zo-psvrg-rand,,100,,50,1,1e-05,1000000",
        "lasso,rspgf,,,10,1,1e-05,1e-05,1000000"})
    EXPECT_TRUE(settings.contains(expected)) << expected;
}

// With three of four labels 1 and two equal features of 1, F'(z) = sigmoid(z) - 3/4 + λ for z = x₁ + x₂ > 0.
TEST(ReferenceMinimum, MatchesAClosedFormWithASingularHessian) {
  Problem problem{"twins", {}, Loss::logistic, 0.05, {0, 0}};
  problem.data.rows = 4;
  problem.data.features = 2;
  problem.data.values.assign(8, 1);
  problem.data.targets = {1, 1, 1, 0};
  EXPECT_NEAR(reference_minimum(problem), -0.7 * std::log(0.7) - 0.3 * std::log(0.3), 1e-13);
}

}  // namespace
}  // namespace vrszd::bench::paper
