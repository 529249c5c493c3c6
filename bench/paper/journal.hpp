#pragma once

#include <filesystem>
#include <fstream>
#include <map>
#include <string>

#include "bench/paper/run.hpp"

namespace vrszd::bench::paper {

/// The finished runs, kept in a file with a line for each, so that a study can be killed at any moment.
class Journal {
 public:
  /// Loads the whole lines of the file, if there is one.
  explicit Journal(std::filesystem::path path);

  std::size_t size() const { return outcomes_.size(); }
  bool contains(const Run& run) const { return outcomes_.contains(run.key()); }
  const Outcome& at(const Run& run) const { return outcomes_.at(run.key()); }
  void add(const Run& run, const Outcome& outcome);

 private:
  std::filesystem::path path_;
  std::ofstream file_;
  std::map<std::string, Outcome> outcomes_;
};

}  // namespace vrszd::bench::paper
