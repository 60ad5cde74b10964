/// Handing the cores of several ranks to one.
#pragma once

#include <sched.h>

#include "backend/comm.hpp"

namespace lili::bench {

/// A barrier in which the waiting ranks sleep. MPI's own would spin on the cores that the working ranks need.
void sleep_until_all_arrive(const detail::Comm& comm);

/// What the ranks on this rank's node have between them. Making it is collective.
struct NodeCores {
  explicit NodeCores(const detail::Comm& world);

  cpu_set_t allowed{};
  int threads = 0;  ///< the sum of the ranks' BLAS threads, but no more than the cores
};

/// While it lives, this rank's BLAS runs on all of the node's cores. It steers OpenBLAS, MKL and FlexiBLAS.
class BorrowedCores {
 public:
  explicit BorrowedCores(const NodeCores& node);
  BorrowedCores(const BorrowedCores&) = delete;
  BorrowedCores& operator=(const BorrowedCores&) = delete;
  ~BorrowedCores();

 private:
  cpu_set_t own_{};
  int own_threads_;
};

/// The number of threads that the BLAS uses now; 1 if it does not say.
int blas_threads();

}  // namespace lili::bench
