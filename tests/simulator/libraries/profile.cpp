// With SIMULATOR_PROFILE=FILE in its environment, a program leaves its kernels' counts there, as TSV.
#include <cstdlib>
#include <fstream>

#include "tests/simulator/simulator.hpp"

namespace simulator {
namespace {

[[gnu::destructor]] void write_profile() {
  const char* path = std::getenv("SIMULATOR_PROFILE");
  if (path == nullptr) return;
  std::ofstream out(path);
  out << "kernel\tlaunches\twarps\twarp_instructions\tdouble_instructions\tlane_instructions\tbarriers"
         "\tglobal_requests\tglobal_sectors\tglobal_bytes\n";
  for (const auto& [name, k] : counters().kernels) {
    out << name;
    for (const auto count :
         {k.launches, k.warps, k.warp_instructions, k.double_instructions, k.lane_instructions, k.barriers,
          k.global_requests, k.global_sectors, k.global_bytes})
      out << '\t' << count;
    out << '\n';
  }
}

}  // namespace
}  // namespace simulator
