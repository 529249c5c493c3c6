#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>

#include "tests/core/expect.hpp"
#include "tests/core/settings.hpp"

namespace vrszd::test {
namespace {

std::string contents_of(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

class Checkpoints : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove(path); }

  Options saving(Method method, std::int64_t budget) const {
    Options options = small_options(method);
    options.max_evaluations = budget;
    options.checkpoint = {.path = path, .resume = true};
    return options;
  }

  std::pair<Vector, Summary> solve(const Options& options, std::int64_t fail_at = -1) const {
    const auto failing = [&](std::size_t i, std::span<const double> x) {
      return --fail_at == 0 ? throw Interrupt() : f(i, x);
    };
    Vector x = f.start;
    const Summary summary = minimize(finite_sum(f.n, f.d, failing), h, x, options);
    return {x, summary};
  }

  std::pair<Vector, Summary> solve_unsaved(Options options) const {
    options.checkpoint = {};
    return solve(options);
  }

  void overwrite(const std::string& bytes) const { std::ofstream(path, std::ios::binary) << bytes; }

  /// It must also leave the file as it was.
  testing::AssertionResult refused(const Options& options,
                                   std::initializer_list<std::string_view> parts) const {
    const std::string before = contents_of(path);
    const testing::AssertionResult result = throws<CheckpointError>([&] { solve(options); }, parts);
    return contents_of(path) == before ? result : testing::AssertionFailure() << "the file was changed";
  }

  Regression f{12, 5};
  Regularizer h = prox::L1{0.01};
  const std::string path = testing::TempDir() + "vrszd-" + std::to_string(getpid()) + ".ckpt";
};

TEST_F(Checkpoints, EveryMethodResumesToTheSameBits) {
  for (const Method method : all<Method>()) {
    SCOPED_TRACE(name(method));
    std::filesystem::remove(path);
    const Options options = saving(method, 1500);
    const auto [expected, whole] = solve_unsaved(options);
    for (const std::int64_t share : {9, 3})
      EXPECT_EQ(solve(options, whole.calls() / share).second.status, Status::interrupted);
    const auto [x, resumed] = solve(options);
    EXPECT_EQ(x, expected);
    EXPECT_EQ(resumed.objective, whole.objective);
    EXPECT_EQ(resumed.status, whole.status);
    EXPECT_EQ(resumed.evaluations, whole.evaluations);
    EXPECT_EQ(resumed.history.size(), whole.history.size());
  }
}

TEST_F(Checkpoints, ALargerBudgetContinuesAFinishedRun) {
  for (const Method method : published_methods()) {
    std::filesystem::remove(path);
    Options options = saving(method, 700);
    options.reporting = Reporting::on_top;
    const Vector early = solve(options).first;
    const std::int64_t check_and_report = 2 * static_cast<std::int64_t>(f.n);
    EXPECT_EQ(solve(options, check_and_report + 1).first, early) << name(method);
    options.max_evaluations = 1500;
    EXPECT_EQ(solve(options).first, solve_unsaved(options).first) << name(method);
  }
}

// Each file is from `saving(method, 20'000)`, stopped by a callback after three outer iterations.
TEST_F(Checkpoints, StoredFilesStillOpenWhole) {
  for (const std::string label : {"vr-szd", "auto", "anchor-free"}) {
    SCOPED_TRACE(label);
    Options options = saving(label == "vr-szd" ? Method::vr_szd : Method::automatic, 20'000);
    options.anchor_free = label == "anchor-free";
    const Summary fresh = solve_unsaved(options).second;

    overwrite(contents_of(VRSZD_FIXTURES "/v1-" + label + ".ckpt"));
    std::int64_t first_seen = 0;
    options.callback = [&](const Progress& progress) {
      if (first_seen == 0) first_seen = progress.outer_iterations;
      return Action::proceed;
    };
    const Summary resumed = solve(options).second;
    EXPECT_GT(first_seen, 3);
    EXPECT_LT(resumed.history.front().outer_iterations, first_seen);
    EXPECT_FALSE(resumed.failed()) << resumed.message;
    EXPECT_NEAR(resumed.objective, fresh.objective, options.anchor_free ? 0.02 : 1e-9);
  }
}

TEST_F(Checkpoints, EveryTruncationAndEveryAlteredByteIsRefused) {
  const Options options = saving(Method::vr_szd, 300);
  solve(options);
  const std::string good = contents_of(path);
  for (std::size_t k = 1; k < good.size(); ++k) {
    overwrite(good.substr(0, k));
    ASSERT_TRUE(refused(options, {path, "truncated"})) << k;
    std::string altered = good;
    altered[k] ^= 0x10;
    overwrite(altered);
    ASSERT_TRUE(refused(options, {path, k < 8 ? "not a vrszd checkpoint" : "it"})) << k;
  }
}

TEST_F(Checkpoints, AnotherProblemOrOtherOptionsAreRefused) {
  const Options options = saving(Method::vr_szd, 300);
  solve(options);
  Options other = options;
  other.step = 0.06;
  EXPECT_TRUE(refused(other, {"options.step", "0.05", "0.06"}));
  other = options;
  other.checkpoint.resume = false;
  EXPECT_TRUE(refused(other, {"it exists"}));
  f.features[0] += 0.5;
  EXPECT_TRUE(refused(options, {"another problem", "F = "}));
  h = prox::L1{0.02};
  EXPECT_TRUE(refused(options, {"h is", "0.02"}));
}

TEST_F(Checkpoints, ABadPathIsRefusedBeforeAnyEvaluation) {
  Options options = saving(Method::vr_szd, 300);
  options.checkpoint.path = path + "/no/such/folder";
  EXPECT_TRUE(throws<CheckpointError>([&] { solve(options, 1); }, {"no/such/folder", "No such file"}));
}

TEST_F(Checkpoints, AFullDiskKeepsThePreviousFileAndIsReported) {
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit full{100, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  Options options = saving(Method::vr_szd, 1500);
  options.checkpoint.interval = 0;
  std::string last_written;
  options.callback = [&](const Progress& progress) {
    if (progress.outer_iterations == 2) last_written = contents_of(path);
    if (progress.outer_iterations == 2) setrlimit(RLIMIT_FSIZE, &full);
    return Action::proceed;
  };
  const auto [x, summary] = solve(options);
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);

  EXPECT_TRUE(mentions(summary.checkpoint_error, {path, "too large"}));
  EXPECT_EQ(contents_of(path), last_written);
  EXPECT_FALSE(std::filesystem::exists(path + ".tmp"));
  options.callback = nullptr;
  EXPECT_EQ(solve(options).first, x);
}

}  // namespace
}  // namespace vrszd::test
