// The CUDA runtime: the calls through which nvcc's objects register and launch their kernels.
#include <cxxabi.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <numeric>
#include <optional>

#include "tests/simulator/libraries/device.hpp"
#include "tests/simulator/machine/scheduler.hpp"
#include "tests/simulator/ptx/assembler.hpp"
#include "tests/simulator/ptx/fatbin.hpp"

namespace simulator {
namespace {

/// One translation unit. It is parsed when one of its kernels is first needed.
struct Object {
  const void* fatbin;
  std::optional<ptx::Module> module{};
  std::map<std::string, Bits> globals{};
};

struct Kernel {
  Object* object;
  std::string symbol, name;
  std::optional<Program> program{};
  bool has_run = false;
};

struct Registry {
  std::deque<Object> objects;
  std::map<const void*, Kernel> kernels;  ///< By the address of the host's stub.
};

Registry& registry() {
  static auto* const instance = new Registry;
  return *instance;
}

struct Configuration {
  dim3 grid, block;
  std::size_t shared_bytes;
  cudaStream_t stream;
};
thread_local std::vector<Configuration> configurations;

std::string demangle(const char* symbol) {
  const std::unique_ptr<char, decltype(&std::free)> name(
      abi::__cxa_demangle(symbol, nullptr, nullptr, nullptr), &std::free);
  return name ? name.get() : symbol;
}

void load(Device& gpu, Object& object) {
  object.module = ptx::parse(extract_ptx(object.fatbin));
  for (ptx::Variable& variable : object.module->variables) {
    if (variable.space == ".shared") continue;
    auto* address = static_cast<std::byte*>(gpu.memory.allocate(variable.size));
    variable.initial.resize(variable.size);
    std::ranges::copy(variable.initial, gpu.memory.view(address, variable.size));
    object.globals[variable.name] = reinterpret_cast<Bits>(address);
  }
}

Kernel& prepare(Device& gpu, const void* stub) {
  Kernel& kernel = registry().kernels.at(stub);
  if (!kernel.object->module) load(gpu, *kernel.object);
  if (!kernel.program)
    kernel.program = assemble(*kernel.object->module, kernel.symbol, kernel.object->globals);
  return kernel;
}

/// sm_75's limits for a kernel that has not opted in to more shared memory.
bool within_limits(const Program& program, const Launch& launch) {
  const std::size_t shared_bytes =
      std::accumulate(program.shared_sizes.begin(), program.shared_sizes.end(), launch.dynamic_shared_bytes);
  return volume(launch.block) > 0 && volume(launch.block) <= program.max_threads && launch.block[2] <= 64 &&
         volume(launch.grid) > 0 && launch.grid[0] <= INT32_MAX && launch.grid[1] <= UINT16_MAX &&
         launch.grid[2] <= UINT16_MAX && shared_bytes <= 48 << 10;
}

cudaError_t launch_kernel(Device& gpu, const void* stub, const Configuration& shape, void** arguments) {
  Kernel& kernel = prepare(gpu, stub);
  const Program& program = *kernel.program;
  Launch launch{{shape.grid.x, shape.grid.y, shape.grid.z},
                {shape.block.x, shape.block.y, shape.block.z},
                shape.shared_bytes,
                std::vector<std::byte>(program.parameter_bytes)};
  if (!within_limits(program, launch)) return cudaErrorInvalidConfiguration;
  for (const auto [offset, size] : program.parameters)
    std::memcpy(&launch.parameters[offset], *arguments++, size);
  ++gpu.counters.launches;
  gpu.enqueue(shape.stream, [&gpu, &kernel, launch] {
    kernel.has_run = true;
    try {
      run_kernel(*kernel.program, launch, gpu.memory, gpu.counters.kernels[kernel.name],
                 gpu.settings.block_order_seed);
    } catch (const Fault& error) {
      throw Fault(error.what() + (" in " + kernel.name));
    }
  });
  return cudaSuccess;
}

}  // namespace

std::map<std::string, bool> kernel_coverage() {
  std::map<std::string, bool> coverage;
  for (const auto& [stub, kernel] : registry().kernels) coverage[kernel.name] |= kernel.has_run;
  return coverage;
}

// NOLINTBEGIN(bugprone-reserved-identifier): nvcc chooses these names.
extern "C" {

void* __cudaRegisterFatBinary(const void* fatbin) { return &registry().objects.emplace_back(Object{fatbin}); }
void __cudaRegisterFatBinaryEnd(void* /*object*/) {}
void __cudaUnregisterFatBinary(void* /*object*/) {}
char __cudaInitModule(void* /*object*/) { return 1; }
void __cudaRegisterVar(void* /*object*/, ...) {}

void __cudaRegisterFunction(void* object, const void* stub, const char* symbol, ...) {
  registry().kernels.insert_or_assign(stub, Kernel{static_cast<Object*>(object), symbol, demangle(symbol)});
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared_bytes, cudaStream_t stream) {
  configurations.push_back({grid, block, shared_bytes, stream});
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared_bytes, cudaStream_t* stream) {
  const Configuration& top = configurations.back();
  std::tie(*grid, *block, *shared_bytes, *stream) =
      std::tie(top.grid, top.block, top.shared_bytes, top.stream);
  configurations.pop_back();
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void** kernel, const void* stub) {
  *kernel = stub;
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void* kernel, dim3 grid, dim3 block, void** arguments,
                               size_t shared_bytes, cudaStream_t stream) {
  return runtime_call("cudaLaunchKernel", [&](Device& gpu) {
    return launch_kernel(gpu, kernel, {grid, block, shared_bytes, stream}, arguments);
  });
}

// NOLINTEND(bugprone-reserved-identifier)

cudaError_t cudaLaunchKernel(const void* func, dim3 gridDim, dim3 blockDim, void** args, size_t sharedMem,
                             cudaStream_t stream) {
  return __cudaLaunchKernel(func, gridDim, blockDim, args, sharedMem, stream);
}

// Thrust and CUB choose their code by the architecture that this reports.
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attr, const void* func) {
  return runtime_call(__func__, [&](Device& gpu) {
    *attr = {};
    attr->ptxVersion = attr->binaryVersion = 75;
    attr->maxThreadsPerBlock = static_cast<int>(prepare(gpu, func).program->max_threads);
    return cudaSuccess;
  });
}

}  // extern "C"
}  // namespace simulator
