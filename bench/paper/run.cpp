#include "bench/paper/run.hpp"

#include <charconv>
#include <cmath>

namespace vrszd::bench::paper {

std::string exact_text(double value) {
  char digits[32];
  return {digits, std::to_chars(digits, digits + sizeof digits, value).ptr};
}

std::string Run::settings() const {
  std::string cells = workload->problem.name;
  for (const std::string& cell :
       {std::string(name(options.method)),
        std::string(options.method == Method::vr_szd ? name(options.frames) : ""),
        options.method == Method::rspgf ? "" : std::to_string(*options.inner),
        options.directions ? std::to_string(*options.directions) : "", std::to_string(*options.batch),
        exact_text(*options.step), exact_text(*options.beta), std::to_string(*options.max_evaluations)})
    cells += ',' + cell;
  return cells;
}

std::string Run::key() const {
  return settings() + ',' + std::to_string(options.seed) + ',' + workload->fingerprint;
}

Outcome outcome_of(const Run& run, const Solution& solution) {
  const auto& [problem, minimum, fingerprint] = *run.workload;
  const Summary& summary = solution.summary;
  const std::int64_t budget = *run.options.max_evaluations;
  const double initial = objective(problem, problem.start);

  Outcome outcome{summary.status, summary.evaluations, summary.seconds, {}};
  double current = initial;
  auto record = summary.history.begin();
  for (std::size_t k = 0; k < curve_points; ++k) {
    for (; record != summary.history.end() && record->evaluations <= curve_mark(k, budget); ++record)
      current = std::fmin(record->objective, initial);
    outcome.gaps[k] = current - minimum;
  }
  outcome.gaps.back() =
      (summary.failed() ? initial : std::fmin(objective(problem, solution.x), initial)) - minimum;
  return outcome;
}

}  // namespace vrszd::bench::paper
