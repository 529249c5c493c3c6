#include <gtest/gtest.h>

#include <vrszd/lanes.hpp>

#include "tests/core/reference.hpp"
#include "tests/core/settings.hpp"

namespace vrszd::test {
namespace {

struct GenericLogistic {
  template <class Point>
  auto operator()(std::size_t i, const Point& x) const {
    using std::exp, std::log1p;
    typename Point::value_type z = 0;
    for (std::size_t k = 0; k < x.size(); ++k) z += f->features[i * f->d + k] * x[k];
    return log1p(exp(f->targets[i] > 0 ? -z : z));
  }

  const Regression* f;
};

TEST(InLanes, EveryMethodFollowsThePlainLoop) {
  for (const std::size_t d : {3, 7, 8, 19}) {
    const Regression f(21, d);
    const auto objective = finite_sum(f.n, d, in_lanes(GenericLogistic{&f}));
    for (const Method method : published_methods()) {
      SCOPED_TRACE(testing::Message() << name(method) << ", d " << d);
      Options options = small_options(method);
      if (options.directions) options.directions = d;
      const prox::Box h{-0.25, 0.25};
      const ReferenceRun expected = reference_solve(f, h, options, 2);
      options.max_evaluations = expected.evaluations;
      options.reporting = Reporting::on_top;
      options.instruction_set = d == 7 ? InstructionSet::portable : InstructionSet::automatic;

      Vector x = f.start;
      const Summary summary = minimize(objective, h, x, options);
      EXPECT_LT(largest_gap(x, expected.x), 1e-12);
      EXPECT_EQ(summary.evaluations, expected.evaluations);
      EXPECT_NEAR(summary.objective, f.mean(x), 1e-14);
      std::vector<float> single(f.start.begin(), f.start.end());
      minimize(objective, h, single, options);
      EXPECT_LT(largest_gap({single.begin(), single.end()}, expected.x), 1e-4);
    }
  }
}

TEST(InLanes, TheDefaultMethodFindsTheSameMinimum) {
  const Regression f(60, 9);
  const prox::SquaredL2 h{0.01};
  EXPECT_NEAR(minimize(finite_sum(f.n, f.d, in_lanes(GenericLogistic{&f})), h, Vector(f.d)).objective,
              minimize(f.function(), h, Vector(f.d)).objective, 1e-10);
}

TEST(InLanes, AComponentThatIsNotFiniteIsNamed) {
  Regression f(40, 3);
  f.features[25 * f.d] = NAN;
  EXPECT_EQ(
      minimize(finite_sum(f.n, f.d, in_lanes(GenericLogistic{&f})), Vector(f.d), {.method = Method::vr_szd})
          .failed_component,
      25);
}

TEST(InLanes, EachLaneGetsTheScalarResult) {
  const auto formula = [](auto x) {
    using std::abs, std::cos, std::fmax, std::fmin, std::log, std::pow, std::sin, std::sqrt, std::tanh;
    auto y = sin(x) / (2 + cos(x)) - sqrt(abs(x)) * tanh(-x);
    y *= fmax(x, 0.25) - fmin(0.5, x);
    y /= log(3 + pow(x, 2));
    return y -= 1;
  };
  const Vector x = random_vector(8, 9);
  Vector y(x.size());
  formula(Lanes<double, 8>::load(x.data())).store(y.data());
  for (std::size_t lane = 0; lane < x.size(); ++lane) EXPECT_DOUBLE_EQ(y[lane], formula(x[lane]));
}

}  // namespace
}  // namespace vrszd::test
