// Trial points cost a mere 1 / (d + 1) of an anchor, so they choose the damping and the length of a step.
#pragma once

#include "host/auto/model.hpp"

namespace vrszd::detail::automatic {

struct Found {
  Point best;                             ///< The lowest trial, which need not be lower than the start
  double promised = 0;                    ///< By the first proposal
  double agreement = 0;                   ///< Of the first trial: its gain over that promise
  std::optional<std::int64_t> culprit{};  ///< Set if the last trial that was too long was not finite
};

struct SearchLimits {
  double negligible;  ///< A gain that is not worth a trial
  double least_damping;
  bool persist;  ///< Go on until F falls, as is right if the gradient can be trusted
  bool extend;   ///< Try longer steps than the model's
};

/// Starts from `damping`, and leaves there the best one.
Found search(Context& context, const Sample& sample, const Point& from, Model& model,
             const SearchLimits& limits, double& damping);

}  // namespace vrszd::detail::automatic
