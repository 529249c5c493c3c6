// The paper's problems, each with the minimum that its gaps are measured from.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "bench/problem.hpp"

namespace vrszd::bench::paper {

struct Workload {
  Problem problem;          ///< With dense data
  double minimum = 0;       ///< min F
  std::string fingerprint;  ///< Of the data, so that runs on other data are not resumed
};

Workload lasso_workload();

/// The classification sets that `folder` holds, standardized. Throws InputError if one is not the paper's.
std::vector<Workload> classification_workloads(const std::filesystem::path& folder);

/// Which sets `folder` lacks and how to get them, or nothing.
std::string missing_data_notice(const std::filesystem::path& folder);

/// F(x), computed apart from the solver.
double objective(const Problem& problem, std::span<const double> x);

/// min F of a dense logistic problem, by proximal Newton steps. It uses derivatives, which is why it serves
/// only as the zero of the plots: no method sees it.
double reference_minimum(const Problem& problem);

}  // namespace vrszd::bench::paper
