// Runs a solve across the ranks of an MPI communicator. The library itself does not link MPI; the program
// that includes this header does.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <string>

#include <vrszd/communicator.hpp>
#include <vrszd/error.hpp>

namespace vrszd {

/// Only the thread that calls `minimize` calls MPI, so MPI_THREAD_FUNNELED is enough.
class MpiCommunicator final : public Communicator {
 public:
  /// The caller keeps `comm` alive, and starts no collective on it from inside the solve.
  explicit MpiCommunicator(MPI_Comm comm) : comm_(comm) {
    check(MPI_Comm_rank(comm, &rank_), "MPI_Comm_rank");
    check(MPI_Comm_size(comm, &size_), "MPI_Comm_size");
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }

  void sum(std::span<double> numbers) override {
    constexpr std::size_t longest = std::size_t{1} << 30;  // MPI counts in int
    for (std::size_t first = 0; first < numbers.size(); first += longest) {
      const auto count = static_cast<int>(std::min(longest, numbers.size() - first));
      check(MPI_Allreduce(MPI_IN_PLACE, &numbers[first], count, MPI_DOUBLE, MPI_SUM, comm_), "MPI_Allreduce");
    }
  }

 private:
  static void check(int code, const char* call) {
    if (code == MPI_SUCCESS) return;
    std::string reason(MPI_MAX_ERROR_STRING, '\0');
    int length = 0;
    MPI_Error_string(code, reason.data(), &length);
    throw Error(std::string(call) + " failed: " + reason.substr(0, length));
  }

  MPI_Comm comm_;
  int rank_ = 0;
  int size_ = 1;
};

/// For `Options::communicator`.
inline std::shared_ptr<Communicator> communicator(MPI_Comm comm) {
  return std::make_shared<MpiCommunicator>(comm);
}

}  // namespace vrszd
