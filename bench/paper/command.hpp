// `vrszd-bench paper`. docs/paper.md describes the study.
#pragma once

#include <string>
#include <vector>

namespace vrszd::bench::paper {

struct Arguments {
  std::vector<std::string> experiments{"sweep", "lasso", "classification", "frames"};
  bool quick = false;
  std::string data{};    ///< Empty for the default folder
  std::string output{};  ///< Likewise
  std::string backend = "cpu";
  int threads = 0;
};

/// Returns the exit status. Throws InputError if the data or the output folder cannot be used.
int reproduce(const Arguments& arguments);

}  // namespace vrszd::bench::paper
