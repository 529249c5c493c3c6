#include "cuda/workspace.hpp"

#include <cstdint>

#include "host/text.hpp"

namespace vrszd::detail::gpu {

Workspace::Workspace(std::span<std::byte> callers) : callers_(callers) {
  if (callers.empty()) return;
  require(in_device_memory(callers.data()), "context.workspace", "in host memory",
          "it must be on the device");
  kept_bytes_ = -reinterpret_cast<std::uintptr_t>(callers.data()) % Carver::alignment;
}

std::byte* Workspace::lasting_bytes(std::size_t size) {
  std::byte* memory = callers_.empty() ? kept_.emplace_back(allocate(size)).get() : callers_next(size);
  kept_bytes_ += size;
  return memory;
}

std::byte* Workspace::scratch_bytes(std::size_t size) {
  if (!callers_.empty()) return callers_next(size);
  if (size > scratch_size_) {
    scratch_.reset();
    scratch_size_ = 0;
    scratch_ = allocate(size);
    scratch_size_ = size;
  }
  return scratch_.get();
}

std::byte* Workspace::callers_next(std::size_t size) const {
  if (kept_bytes_ + size > callers_.size())
    throw cuda::Error(text("context.workspace has ", callers_.size(), " bytes, but the solve needs at least ",
                           kept_bytes_ + size));
  return callers_.data() + kept_bytes_;
}

Workspace::Allocation Workspace::allocate(std::size_t size) const {
  void* memory = nullptr;
  const std::string call =
      text("cudaMalloc of ", size, " bytes (the solve needs at least ", kept_bytes_ + size, ")");
  check_runtime(cudaMalloc(&memory, size), call.c_str());
  return Allocation(static_cast<std::byte*>(memory));
}

}  // namespace vrszd::detail::gpu
