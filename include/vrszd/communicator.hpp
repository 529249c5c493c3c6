#pragma once

#include <span>

namespace vrszd {

/// All that the solver needs from a group of processes. <vrszd/mpi.hpp> implements it on MPI.
class Communicator {
 public:
  virtual ~Communicator() = default;

  virtual int rank() const = 0;
  virtual int size() const = 0;

  /// Replaces each number with its sum over the ranks. Every rank must get the same bits.
  virtual void sum(std::span<double> numbers) = 0;
};

/// Which components a rank's objective holds.
enum class Components {
  replicated,  ///< All n of them. The ranks share the work.
  sharded,     ///< Its own, numbered from 0, and possibly none. The shards in rank order make up the sum.
};

}  // namespace vrszd
