// The back end under test. conformance_test.cpp is linked once with each definition of these functions.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tests/core/problem.hpp"

namespace vrszd::test {

enum class Kind { function, batch, dense, sparse };

/// How a problem is handed over.
struct Form {
  Kind kind = Kind::function;
  bool single = false;  ///< In float
};

struct Outcome {
  Vector x;
  Summary summary;
  std::optional<std::int64_t> calls;  ///< As the objective counted them, if it can
};

/// Such as the instruction sets of the CPU.
std::vector<std::string> target_names();

/// Empty if the target can run here.
std::string why_unavailable(const std::string& target);

/// Solves from `problem.start`.
Outcome solve_on(const std::string& target, const Regression& problem, Form form, const Regularizer& h,
                 Options options);

}  // namespace vrszd::test
