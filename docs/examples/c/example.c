/* The eigenpairs of the second-difference matrix, from a ScaLAPACK program in C. Runs on any number of ranks. */
#include <lili/lili.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridinfo(int context, int* rows, int* columns, int* row, int* column);
void Cblacs_gridexit(int context);
int numroc_(const int* n, const int* block, const int* process, const int* source, const int* processes);
void pdelset_(double* a, const int* i, const int* j, const int* desca, const double* value);

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int ranks = 0;
  int grid[2] = {0, 0};
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  MPI_Dims_create(ranks, 2, grid);
  int context = 0;
  int row = 0;
  int column = 0;
  Cblacs_get(-1, 0, &context);
  Cblacs_gridinit(&context, "Row", grid[0], grid[1]);
  Cblacs_gridinfo(context, &grid[0], &grid[1], &row, &column);

  const int n = 100;
  const int block = 16;
  const int source = 0;
  const int leading = numroc_(&n, &block, &row, &source, &grid[0]) + 1; /* never 0 */
  const size_t entries = (size_t)leading * numroc_(&n, &block, &column, &source, &grid[1]);
  const int desc[9] = {1, context, n, n, block, block, source, source, leading};
  double* a = calloc(entries, sizeof(double));
  double* z = calloc(entries, sizeof(double));
  double* w = calloc(n, sizeof(double));
  double* bounds = calloc(n, sizeof(double));
  for (int j = 1; j <= n; ++j) {
    for (int i = j; i <= j + 1 && i <= n; ++i) pdelset_(a, &i, &j, desc, &(double){i == j ? 2 : -1});
  }

  lili_options options = {0};
  options.accuracy = LILI_ACCURACY_RELATIVE;
  const int status = lili_deig('V', 'L', n, a, 1, 1, desc, w, z, 1, 1, desc, bounds, &options, NULL);
  if (row == 0 && column == 0) {
    if (status == LILI_SUCCESS) {
      printf("smallest eigenvalue %.17g, error at most %.1e\n", w[0], bounds[0]);
    } else {
      fprintf(stderr, "%s\n", lili_message());
    }
  }

  free(a);
  free(z);
  free(w);
  free(bounds);
  Cblacs_gridexit(context);
  MPI_Finalize();
  return status;
}
