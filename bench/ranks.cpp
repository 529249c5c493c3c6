#include "bench/ranks.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <exception>

#include <vrszd/error.hpp>

#ifdef VRSZD_WITH_MPI
#include <vrszd/mpi.hpp>
#endif

namespace vrszd::bench {
namespace {

bool launched_by_mpi() {
  return std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"},
                             [](const char* variable) { return std::getenv(variable) != nullptr; });
}

}  // namespace

Ranks::Ranks() {
  if (!launched_by_mpi()) return;
#ifdef VRSZD_WITH_MPI
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  communicator_ = vrszd::communicator(MPI_COMM_WORLD);
#else
  throw InvalidArgument("an MPI launcher started this program, but it was built without MPI");
#endif
}

Ranks::~Ranks() {
#ifdef VRSZD_WITH_MPI
  if (communicator_) MPI_Finalize();
#endif
}

void Ranks::read_together(const std::function<void()>& read) const {
  std::exception_ptr failure;
  try {
    read();
  } catch (...) {
    failure = std::current_exception();
  }
  double failures = failure ? 1 : 0;
  if (communicator_) communicator_->sum({&failures, 1});
  if (failure) std::rethrow_exception(failure);
  if (failures > 0)
    throw InvalidArgument("another rank cannot read the input; every rank needs the same file");
}

}  // namespace vrszd::bench
