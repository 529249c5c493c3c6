#include "bench/paper/journal.hpp"

#include <sstream>
#include <utility>

#include <vrszd/names.hpp>

namespace vrszd::bench::paper {

Journal::Journal(std::filesystem::path path) : path_(std::move(path)) {
  std::ifstream earlier(path_);
  std::string line;
  while (std::getline(earlier, line) && !earlier.eof()) {
    std::istringstream words(line);
    std::string key;
    std::string status;
    std::string end;
    Outcome outcome;
    std::getline(words, key, '\t') >> status >> outcome.evaluations >> outcome.seconds;
    for (double& gap : outcome.gaps) words >> gap;
    if (!(words >> end) || end != "end") continue;
    outcome.status = parse<Status>(status);
    outcomes_[key] = outcome;
  }
  file_.open(path_, std::ios::app);
  if (!line.empty()) file_ << '\n';  // closes a line that a kill cut short
  if (!file_.flush()) throw InputError(path_.string() + ": cannot write it");
}

void Journal::add(const Run& run, const Outcome& outcome) {
  file_ << run.key() << '\t' << name(outcome.status) << ' ' << outcome.evaluations << ' '
        << exact_text(outcome.seconds);
  for (const double gap : outcome.gaps) file_ << ' ' << exact_text(gap);
  if (!(file_ << " end\n").flush()) throw InputError(path_.string() + ": cannot write it");
  outcomes_[run.key()] = outcome;
}

}  // namespace vrszd::bench::paper
