#include "bench/cores.hpp"

#include <algorithm>
#include <chrono>
#include <thread>

#include "backend/blas_threads.hpp"

namespace lili::bench {

using detail::set_blas_threads;

int blas_threads() { return std::max(detail::blas_threads(), 1); }

void sleep_until_all_arrive(const detail::Comm& comm) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm.handle(), &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

NodeCores::NodeCores(const detail::Comm& world) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(world.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  sched_getaffinity(0, sizeof allowed, &allowed);
  MPI_Allreduce(MPI_IN_PLACE, &allowed, sizeof allowed, MPI_BYTE, MPI_BOR, node);
  threads = std::min(detail::Comm(node).sum(blas_threads()), CPU_COUNT(&allowed));
  MPI_Comm_free(&node);
}

BorrowedCores::BorrowedCores(const NodeCores& node) : own_threads_(blas_threads()) {
  sched_getaffinity(0, sizeof own_, &own_);
  sched_setaffinity(0, sizeof node.allowed, &node.allowed);  // first, so that new BLAS threads inherit it
  set_blas_threads(node.threads);
}

BorrowedCores::~BorrowedCores() {
  set_blas_threads(own_threads_);
  sched_setaffinity(0, sizeof own_, &own_);
}

}  // namespace lili::bench
