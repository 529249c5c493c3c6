// The vector kernels of each instruction set, against plain formulas and known distributions.
#include <gtest/gtest.h>

#include <numbers>
#include <numeric>

#include "host/cpu/sampler.hpp"
#include "tests/core/reference.hpp"
#include "tests/core/target.hpp"

namespace vrszd::test {
namespace {

namespace cpu = detail::cpu;
using detail::Directions;

class Kernels : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (const std::string why = why_unavailable(GetParam()); !why.empty()) GTEST_SKIP() << why;
  }

  template <class T>
  static const cpu::Kernels<T>& kernels() {
    return cpu::kernels_for<T>(parse<InstructionSet>(GetParam()));
  }

  static detail::Draw draw(std::uint64_t step) { return {0x123456789ABCDEF, detail::Stream::frame, step, 2}; }

  template <class T = double>
  static Columns frame(Directions kind, std::uint64_t step, std::size_t d, std::size_t count) {
    cpu::Buffer<T> entries(count * cpu::padded<T>(d));
    cpu::Buffer<float> scratch;
    const cpu::Frame<T> drawn{entries.data(), count, d, cpu::padded<T>(d)};
    cpu::draw_frame(kernels<T>(), kind, draw(step), drawn, scratch);
    Columns columns;
    for (std::size_t j = 0; j < count; ++j) columns.emplace_back(drawn[j], drawn[j] + d);
    return columns;
  }

  static double departure_from_orthonormal(const Columns& q) {
    double worst = 0;
    for (std::size_t i = 0; i < q.size(); ++i)
      for (std::size_t j = 0; j <= i; ++j)
        worst = std::max(
            worst, std::abs(std::inner_product(q[i].begin(), q[i].end(), q[j].begin(), i == j ? -1.0 : 0.0)));
    return worst;
  }

  static long double softplus(long double t) {
    return std::max(t, 0.0L) + std::log1p(std::exp(-std::abs(t)));
  }

  template <class T>
  static void expect_accurate_softplus(double lowest) {
    cpu::Buffer<T> margins(4096);
    for (std::size_t k = 0; k < margins.size(); ++k)
      margins[k] = static_cast<T>(-lowest * std::pow(static_cast<double>(k) / 2048 - 1, 3));
    cpu::Buffer<T> losses = margins;
    kernels<T>().losses(Loss::logistic, losses.data(), losses.size());
    for (std::size_t k = 0; k < margins.size(); ++k)
      ASSERT_LT(std::abs(losses[k] / softplus(margins[k]) - 1), 6 * std::numeric_limits<T>::epsilon())
          << margins[k];
  }

  /// Margins from -40 to 40 meet every polynomial piece, and long moves leave it.
  template <class T>
  static void expect_accurate_changes(std::size_t d, double length) {
    const cpu::Buffer<T> row = cpu::buffer_of<T>(Regression(1, d).features);
    const cpu::Buffer<T> offsets(d, static_cast<T>(length));
    const T* rows[] = {row.data()};
    cpu::Buffer<T> changes(d + 32);
    for (int place = -800; place <= 800; ++place) {
      const T margin = static_cast<T>(place) / 20;
      const T sign = place % 2 == 0 ? 1 : -1;
      kernels<T>().axis_changes(Loss::logistic, {rows, 1, d, &margin, &sign, offsets.data()}, changes.data());
      for (std::size_t k = 0; k < d; ++k) {
        const long double moved = softplus(static_cast<long double>(sign) * row[k] * offsets[k] + margin);
        const long double rounding =
            (8 + std::abs(margin)) * std::numeric_limits<T>::epsilon() * std::max(moved, softplus(margin));
        ASSERT_LE(std::abs(changes[k] - (moved - softplus(margin))), row[k] == 0 ? 0 : rounding)
            << margin << ", entry " << k;
      }
    }
  }
};

// The first vectors that Philox's authors publish with Random123.
TEST(Philox, GivesTheKnownAnswers) {
  const auto words = [](detail::Words w) { return std::vector{w.x, w.y, w.z, w.w}; };
  EXPECT_EQ(words(detail::philox({0, 0, 0, 0}, 0)),
            (std::vector<std::uint32_t>{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}));
  EXPECT_EQ(words(detail::philox({~0U, ~0U, ~0U, ~0U}, ~0ULL)),
            (std::vector<std::uint32_t>{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}));
}

