// Runs a problem on the back end and in the precision that the flags ask for.
#pragma once

#include <string>
#include <vector>

#include <vrszd/vrszd.hpp>

#include "bench/problem.hpp"

namespace vrszd::bench {

struct Execution {
  std::string backend = "auto";   ///< auto, cpu or cuda
  std::string precision = "f64";  ///< f64 or f32
  bool opaque = false;
};

struct Solution {
  std::vector<double> x;
  Summary summary;
};

Solution run_solver(const Problem& problem, const Execution& execution, const Options& options);

}  // namespace vrszd::bench
