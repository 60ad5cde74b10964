#include "bench/cores.hpp"

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <string>
#include <thread>

#include "backend/blas_threads.hpp"
#include "backend/threads.hpp"

namespace lili::bench {
namespace {

/// Each thread has cores of its own, so a pool that exists already does not follow the calling thread.
void bind_all_threads(const cpu_set_t& cores) {
  sched_setaffinity(0, sizeof cores, &cores);
  std::error_code without_proc;
  for (const auto& thread : std::filesystem::directory_iterator("/proc/self/task", without_proc)) {
    sched_setaffinity(std::stoi(thread.path().filename()), sizeof cores, &cores);
  }
}

}  // namespace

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
  set_blas_threads(node.threads);
  // LLVM's OpenMP binds each new worker to the cores that the rank began with, so the workers must start first.
  {
    const detail::Team team(node.threads);
    detail::in_parallel(node.threads, [](Index /*part*/) {});
  }
  bind_all_threads(node.allowed);
}

BorrowedCores::~BorrowedCores() {
  set_blas_threads(own_threads_);
  bind_all_threads(own_);
}

}  // namespace lili::bench
