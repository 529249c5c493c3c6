#include "bench/paper/workloads.hpp"

#include <array>
#include <cmath>
#include <utility>

namespace vrszd::bench::paper {
namespace {

struct PublishedSet {
  const char* name;
  std::size_t rows;
  std::size_t features;
};

constexpr std::array<PublishedSet, 4> published_sets{
    {{"mushrooms", 8124, 112}, {"phishing", 11055, 68}, {"australian", 690, 14}, {"splice", 1000, 60}}};

constexpr double l1_weight = 1e-5;

Workload workload_of(Problem problem) {
  const double minimum = problem.loss == Loss::logistic ? reference_minimum(problem) : 0;
  std::string fingerprint = problem.fingerprint();
  return {std::move(problem), minimum, std::move(fingerprint)};
}

}  // namespace

double objective(const Problem& problem, std::span<const double> x) {
  const PlainLoss<double> loss{Model<double>(problem).linear()};
  double losses = 0;
  for (std::size_t i = 0; i < problem.n(); ++i) losses += loss(i, x);
  double norm = 0;
  for (const double entry : x) norm += std::abs(entry);
  return losses / static_cast<double>(problem.n()) + problem.l1 * norm;
}

Workload lasso_workload() { return workload_of(lasso_problem(l1_weight)); }

std::vector<Workload> classification_workloads(const std::filesystem::path& folder) {
  std::vector<Workload> workloads;
  for (const auto& [name, rows, features] : published_sets) {
    const std::filesystem::path path = folder / name;
    if (!std::filesystem::exists(path)) continue;
    Problem set = file_problem(path, {.standardize = true}, Loss::logistic, l1_weight);
    if (set.n() != rows || set.d() != features)
      throw InputError(path.string() + " has " + std::to_string(set.n()) + " rows and " +
                       std::to_string(set.d()) + " features, but the paper's has " + std::to_string(rows) +
                       " and " + std::to_string(features) + "; download it again");
    set.name = name;
    workloads.push_back(workload_of(std::move(set)));
  }
  return workloads;
}

std::string missing_data_notice(const std::filesystem::path& folder) {
  std::string missing;
  for (const PublishedSet& set : published_sets)
    if (!std::filesystem::exists(folder / set.name))
      missing += (missing.empty() ? "" : ", ") + std::string(set.name);
  if (missing.empty()) return "";
  return "The folder " + folder.string() + " lacks " + missing + ". Run\n  bench/paper/download.sh " +
         folder.string() +
         "\nor fetch the files from https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary.html";
}

}  // namespace vrszd::bench::paper
