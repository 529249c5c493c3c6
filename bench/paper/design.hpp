// The experiments as data: who competes on what, and over which grid.
#pragma once

#include <string>
#include <vector>

#include <vrszd/options.hpp>

#include "bench/paper/workloads.hpp"

namespace vrszd::bench::paper {

/// One line in a figure: a method on a problem, at the best of a grid of settings.
struct Contender {
  std::string experiment;
  const Workload* workload = nullptr;
  std::vector<Options> grid;
  int seeds = 0;         ///< For the best setting
  int tuning_seeds = 0;  ///< For each of the others
};

/// The contenders of one experiment. They point into the workloads.
std::vector<Contender> design(const std::string& experiment, const Workload& lasso,
                              const std::vector<Workload>& classification, bool quick);

}  // namespace vrszd::bench::paper
