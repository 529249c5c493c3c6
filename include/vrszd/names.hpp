// The spelling of each choice in flags, files and other languages.
#pragma once

#include <string_view>
#include <vector>

#include <vrszd/linear_model.hpp>
#include <vrszd/options.hpp>
#include <vrszd/summary.hpp>

namespace vrszd {

// Choice is Method, Frames, Schedule, Reporting, InstructionSet, Components, Loss or Status.

template <class Choice>
std::string_view name(Choice choice);

/// The inverse of `name`. It ignores case, and knows the paper's other names for the methods.
/// Throws InvalidArgument with the list of valid names.
template <class Choice>
Choice parse(std::string_view text);

template <class Choice>
std::vector<Choice> all();

}  // namespace vrszd
