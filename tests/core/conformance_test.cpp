// Every back end must follow the plain loop's path, and make its number of evaluations.
#include <gtest/gtest.h>

#include "tests/core/reference.hpp"
#include "tests/core/settings.hpp"
#include "tests/core/target.hpp"

namespace vrszd::test {
namespace {

class Conformance : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (const std::string why = why_unavailable(GetParam()); !why.empty()) GTEST_SKIP() << why;
  }

  static void expect_reference_path(const Regression& f, const Regularizer& h, Options options,
                                    const std::vector<Form>& forms, int outer_iterations = 2) {
    const ReferenceRun expected = reference_solve(f, h, options, outer_iterations);
    ASSERT_GT(largest_gap(expected.x, f.start), 1e-4) << "the comparison would show nothing";
    options.max_evaluations = expected.evaluations + 1;
    options.reporting = Reporting::none;
    for (const Form form : forms) {
      SCOPED_TRACE(testing::Message()
                   << "kind " << static_cast<int>(form.kind) << (form.single ? ", float" : ", double"));
      const Outcome outcome = solve_on(GetParam(), f, form, h, options);
      EXPECT_LT(largest_gap(outcome.x, expected.x), form.single ? 5e-5 : 1e-12);
      EXPECT_EQ(outcome.summary.status, Status::budget_spent) << outcome.summary.message;
      EXPECT_EQ(outcome.summary.outer_iterations, outer_iterations);
      EXPECT_EQ(outcome.summary.calls(), expected.evaluations);
      EXPECT_EQ(outcome.calls.value_or(expected.evaluations), expected.evaluations);
    }
  }

  const std::vector<Form> every_form{{Kind::function, false}, {Kind::function, true}, {Kind::batch, false},
                                     {Kind::batch, true},     {Kind::dense, false},   {Kind::dense, true},
                                     {Kind::sparse, false},   {Kind::sparse, true}};
  const std::vector<Form> two_forms{{Kind::function, false}, {Kind::dense, true}};
};

TEST_P(Conformance, EveryMethod) {
  for (const Method method : published_methods()) {
    SCOPED_TRACE(name(method));
    expect_reference_path({7, 5}, prox::L1{0.01}, small_options(method), every_form, 3);
  }
}

TEST_P(Conformance, EveryMethodInABox) {
  for (const Method method : published_methods()) {
    SCOPED_TRACE(name(method));
    expect_reference_path({7, 5, Loss::squared}, prox::Box{-0.25, 0.25}, small_options(method), two_forms);
  }
}

TEST_P(Conformance, EveryRegularizer) {
  for (const auto& [label, h] : every_regularizer(6)) {
    SCOPED_TRACE(label);
    expect_reference_path({5, 6, Loss::squared}, h, small_options(Method::vr_szd), every_form);
  }
}

TEST_P(Conformance, AwkwardSizes) {
  struct Sizes {
    std::size_t n, d;
    std::int64_t directions, batch;
  };
  for (const auto [n, d, directions, batch] :
       {Sizes{1, 1, 1, 1}, {3, 1, 1, 5}, {70, 9, 2, 1}, {4, 33, 1, 3}, {4, 33, 33, 1}, {2, 1025, 2, 1}}) {
    SCOPED_TRACE(testing::Message() << "n " << n << ", d " << d << ", directions " << directions);
    Options options = small_options(Method::vr_szd);
    options.directions = directions;
    options.batch = batch;
    options.inner = 3;
    expect_reference_path({n, d}, prox::L1{0.001}, options, d > 1000 ? two_forms : every_form,
                          d > 1000 ? 1 : 2);
  }
}

TEST_P(Conformance, CheapFrames) {
  for (const Frames frames : {Frames::coordinates, Frames::hadamard}) {
    for (const std::size_t d : {8, 37}) {
      Options options = small_options(Method::vr_szd);
      options.frames = frames;
      expect_reference_path({4, d}, prox::Zero{}, options, two_forms);
    }
  }
}

TEST_P(Conformance, BetaSchedules) {
  for (const Schedule schedule : {Schedule::polynomial, Schedule::geometric}) {
    Options options = small_options(Method::vr_szd);
    options.beta_schedule = schedule;
    options.beta_decay = 0.6;
    expect_reference_path({6, 4}, prox::Zero{}, options, two_forms, 3);
  }
}

TEST_P(Conformance, ReportsTheObjectiveAtTheReturnedPoint) {
  const Regression f(9, 6);
  for (const auto& [label, h] : every_regularizer(f.d)) {
    Options options = small_options(Method::vr_szd);
    options.max_evaluations = 400;
    const Outcome outcome = solve_on(GetParam(), f, {}, h, options);
    EXPECT_NEAR(outcome.summary.objective, f.mean(outcome.x) + reference_penalty(h, outcome.x), 1e-13)
        << label;
  }
}

INSTANTIATE_TEST_SUITE_P(, Conformance, testing::ValuesIn(target_names()),
                         [](const auto& target) { return target.param; });

}  // namespace
}  // namespace vrszd::test
