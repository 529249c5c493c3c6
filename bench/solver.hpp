// Runs a problem on the back end and in the precision that the flags ask for.
#pragma once

#include <span>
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

/// Independent solves from the problem's start, side by side and in double. `threads` is as in Options.
std::vector<Solution> run_solver_many(const Problem& problem, const Execution& execution,
                                      std::span<const Options> options, int threads);

}  // namespace vrszd::bench
