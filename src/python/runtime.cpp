#include "python/runtime.hpp"

#include <dlfcn.h>
#include <mpi.h>

#include <algorithm>
#include <array>

#include "backend/fork.hpp"
#include "lili/error.hpp"

namespace lili::python {

std::string mpi_library() {
  constexpr int longest_of_mpich = 8192;  // whichever MPI lili was built with, that may be the one to answer
  std::array<char, std::max(longest_of_mpich, MPI_MAX_LIBRARY_VERSION_STRING)> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.data();
}

void refuse_other_mpi() {
#ifdef OPEN_MPI
  const std::string other = "MPICH";
#else
  const std::string other = "Open MPI";
#endif
  if (!mpi_library().starts_with(other)) return;
  throw Error(Cause::runtime,
              "this process has loaded " + other + ", but lili uses another MPI; build both with the same MPI");
}

// OpenBLAS starts its own threads anew after a fork. Any other threads may be OpenMP's, which GCC's runtime does not.
bool blas_threads_may_hang() {
  constexpr int own_threads = 1;
  static auto* const threading = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_parallel"));
  return (threading == nullptr || threading() != own_threads) && detail::is_forked();
}

}  // namespace lili::python
