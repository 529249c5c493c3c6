// Facts about Algorithm 1 that have a closed form.
#include <gtest/gtest.h>

#include <numeric>

#include "tests/core/reference.hpp"

namespace vrszd::test {
namespace {

/// f_i(x) = Σ_k curvature_k (x_k - centre_ik)² / 2
struct Bowls {
  std::size_t n, d;
  Vector centres = random_vector(n * d, 5);

  static double curvature(std::size_t k) { return 1 + static_cast<double>(k) / 4; }

  double operator()(std::size_t i, std::span<const double> x) const {
    double sum = 0;
    for (std::size_t k = 0; k < d; ++k) sum += curvature(k) * std::pow(x[k] - centres[i * d + k], 2) / 2;
    return sum;
  }

  double gap_after(Options options, int outer_iterations) const {
    options.max_evaluations = outer_iterations * outer_cost(options, n, d) + n;
    Vector x(d, 1);
    minimize(finite_sum(n, d, *this), x, options);
    double gap = 0;
    for (std::size_t k = 0; k < d; ++k) {
      double best = 0;
      for (std::size_t i = 0; i < n; ++i) best += centres[i * d + k] / static_cast<double>(n);
      gap += curvature(k) * std::pow(x[k] - best, 2) / 2;
    }
    return gap;
  }
};

/// One step of length 1 with no anchor, from 0, is -ĝ.
Vector estimate_on_a_plane(const Vector& gradient, std::int64_t directions, std::uint64_t seed) {
  const auto plane = [&](std::size_t /*i*/, std::span<const double> x) {
    return -std::inner_product(x.begin(), x.end(), gradient.begin(), 0.0);
  };
  Vector x(gradient.size());
  minimize(finite_sum(1, x.size(), plane), x,
           {.method = Method::o_zd,
            .max_evaluations = 2 * directions,
            .seed = seed,
            .directions = directions,
            .step = 1,
            .reporting = Reporting::none});
  return x;
}

TEST(Exact, AFullFrameGivesTheGradientOfAPlane) {
  const Vector gradient = random_vector(11, 4);
  EXPECT_LT(largest_gap(estimate_on_a_plane(gradient, 11, 0), gradient), 1e-13);
}

TEST(Exact, TheSecondMomentIsDOverLTimesTheGradients) {
  const Vector gradient{3, 0, -4, 0, 0, 0};
  double mean = 0;
  for (int seed = 0; seed < 3000; ++seed)
    for (const double entry : estimate_on_a_plane(gradient, 2, seed)) mean += entry * entry / 3000;
  EXPECT_NEAR(mean / (6.0 / 2 * 25), 1, 0.04);
}

TEST(Exact, OneComponentAndAFullFrameIsProximalGradientDescent) {
  const Bowls f{1, 6};
  const prox::L1 h{0.3};
  Vector expected(f.d, 1);
  for (int step = 0; step < 10; ++step) {
    for (std::size_t k = 0; k < f.d; ++k)
      expected[k] -= 0.1 * Bowls::curvature(k) * (expected[k] - f.centres[k]);
    expected = reference_prox(h, expected, 0.1);
  }
  for (const double beta : {1e-3, 1e-6}) {
    Vector x(f.d, 1);
    minimize(finite_sum(1, f.d, f), h, x,
             {.method = Method::vr_szd,
              .max_evaluations = 2 * (7 + 70) + 1,
              .directions = 6,
              .inner = 5,
              .step = 0.1,
              .beta = beta});
    EXPECT_LT(largest_gap(x, expected), beta);
  }
}

TEST(Exact, TheFinalGapFallsAsBetaSquared) {
  const Bowls f{8, 5};
  for (const double beta : {1e-2, 1e-4}) {
    // A forward difference of a parabola is its slope half a step ahead.
    double floor = 0;
    for (std::size_t k = 0; k < f.d; ++k) floor += Bowls::curvature(k) * beta * beta / 8;
    const Options options{.method = Method::vr_szd, .directions = 3, .inner = 20, .step = 0.1, .beta = beta};
    EXPECT_NEAR(f.gap_after(options, 30) / floor, 1, 1e-3);
  }
}

TEST(Exact, AGeometricScheduleRemovesThatFloor) {
  const Bowls f{8, 5};
  const Options options{.method = Method::vr_szd,
                        .directions = 3,
                        .inner = 20,
                        .step = 0.1,
                        .beta = 1e-2,
                        .beta_schedule = Schedule::geometric,
                        .beta_decay = 0.7};
  EXPECT_NEAR(f.gap_after(options, 25) / f.gap_after(options, 15) / std::pow(0.7, 20), 1, 0.2);
}

TEST(Exact, CostsAreThePublishedFormulas) {
  using enum Method;
  constexpr std::int64_t n = 101, d = 13, m = 7, b = 3, l = 5;  // NOLINT(readability-isolate-declaration)
  const auto cost = [&](Method method, std::optional<std::int64_t> directions,
                        std::optional<std::int64_t> batch) {
    return outer_cost({.method = method, .directions = directions, .batch = batch, .inner = m}, n, d);
  };
  EXPECT_EQ(cost(vr_szd, l, b), n * (d + 1) + 2 * m * b * (l + 1));
  for (const Method method : {zo_psvrg_gauss, zo_psvrg_rand, zo_pspider_rand})
    EXPECT_EQ(cost(method, {}, b), 2 * n * d + 4 * m * b);
  for (const Method method : {zo_psvrg_coord, zo_pspider_coord})
    EXPECT_EQ(cost(method, {}, b), 2 * n * d + 4 * m * b * d);
  EXPECT_EQ(cost(rspgf, l, {}), l + 1);
  EXPECT_EQ(cost(zo_sgd, {}, b), 2 * b);
  EXPECT_EQ(cost(zo_gd, {}, {}), 2 * n);
  EXPECT_EQ(cost(o_zd, l, {}), 2 * l * n);
  EXPECT_EQ(cost(zo_svrg_ave, l, b), (n + 2 * m * b) * (l + 1));
}

}  // namespace
}  // namespace vrszd::test
