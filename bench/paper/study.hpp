#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <span>
#include <vector>

#include "bench/paper/design.hpp"
#include "bench/paper/journal.hpp"

namespace vrszd::bench::paper {

using Curve = std::array<double, curve_points>;

struct Statistics {
  Curve mean{};
  Curve deviation{};
};

/// The runs of one point of a contender's grid, for seeds 0, 1, ...
std::vector<Run> repetitions(const Contender& contender, std::size_t setting, int seeds);

Statistics statistics(std::span<const Run> runs, const Journal& journal);

/// The point of the grid with the least mean final gap. Gaps within 10 β² of the least are all at the floor
/// that β sets, and of those the one that got there soonest is best.
std::size_t best_setting(const Contender& contender, const Journal& journal);

/// Hears of each batch of runs once the journal has it.
using ProgressReport = std::function<void(std::size_t done, std::size_t total)>;

/// Does the runs that the journal lacks: every grid, then the remaining seeds of each best setting.
void run_study(std::span<const Contender> contenders, Journal& journal, const Execution& execution,
               int threads, const ProgressReport& report);

/// The first mark at which `curve` is at most `gap`, or nothing.
std::string evaluations_to_reach(double gap, const Curve& curve, std::int64_t budget);

/// Writes runs.csv, curves.csv and best.csv.
void write_tables(std::span<const Contender> contenders, const Journal& journal,
                  const std::filesystem::path& folder);

}  // namespace vrszd::bench::paper
