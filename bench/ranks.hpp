#pragma once

#include <functional>
#include <memory>

#include <vrszd/communicator.hpp>

namespace vrszd::bench {

/// The processes that an MPI launcher started. Without one there is a single rank, and MPI is never started.
class Ranks {
 public:
  Ranks();
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks();

  /// Null for a single rank.
  const std::shared_ptr<Communicator>& communicator() const { return communicator_; }
  int size() const { return communicator_ ? communicator_->size() : 1; }
  bool first() const { return !communicator_ || communicator_->rank() == 0; }

  /// Runs `read` on every rank, and throws on all if it throws on any.
  void read_together(const std::function<void()>& read) const;

 private:
  std::shared_ptr<Communicator> communicator_;
};

}  // namespace vrszd::bench
