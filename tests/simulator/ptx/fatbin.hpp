#pragma once

#include <string>

namespace simulator {

/// The PTX in the fat binary that an nvcc object registers at start-up.
std::string extract_ptx(const void* registered);

}  // namespace simulator
