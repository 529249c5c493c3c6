// One solve of the study.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

#include "bench/paper/workloads.hpp"
#include "bench/solver.hpp"

namespace vrszd::bench::paper {

inline constexpr std::size_t curve_points = 101;

/// The evaluations at which point k of a curve is taken. They crowd near 0, where the easy sets are solved.
constexpr std::int64_t curve_mark(std::size_t k, std::int64_t budget) {
  return budget * static_cast<std::int64_t>(k * k) /
         static_cast<std::int64_t>((curve_points - 1) * (curve_points - 1));
}

struct Run {
  const Workload* workload = nullptr;
  Options options;

  /// The settings as CSV cells, under these names.
  static constexpr const char* columns = "problem,method,frames,inner,directions,batch,step,beta,budget";
  std::string settings() const;

  /// Equal for equal runs only.
  std::string key() const;
};

struct Outcome {
  Status status = Status::budget_spent;
  std::int64_t evaluations = 0;
  double seconds = 0;  ///< By the wall clock
  /// F - min F at each mark, clipped to its initial value as in the paper. A failed run ends on that value.
  std::array<double, curve_points> gaps{};
};

Outcome outcome_of(const Run& run, const Solution& solution);

/// The shortest text that reads back as the same number.
std::string exact_text(double value);

}  // namespace vrszd::bench::paper
