#include "bench/data/storage.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <sstream>

#include "bench/data/fault.hpp"

namespace vrszd::bench::data {
namespace {

double obtainable_bytes() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  return bytes;
}

}  // namespace

MemoryLimit::MemoryLimit(std::size_t bytes)
    : bytes_(bytes > 0 ? static_cast<double>(bytes) : obtainable_bytes()) {}

void MemoryLimit::require(double bytes, std::string_view purpose) const {
  if (bytes <= bytes_) return;
  std::ostringstream message;
  message.precision(4);
  message << purpose << " needs at least " << bytes / 1e9 << " GB of memory, but the limit here is "
          << bytes_ / 1e9 << " GB";
  throw Fault(message.str());
}

}  // namespace vrszd::bench::data