TEST_P(Kernels, NormalsHaveTheScalarBitsInBothPrecisions) {
  const std::uint64_t late = (1ULL << 32) + 5;
  for (const std::size_t d : {1, 7, 64, 131}) {
    EXPECT_EQ(frame<double>(Directions::gaussian, late, d, 3), reference_normals(draw(late), d, 3));
    EXPECT_EQ(frame<float>(Directions::gaussian, late, d, 3), reference_normals(draw(late), d, 3));
  }
}

TEST_P(Kernels, NormalsPassKolmogorovsTest) {
  Vector sample = frame(Directions::gaussian, 0, 100'000, 1)[0];
  std::ranges::sort(sample);
  double worst = 0;
  for (std::size_t k = 0; k < sample.size(); ++k)
    worst = std::max(
        worst, std::abs(std::erfc(-sample[k] / std::numbers::sqrt2) / 2 - static_cast<double>(k) / 1e5));
  EXPECT_LT(worst * std::sqrt(1e5), 1.63);  // The 1% point
}

TEST_P(Kernels, HaarFramesAreHouseholdersQ) {
  for (const auto& [d, count] : {std::pair{1, 1}, {2, 2}, {9, 9}, {33, 7}, {50, 50}, {130, 13}}) {
    const Columns expected = reference_q(reference_normals(draw(d), d, count));
    const Columns found = frame(Directions::haar, d, d, count);
    for (int j = 0; j < count; ++j)
      EXPECT_LT(largest_gap(found[j], expected[j]), 1e-12) << d << " by " << count;
  }
}

TEST_P(Kernels, SquareFramesStayOrthonormal) {
  for (std::uint64_t step = 0; step < 300; ++step) {
    ASSERT_LT(departure_from_orthonormal(frame<double>(Directions::haar, step, 12, 12)), 2e-13);
    ASSERT_LT(departure_from_orthonormal(frame<float>(Directions::haar, step, 12, 12)), 5e-6);
  }
  EXPECT_LT(departure_from_orthonormal(frame(Directions::hadamard, 0, 16, 16)), 1e-15);
  EXPECT_EQ(departure_from_orthonormal(frame(Directions::coordinates, 0, 13, 13)), 0);
}

TEST_P(Kernels, EveryKindOfFrameIsUnbiased) {
  constexpr std::size_t d = 5;
  constexpr int draws = 6000;
  for (const Directions kind :
       {Directions::haar, Directions::sphere, Directions::coordinates, Directions::hadamard}) {
    Vector mean(d * d);
    for (int step = 0; step < draws; ++step)
      for (const Vector& u : frame(kind, step, d, 2))
        for (std::size_t e = 0; e < d * d; ++e) mean[e] += u[e / d] * u[e % d] / draws;
    for (std::size_t e = 0; e < d * d; ++e)
      EXPECT_NEAR(mean[e], e / d == e % d ? 2.0 / d : 0, 0.02) << static_cast<int>(kind);
  }
}

// At d = 3 a square that follows Beta(1/2, 1), with a symmetric sign, is an entry uniform on (-1, 1).
// Householder's QR without the sign fix fails this on the diagonal.
TEST_P(Kernels, HaarEntriesHaveTheirLaw) {
  constexpr int draws = 4000;
  Columns entries(9);
  for (int step = 0; step < draws; ++step) {
    const Columns q = frame(Directions::haar, step, 3, 3);
    for (std::size_t e = 0; e < 9; ++e) entries[e].push_back(q[e / 3][e % 3]);
  }
  for (Vector& sample : entries) {
    std::ranges::sort(sample);
    double worst = 0;
    for (int k = 0; k < draws; ++k)
      worst = std::max(worst, std::abs((sample[k] + 1) / 2 - static_cast<double>(k) / draws));
    EXPECT_LT(worst * std::sqrt(draws), 1.95);  // The 0.1% point
  }
}

TEST_P(Kernels, TheLogisticLossIsAccurate) {
  expect_accurate_softplus<double>(690);
  expect_accurate_softplus<float>(79);
}

TEST_P(Kernels, ChangesAlongTheAxesAreAccurateAndExactAtZeros) {
  for (const std::size_t d : {1, 17, 41}) {
    for (const double length : {1e-5, 0.02, 3.0}) {
      expect_accurate_changes<double>(d, length);
      expect_accurate_changes<float>(d, length);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(, Kernels, testing::ValuesIn(target_names()),
                         [](const auto& target) { return target.param; });

}  // namespace
}  // namespace vrszd::test
