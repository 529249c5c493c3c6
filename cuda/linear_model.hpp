#pragma once

#include <vrszd/cuda/objective.hpp>

#include "cuda/runtime.hpp"
#include "cuda/workspace.hpp"

namespace vrszd::detail::gpu {

/// Copies a model to the device, and returns the kernels that evaluate it there.
template <class T>
Kernels<T> upload_model(const LinearModel<T>& f, const Queue& queue, Workspace& workspace);

}  // namespace vrszd::detail::gpu
