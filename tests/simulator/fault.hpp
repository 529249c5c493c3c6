#pragma once

#include <stdexcept>

namespace simulator {

/// Something that is wrong on a real GPU, or PTX that the simulator does not know.
struct Fault : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace simulator
