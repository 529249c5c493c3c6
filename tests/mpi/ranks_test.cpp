// Run under mpirun with any number of ranks. Each rank checks its own result against a solve alone.
#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>

#include <vrszd/mpi.hpp>

#include "tests/core/expect.hpp"
#include "tests/core/settings.hpp"

namespace vrszd::test {
namespace {

using Point = std::span<const double>;
using Component = std::function<double(std::size_t, Point)>;

class CountingCommunicator final : public Communicator {
 public:
  int rank() const override { return world_.rank(); }
  int size() const override { return world_.size(); }
  void sum(std::span<double> numbers) override {
    lengths.push_back(numbers.size());
    world_.sum(numbers);
  }

  std::vector<std::size_t> lengths;

 private:
  MpiCommunicator world_{MPI_COMM_WORLD};
};

class Ranks : public testing::TestWithParam<Components> {
 protected:
  /// Shards grow with the rank and, from three ranks on, the second is empty.
  std::size_t shard_start(int of_rank) const {
    if (size > 2 && of_rank == 2) of_rank = 1;
    return f.n * of_rank * (of_rank + 1) / size / (size + 1);
  }

  std::pair<Vector, Summary> together(Options options, const Component& component) const {
    const bool sharded = GetParam() == Components::sharded;
    const std::size_t first = sharded ? shard_start(rank) : 0;
    const std::size_t held = sharded ? shard_start(rank + 1) - first : f.n;
    options.communicator = world;
    options.components = GetParam();
    Vector x = f.start;
    const Summary summary =
        minimize(finite_sum(held, f.d, [&](std::size_t i, Point at) { return component(first + i, at); }), h,
                 x, options);
    return {x, summary};
  }

  std::pair<Vector, Summary> alone(const Options& options) const {
    Vector x = f.start;
    const Summary summary = minimize(f.function(), h, x, options);
    return {x, summary};
  }

  static Options budgeted(Method method, std::int64_t budget) {
    Options options = small_options(method);
    options.max_evaluations = budget;
    options.threads = 1;
    return options;
  }

  /// The last rank's objective misbehaves from its 80th call on.
  Component failing(const std::function<double()>& failure) const {
    return [this, failure, calls = 0](std::size_t i, Point x) mutable {
      return last && ++calls >= 80 ? failure() : f(i, x);
    };
  }

  const std::shared_ptr<CountingCommunicator> world = std::make_shared<CountingCommunicator>();
  const int rank = world->rank();
  const int size = world->size();
  const bool last = rank == size - 1;
  const Regression f{41, 6};
  const prox::L1 h{0.003};
  const std::vector<Method> both{Method::vr_szd, Method::automatic};
};

TEST_P(Ranks, EveryMethodMatchesOneProcess) {
  for (const Method method : all<Method>()) {
    SCOPED_TRACE(name(method));
    const Options options = budgeted(method, 1300);
    double calls = 0;
    const auto [x, summary] = together(options, [&](std::size_t i, Point at) { return ++calls, f(i, at); });
    const auto [expected, single] = alone(options);
    // The short differences of auto magnify rounding.
    EXPECT_LT(largest_gap(x, expected), method == Method::automatic ? 1e-5 : 1e-12);
    EXPECT_EQ(summary.status, single.status);
    EXPECT_EQ(summary.calls(), single.calls());
    world->sum({&calls, 1});
    EXPECT_EQ(calls, summary.calls());
  }
}

TEST_P(Ranks, AnAnchorIsOneMessageAndAStepSendsNoFrame) {
  if (size == 1) GTEST_SKIP() << "one rank sends nothing";
  Options options = budgeted(Method::vr_szd, 1000);
  std::vector<std::size_t> latest;
  options.callback = [&](const Progress& /*progress*/) {
    latest = std::exchange(world->lengths, {});
    return Action::proceed;
  };
  together(options, f);
  // The previous iteration's vote on stopping, the anchor, and four steps. Each has a word for failures.
  const std::size_t step = 2 * (3 + 1) + 1;
  EXPECT_EQ(latest, (std::vector<std::size_t>{3, f.d + 3, step, step, step, step}));
}

TEST_P(Ranks, AnExceptionOnOneRankEndsAll) {
  for (const Method method : both) {
    const auto solve = [&] {
      together(budgeted(method, 9000),
               failing([]() -> double { throw std::runtime_error("the rig broke"); }));
    };
    EXPECT_TRUE(
        throws<std::runtime_error>(solve, {"the rig broke", last ? "" : "rank " + std::to_string(size - 1)}));
  }
}

TEST_P(Ranks, ANaNOrAnInterruptOnOneRankEndsAllAlike) {
  for (const Method method : both) {
    const Summary summary = together(budgeted(method, 9000), failing([] { return NAN; })).second;
    EXPECT_TRUE(summary.failed()) << summary.message;
    double statuses = static_cast<int>(summary.status);
    world->sum({&statuses, 1});
    EXPECT_EQ(statuses, size * static_cast<int>(summary.status));
    EXPECT_EQ(together(budgeted(method, 9000), failing([]() -> double { throw Interrupt(); })).second.status,
              Status::interrupted);
  }
}

TEST_P(Ranks, ACallbackOnOneRankStopsAll) {
  for (const Method method : both) {
    Options options = budgeted(method, 9000);
    if (last) options.callback = [](const Progress& /*progress*/) { return Action::stop; };
    EXPECT_EQ(together(options, f).second.status, Status::stopped);
  }
}

TEST_P(Ranks, DifferentOrBadOptionsAreRefusedEverywhere) {
  if (size == 1) GTEST_SKIP() << "one rank has none to differ from";
  Options options = budgeted(Method::vr_szd, 9000);
  if (last) options.seed = 8;
  EXPECT_TRUE(throws([&] { together(options, f); }, {"options.seed is 8", "7 on rank 0"}));
  if (last) options.step = -1;
  EXPECT_TRUE(throws([&] { together(options, f); }, {"options.step is -1"}));
}

TEST_P(Ranks, ACheckpointMovesToAnotherNumberOfRanks) {
  double owner = rank == 0 ? getpid() : 0;
  world->sum({&owner, 1});
  for (const Method method : both) {
    Options options = budgeted(method, 1300);
    const Vector expected = alone(options).first;
    options.checkpoint = {.path = testing::TempDir() + "vrszd-ranks-" + std::to_string(owner),
                          .resume = true};
    Options first_leg = options;
    first_leg.callback = [](const Progress& /*progress*/) { return Action::stop; };
    const double tolerance = method == Method::automatic ? 1e-5 : 1e-12;

    together(first_leg, f);
    if (rank == 0) {
      alone(first_leg);
    }
    const auto [x, summary] = together(options, f);
    EXPECT_LT(largest_gap(x, expected), tolerance);
    EXPECT_EQ(summary.status, Status::budget_spent);
    if (rank == 0) std::filesystem::remove(options.checkpoint.path);
  }
}

INSTANTIATE_TEST_SUITE_P(, Ranks, testing::ValuesIn(all<Components>()),
                         [](const auto& components) { return std::string(name(components.param)); });

}  // namespace
}  // namespace vrszd::test

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  testing::InitGoogleTest(&argc, argv);
  const int status = RUN_ALL_TESTS();
  MPI_Finalize();
  return status;
}
