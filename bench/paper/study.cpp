#include "bench/paper/study.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <thread>
#include <tuple>

namespace vrszd::bench::paper {
namespace {

// An interrupt loses one batch, and its last runs leave threads idle. A GPU wants a whole grid at once.
std::size_t batch_size(const Execution& execution, int threads) {
  if (execution.backend == "cuda") return 1024;
  const std::size_t workers = threads > 0 ? threads : std::thread::hardware_concurrency();
  return 10 * std::max<std::size_t>(workers, 1);
}

void solve_batch(std::span<const Run> runs, const Execution& execution, int threads, Journal& journal) {
  std::vector<Options> options;
  for (const Run& run : runs) options.push_back(run.options);
  const std::vector<Solution> solutions =
      run_solver_many(runs.front().workload->problem, execution, options, threads);
  for (std::size_t k = 0; k < runs.size(); ++k) journal.add(runs[k], outcome_of(runs[k], solutions[k]));
}

}  // namespace

std::vector<Run> repetitions(const Contender& contender, std::size_t setting, int seeds) {
  std::vector<Run> runs(seeds, {contender.workload, contender.grid[setting]});
  for (std::size_t seed = 0; seed < runs.size(); ++seed) runs[seed].options.seed = seed;
  return runs;
}

Statistics statistics(std::span<const Run> runs, const Journal& journal) {
  Statistics result;
  double count = 0;
  for (const Run& run : runs) {  // Welford's update
    const Curve& gaps = journal.at(run).gaps;
    ++count;
    for (std::size_t k = 0; k < curve_points; ++k) {
      const double surprise = gaps[k] - result.mean[k];
      result.mean[k] += surprise / count;
      result.deviation[k] += surprise * (gaps[k] - result.mean[k]);
    }
  }
  for (double& squares : result.deviation) squares = std::sqrt(squares / std::max(count - 1, 1.0));
  return result;
}

std::size_t best_setting(const Contender& contender, const Journal& journal) {
  std::vector<Curve> means;
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t setting = 0; setting < contender.grid.size(); ++setting) {
    means.push_back(statistics(repetitions(contender, setting, contender.tuning_seeds), journal).mean);
    least = std::min(least, means.back().back());
  }
  const double floor = least + 10 * std::pow(*contender.grid.front().beta, 2);
  const auto rank = [floor](const Curve& mean) {
    const auto arrival =
        std::ranges::find_if(mean, [floor](double gap) { return gap <= floor; }) - mean.begin();
    return std::tuple(mean.back() > floor, arrival, mean.back());
  };
  return std::ranges::min_element(means, {}, rank) - means.begin();
}

void run_study(std::span<const Contender> contenders, Journal& journal, const Execution& execution,
               int threads, const ProgressReport& report) {
  std::size_t total = 0;
  for (const Contender& contender : contenders)
    total += contender.grid.size() * contender.tuning_seeds + (contender.seeds - contender.tuning_seeds);

  std::size_t done = 0;
  const auto complete = [&](std::vector<Run> runs) {
    done += std::erase_if(runs, [&](const Run& run) { return journal.contains(run); });
    for (std::span<const Run> rest = runs; !rest.empty();) {
      const std::size_t count = std::min(rest.size(), batch_size(execution, threads));
      solve_batch(rest.first(count), execution, threads, journal);
      rest = rest.subspan(count);
      report(done += count, total);
    }
  };

  for (const Contender& contender : contenders) {
    std::vector<Run> tuning;
    for (std::size_t setting = 0; setting < contender.grid.size(); ++setting)
      std::ranges::move(repetitions(contender, setting, contender.tuning_seeds), std::back_inserter(tuning));
    complete(std::move(tuning));
    const std::vector<Run> best = repetitions(contender, best_setting(contender, journal), contender.seeds);
    complete({best.begin() + contender.tuning_seeds, best.end()});
  }
}

}  // namespace vrszd::bench::paper
