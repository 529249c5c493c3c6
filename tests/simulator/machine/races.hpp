// Finds data races from the order that CUDA guarantees, not from the order in which threads happen to run.
#pragma once

#include <cstdint>
#include <string>

#include "tests/simulator/fault.hpp"
#include "tests/simulator/machine/program.hpp"

namespace simulator {

/// Who touched a word, and when. The clock ticks at every block and barrier.
struct Stamp {
  std::uint64_t time : 46;
  std::uint64_t warp : 9;
  std::uint64_t lane : 9;
};

/// What is remembered about four bytes of memory.
struct History {
  Stamp write, read;
};

/// The moments before which another thread's access is ordered with those of the running warp.
struct Horizons {
  std::uint64_t launch = 0, block = 0, block_barrier = 0, warp_barrier = 0;
};

class RaceCheck {
 public:
  RaceCheck(const Horizons& horizons, Stamp now) : horizons_(horizons), now_(now) {}

  void read(History& history) const {
    require_ordered(history.write, "reads what", "wrote");
    if (ordered(history.read)) {
      history.read = now_;
    } else if (!from_another_block(history.read)) {
      // One stamp stands for all concurrent readers: a later write must be ordered with each.
      history.read.time = now_.time;
      history.read.lane = several;
      if (history.read.warp != now_.warp) history.read.warp = several;
    }
  }

  void write(History& history) const {
    require_ordered(history.write, "overwrites what", "wrote");
    require_ordered(history.read, "overwrites what", "read");
    history.write = now_;
  }

 private:
  static constexpr unsigned several = 511;

  bool from_another_block(Stamp earlier) const {
    return earlier.time >= horizons_.launch && earlier.time < horizons_.block;
  }

  bool ordered(Stamp earlier) const {
    if (earlier.time < horizons_.block_barrier) return !from_another_block(earlier);
    return earlier.warp == now_.warp && (earlier.lane == now_.lane || earlier.time < horizons_.warp_barrier);
  }

  void require_ordered(Stamp earlier, const char* does, const char* did) const {
    if (!ordered(earlier)) report(earlier, does, did);
  }

  [[noreturn]] [[gnu::noinline]] void report(Stamp earlier, const char* does, const char* did) const {
    const std::string race =
        "data race: thread " + std::to_string(now_.warp * warp_size + now_.lane) + " " + does;
    if (from_another_block(earlier)) throw Fault(race + " another block " + did);
    throw Fault(race + " another thread " + did + ", with no barrier between");
  }

  const Horizons& horizons_;
  Stamp now_;
};

}  // namespace simulator
