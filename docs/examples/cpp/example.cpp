// The eigenpairs of the second-difference matrix, from C++ and without BLACS. Runs on any number of ranks.
#include <cstdio>
#include <lili/lili.hpp>
#include <vector>

namespace {

void solve(int rank, int ranks) {
  // One process row: each rank holds whole columns, dealt out one at a time.
  const lili::Grid grid(MPI_COMM_WORLD, 1, ranks);
  const lili::Index n = 100;
  const lili::Layout layout{.rows = n, .columns = n, .row_block = n, .column_block = 1, .leading = n};
  std::vector<double> a;
  for (lili::Index j = grid.column(); j < n; j += grid.columns()) {
    for (lili::Index i = 0; i < n; ++i) a.push_back(i == j ? 2 : -static_cast<double>(i == j + 1));
  }

  std::vector<double> vectors(a.size());
  const lili::Options options{.triangle = lili::Triangle::lower, .accuracy = lili::Accuracy::relative};
  const lili::Report report = lili::eig<double>(grid, {a.data(), layout}, {vectors.data(), layout}, options);
  if (rank == 0) {
    std::printf("smallest eigenvalue %.17g, error at most %.1e\n", report.values[0], report.error_bounds[0]);
  }
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  int status = 0;
  try {
    solve(rank, ranks);
  } catch (const lili::Error& error) {  // every rank gets the same one
    if (rank == 0) std::fprintf(stderr, "%s\n", error.what());
    status = 1;
  }
  MPI_Finalize();
  return status;
}
