// Options in, Summary out: refusals, names, stopping rules and the history.
#include <gtest/gtest.h>

#include "tests/core/expect.hpp"
#include "tests/core/settings.hpp"

namespace vrszd::test {
namespace {

class Stopping : public testing::Test {
 protected:
  Summary solve() { return minimize(f.function(), x, options); }

  const Regression f{20, 4, Loss::squared};
  Vector x = f.start;
  Options options{
      .method = Method::vr_szd, .max_evaluations = 100'000, .directions = 2, .inner = 10, .step = 0.2};
  const std::int64_t cost = 20 * 5 + 2 * 10 * 3;
};

TEST(BadInput, AnOptionsErrorGivesFieldValueAndRule) {
  const Regression f(3, 4);
  Vector x = f.start;
  const auto with = [&](const Options& options) {
    return [&, options] { minimize(f.function(), x, options); };
  };
  EXPECT_TRUE(throws(with({.directions = 64}),
                     {"options.directions is 64, but a frame in 4 dimensions has at most 4"}));
  EXPECT_TRUE(throws(with({.max_evaluations = -5}), {"options.max_evaluations is -5", "from 1"}));
  EXPECT_TRUE(throws(with({.batch = 0}), {"options.batch is 0", "from 1"}));
  EXPECT_TRUE(throws(with({.inner = 0}), {"options.inner is 0", "from 1"}));
  EXPECT_TRUE(throws(with({.step = -0.5}), {"options.step is -0.5", "positive"}));
  EXPECT_TRUE(throws(with({.beta = INFINITY}), {"options.beta is inf", "finite"}));
  EXPECT_TRUE(
      throws(with({.beta_schedule = Schedule::polynomial}), {"options.beta_decay is unset", "polynomial"}));
  EXPECT_TRUE(throws(with({.beta_schedule = Schedule::geometric, .beta_decay = 2}),
                     {"options.beta_decay is 2", "at most 1"}));
  EXPECT_TRUE(throws(with({.tolerance = -1}), {"options.tolerance is -1", "0 or more"}));
  EXPECT_TRUE(throws(with({.target = NAN}), {"options.target is nan"}));
  EXPECT_TRUE(throws(with({.checkpoint = {.resume = true}}), {"options.checkpoint.path is empty"}));
  EXPECT_TRUE(throws(with({.threads = -1}), {"options.threads is -1", "from 0"}));
  EXPECT_TRUE(throws(with({.method = Method::zo_sgd, .directions = 2}),
                     {"options.directions is 2", "zo-sgd always has 1"}));
  EXPECT_TRUE(
      throws(with({.method = Method::zo_sgd, .tolerance = 1}), {"options.tolerance is 1", "no anchor"}));
  EXPECT_TRUE(
      throws(with({.method = Method::rspgf, .frames = Frames::hadamard}), {"options.frames is hadamard"}));
  EXPECT_EQ(x, f.start);
}

TEST(BadInput, ObjectivesAndStartsAreChecked) {
  const Regression f(3, 4);
  EXPECT_TRUE(throws([&] { minimize(f.function(), Vector(5)); }, {"the size of x is 5", "d = 4"}));
  EXPECT_TRUE(throws([&] { minimize(f.function(), Vector{0, NAN, 0, 0}); }, {"x[1] is nan"}));
  EXPECT_TRUE(throws([&] { minimize(finite_sum(0, 4, f), Vector(4)); }, {"n is 0"}));
  EXPECT_TRUE(throws(
      [&] {
        minimize(linear_model(DenseMatrix<double>{4, 4, f.features}, f.targets, f.loss), Vector(4));
      },
      {"features.values is 12", "16"}));
  EXPECT_TRUE(throws(
      [&] {
        minimize(finite_sum(3, 4, std::function<double(std::size_t, std::span<const double>)>()), Vector(4));
      },
      {"function is empty"}));
  const Vector labels{1, 2, 1};
  EXPECT_TRUE(throws(
      [&] {
        minimize(linear_model(DenseMatrix<double>{3, 4, f.features}, labels, f.loss), Vector(4));
      },
      {"targets[1] is 2", "logistic"}));
  CompressedRows<double> rows(f);
  rows.columns[1] = 4;
  const SparseMatrix<double> matrix{3, 4, rows.starts, rows.columns, rows.values};
  EXPECT_TRUE(throws([&] { minimize(linear_model(matrix, f.targets, f.loss), Vector(4)); },
                     {"column_indices[1] is 4", "0 to 3"}));
}

TEST(BadInput, AFrameThatCannotFitInMemoryIsRefused) {
  constexpr std::size_t d = 2'000'000;
  const auto f = finite_sum(1, d, [](std::size_t /*i*/, std::span<const double> x) { return x[0]; });
  EXPECT_TRUE(throws([&] { minimize(f, Vector(d), {.method = Method::vr_szd, .directions = d}); },
                     {"options.directions = 2000000", "MB of memory"}));
}

TEST(Names, RoundTripAndIncludeThePapersOwn) {
  for (const Method method : all<Method>()) EXPECT_EQ(parse<Method>(name(method)), method);
  EXPECT_EQ(all<Method>().size(), 12U);
  EXPECT_EQ(parse<Method>("ZO-ProxSVRG [GauSGE]"), Method::zo_psvrg_gauss);
  EXPECT_EQ(parse<Method>("ZO-ProxSVRG [CooSGE]"), Method::zo_psvrg_coord);
  EXPECT_EQ(parse<Method>("ZO-SVRG-Coord"), Method::zo_psvrg_coord);
  EXPECT_EQ(parse<Method>("ZO-SVRG-CoordRand"), Method::zo_psvrg_rand);
  EXPECT_TRUE(throws([] { parse<Method>("adam"); }, {"adam", "vr-szd", "zo-svrg-ave"}));
}

TEST_F(Stopping, OnTheGradientMapping) {
  options.tolerance = 1e-6;
  const Summary summary = solve();
  EXPECT_EQ(summary.status, Status::converged);
  for (std::size_t k = 0; k < f.d; ++k) {
    Vector ahead = x;
    ahead[k] += 1e-7;
    EXPECT_NEAR((f.mean(ahead) - f.mean(x)) / 1e-7, 0, 1.1e-6);
  }
  EXPECT_LT(summary.evaluations, 20'000);
}

TEST_F(Stopping, OnTheTarget) {
  options.target = 0.9 * f.mean(f.start);
  const Summary summary = solve();
  EXPECT_EQ(summary.status, Status::target_reached);
  EXPECT_LE(f.mean(x), *options.target);
  EXPECT_NEAR(summary.objective, f.mean(x), 1e-15);
  EXPECT_LE(summary.outer_iterations, 3);
}

TEST_F(Stopping, OnTime) {
  options.max_seconds = 0;
  const Summary summary = solve();
  EXPECT_EQ(summary.status, Status::time_limit);
  EXPECT_EQ(summary.outer_iterations, 1);
}

TEST_F(Stopping, OnTheCallbackWhichSeesMeasuredPoints) {
  options.callback = [this](const Progress& progress) {
    EXPECT_NEAR(progress.objective, f.mean({progress.x.begin(), progress.x.end()}), 1e-15);
    EXPECT_EQ(progress.evaluations, progress.outer_iterations * cost);
    return progress.outer_iterations == 3 ? Action::stop : Action::proceed;
  };
  const Summary summary = solve();
  EXPECT_EQ(summary.status, Status::stopped);
  EXPECT_EQ(summary.evaluations, 3 * cost);
}

TEST_F(Stopping, ReportsAreChargedAsAsked) {
  options.max_evaluations = 5 * cost;
  const auto counts = [this](Reporting reporting) {
    options.reporting = reporting;
    const Summary summary = solve();
    return std::vector{summary.evaluations, summary.reporting_evaluations};
  };
  EXPECT_EQ(counts(Reporting::within_budget), (std::vector<std::int64_t>{4 * cost, 20}));
  EXPECT_EQ(counts(Reporting::on_top), (std::vector<std::int64_t>{5 * cost, 20}));
  EXPECT_EQ(counts(Reporting::none), (std::vector<std::int64_t>{5 * cost, 0}));
}

TEST_F(Stopping, TheHistoryRunsFromStartToEnd) {
  options.max_evaluations = 4 * cost + 20;
  const Summary summary = solve();
  ASSERT_EQ(summary.history.size(), 5U);
  for (std::int64_t k = 0; k < 5; ++k) EXPECT_EQ(summary.history[k].evaluations, k * cost);
  EXPECT_NEAR(summary.history.front().objective, f.mean(f.start), 1e-15);
  EXPECT_NEAR(summary.history.back().objective, f.mean(x), 1e-15);
  EXPECT_EQ(summary.options.batch, 1);
  EXPECT_GT(summary.options.beta, 0);
}

}  // namespace
}  // namespace vrszd::test
