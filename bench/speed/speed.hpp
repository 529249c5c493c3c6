// The `speed` command. Every figure stands beside another from the same run.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "bench/ranks.hpp"
#include "bench/solver.hpp"

namespace vrszd::bench::speed {

struct Arguments {
  std::vector<std::string> sections;  ///< Empty for all that suit the back end
  std::string data;                   ///< The folder of the paper's sets; if empty, like ones are generated
  std::string backend = "cpu";
  std::vector<std::string> precisions{"f64", "f32"};
  int threads = 1;
  bool quick = false;
  bool json = false;
};

struct Figure {
  std::string name;
  double value = 0;
  std::string unit;
  std::string against{};  ///< What `other` is, if there is one
  double other = std::numeric_limits<double>::quiet_NaN();
};

using Sink = std::function<void(const std::string& section, const Figure& figure)>;

std::vector<std::string> section_names();

void measure(const Arguments& arguments, const Ranks& ranks, const Sink& sink);

/// Prints the figures as they come, and returns the exit status.
int report(const Arguments& arguments, const Ranks& ranks);

}  // namespace vrszd::bench::speed
