#include <algorithm>
#include <fstream>
#include <sstream>

#include <vrszd/names.hpp>

#include "bench/paper/study.hpp"

namespace vrszd::bench::paper {
namespace {

class Table {
 public:
  explicit Table(const char* more_columns) {
    text_ << "experiment," << Run::columns << ',' << more_columns << '\n';
  }

  template <class... Cells>
  void add(const Contender& contender, const Run& run, const Cells&... cells) {
    text_ << contender.experiment << ',' << run.settings();
    ((text_ << ',' << cells), ...);
    text_ << '\n';
  }

  void save(const std::filesystem::path& path) const {
    if (!(std::ofstream(path) << text_.str()).flush()) throw InputError(path.string() + ": cannot write it");
  }

 private:
  std::ostringstream text_;
};

}  // namespace

std::string evaluations_to_reach(double gap, const Curve& curve, std::int64_t budget) {
  const auto* const reached = std::ranges::find_if(curve, [gap](double value) { return value <= gap; });
  return reached == curve.end() ? "" : std::to_string(curve_mark(reached - curve.begin(), budget));
}

void write_tables(std::span<const Contender> contenders, const Journal& journal,
                  const std::filesystem::path& folder) {
  Table runs("seed,status,evaluations,gap,seconds");
  Table curves("seed,evaluations,gap");
  Table best("seeds,minimum,mean_gap,gap_deviation,evaluations_to_1e-6");
  for (const Contender& contender : contenders) {
    const std::size_t winner = best_setting(contender, journal);
    for (std::size_t setting = 0; setting < contender.grid.size(); ++setting)
      for (const Run& run :
           repetitions(contender, setting, setting == winner ? contender.seeds : contender.tuning_seeds)) {
        const Outcome& outcome = journal.at(run);
        runs.add(contender, run, run.options.seed, name(outcome.status), outcome.evaluations,
                 exact_text(outcome.gaps.back()), outcome.seconds);
      }

    const std::vector<Run> winners = repetitions(contender, winner, contender.seeds);
    const std::int64_t budget = *contender.grid[winner].max_evaluations;
    for (const Run& run : winners) {
      const Curve& gaps = journal.at(run).gaps;
      for (std::size_t k = 0; k < curve_points; ++k)
        curves.add(contender, run, run.options.seed, curve_mark(k, budget), gaps[k]);
    }
    const auto [mean, deviation] = statistics(winners, journal);
    best.add(contender, winners.front(), contender.seeds, exact_text(contender.workload->minimum),
             mean.back(), deviation.back(), evaluations_to_reach(1e-6, mean, budget));
  }
  runs.save(folder / "runs.csv");
  curves.save(folder / "curves.csv");
  best.save(folder / "best.csv");
}

}  // namespace vrszd::bench::paper
