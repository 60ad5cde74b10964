/// Fails as the program might: `lone_failure one` on rank 1 while the others wait for it, `lone_failure all`
/// everywhere.
#include <mpi.h>

#include <new>
#include <string_view>

#include "cli/guard.hpp"

namespace {

/// Like an open parallel file, it cannot be destroyed by one rank alone.
struct CollectiveResource {
  CollectiveResource() = default;
  CollectiveResource(const CollectiveResource&) = delete;
  CollectiveResource& operator=(const CollectiveResource&) = delete;
  ~CollectiveResource() { MPI_Barrier(MPI_COMM_WORLD); }
};

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const bool everywhere = argc > 1 && std::string_view(argv[1]) == "all";
  const lili::cli::Status status = lili::cli::guarded([&] {
    const CollectiveResource resource;
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (everywhere || rank == 1) throw std::bad_alloc();
    MPI_Bcast(&rank, 1, MPI_INT, 1, MPI_COMM_WORLD);
    return lili::cli::Status::success;
  });
  MPI_Finalize();
  return static_cast<int>(status);
}
