/* A plain ScaLAPACK program that knows nothing of lili: small_calls N REPEATS ROUTINE...
 * It solves one random problem of order N again and again, and prints for each routine the median time of a call on the
 * slowest rank, the mean processor time of a rank, and the first value. pdsyevx and pdsygvx take the lowest tenth.
 * LIGHT_MASS in the environment makes B diagonal, with that in every other place, and A definite.
 */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridinfo(int context, int* rows, int* columns, int* row, int* column);
void Cblacs_gridexit(int context);
int numroc_(const int* n, const int* block, const int* process, const int* source, const int* processes);
int indxl2g_(const int* local, const int* block, const int* process, const int* source, const int* processes);

typedef const void* In;
typedef void* Out;
#define ARRAY Out, In, In, In
#define WORK Out, In
void pdsyevd_(In, In, In, ARRAY, Out, ARRAY, WORK, WORK, Out);
void pssyevd_(In, In, In, ARRAY, Out, ARRAY, WORK, WORK, Out);
void pzheevd_(In, In, In, ARRAY, Out, ARRAY, WORK, WORK, WORK, Out);
void pdsyevr_(In, In, In, In, ARRAY, In, In, In, In, Out, Out, Out, ARRAY, WORK, WORK, Out);
void pdsyevx_(In, In, In, In, ARRAY, In, In, In, In, In, Out, Out, Out, In, ARRAY, WORK, WORK, Out, Out, Out, Out);
void pdsygvx_(In, In, In, In, In, ARRAY, ARRAY, In, In, In, In, In, Out, Out, Out, In, ARRAY, WORK, WORK, Out, Out, Out,
              Out);
void pdgesvd_(In, In, In, In, ARRAY, Out, ARRAY, ARRAY, WORK, Out);

enum { block = 32, most_repeats = 10000, limit = 1 << 22 }; /* no array below is longer than `limit` */
static const int zero = 0;
static const int one = 1;
static int n;
static int row;
static int column;
static int grid[2];
static int desc[9];
static int local_columns;
static double a[limit];
static double b[limit];
static double z[limit];
static double w[limit];
static double work[2 * limit];
static double reals[limit];
static int integers[3][limit];

/* Uniform in (-1, 1), and the same on every grid. */
static double noise(int i, int j, int stream) {
  unsigned long long x = ((i * 100003ULL + j) * 3 + stream + 1) * 0x9e3779b97f4a7c15ULL;
  for (int round = 0; round < 2; ++round) x = (x ^ (x >> 31)) * 0xbf58476d1ce4e5b9ULL;
  return (double)(x >> 11) * 0x1p-52 - 1;
}

static void fill(char precision) {
  const int size = block;
  const char* const light = getenv("LIGHT_MASS");
  for (int lj = 1; lj <= local_columns; ++lj) {
    const int j = indxl2g_(&lj, &size, &column, &zero, &grid[1]);
    for (int li = 1; li <= desc[8]; ++li) {
      const int i = indxl2g_(&li, &size, &row, &zero, &grid[0]);
      const size_t k = li - 1 + (size_t)(lj - 1) * desc[8];
      if (precision == 's') ((float*)a)[k] = (float)noise(i, j, 0);
      if (precision == 'd') a[k] = noise(i, j, 0);
      if (precision == 'z') a[2 * k] = noise(i, j, 0), a[2 * k + 1] = i == j ? 0 : noise(i, j, 1);
      b[k] = i == j ? 1 : noise(i, j, 2) / n;
      if (light != NULL) b[k] = i != j ? 0 : i % 2 == 0 ? 1 : atof(light), a[k] += i == j ? n : 0;
    }
  }
}

#define AT(x) x, &one, &one, desc
static int solve(const char* routine) {
  const int length = limit;
  const int last = (n + 9) / 10;
  const double none = 0;
  const double orfac = -1;
  int found = 0;
  int vectors = 0;
  int info = -1;
  if (strcmp(routine, "pdsyevd") == 0) {
    pdsyevd_("V", "L", &n, AT(a), w, AT(z), work, &length, integers[0], &length, &info);
  } else if (strcmp(routine, "pssyevd") == 0) {
    pssyevd_("V", "L", &n, AT(a), reals, AT(z), work, &length, integers[0], &length, &info);
    w[0] = ((float*)reals)[0];
  } else if (strcmp(routine, "pzheevd") == 0) {
    pzheevd_("V", "L", &n, AT(a), w, AT(z), work, &length, reals, &length, integers[0], &length, &info);
  } else if (strcmp(routine, "pdsyevr") == 0) {
    pdsyevr_("V", "A", "L", &n, AT(a), &none, &none, &one, &last, &found, &vectors, w, AT(z), work, &length,
             integers[0], &length, &info);
  } else if (strcmp(routine, "pdsyevx") == 0) {
    pdsyevx_("V", "I", "L", &n, AT(a), &none, &none, &one, &last, &none, &found, &vectors, w, &orfac, AT(z), work,
             &length, integers[0], &length, integers[1], integers[2], reals, &info);
  } else if (strcmp(routine, "pdsygvx") == 0) {
    pdsygvx_(&one, "V", "I", "L", &n, AT(a), AT(b), &none, &none, &one, &last, &none, &found, &vectors, w, &orfac,
             AT(z), work, &length, integers[0], &length, integers[1], integers[2], reals, &info);
  } else if (strcmp(routine, "pdgesvd") == 0) {
    pdgesvd_("V", "V", &n, &n, AT(a), w, AT(z), AT(b), work, &length, &info);
  }
  return info;
}

static int ascending(const void* x, const void* y) {
  return (*(const double*)x > *(const double*)y) - (*(const double*)x < *(const double*)y);
}

int main(int argc, char** argv) {
  n = argc > 2 ? atoi(argv[1]) : 0;
  const int repeats = argc > 2 ? atoi(argv[2]) : 0;
  if (n < 2 * block || n > 1000 || repeats < 1 || repeats > most_repeats) {
    fputs("usage: small_calls N REPEATS ROUTINE..., with N from 64 to 1000 and at most 10000 repeats\n", stderr);
    return 2;
  }
  MPI_Init(&argc, &argv);
  int ranks = 0;
  int sides[2] = {0, 0};
  int context = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  MPI_Dims_create(ranks, 2, sides);
  Cblacs_get(-1, 0, &context);
  Cblacs_gridinit(&context, "Row", sides[1], sides[0]);
  Cblacs_gridinfo(context, &grid[0], &grid[1], &row, &column);
  const int size = block;
  const int local_rows = numroc_(&n, &size, &row, &zero, &grid[0]);
  local_columns = numroc_(&n, &size, &column, &zero, &grid[1]);
  memcpy(desc, (int[]){1, context, n, n, block, block, 0, 0, local_rows > 0 ? local_rows : 1}, sizeof desc);

  for (char** routine = argv + 3; *routine != NULL; ++routine) {
    static double seconds[most_repeats];
    double busy = 0;
    for (int k = 0; k < repeats; ++k) {
      fill((*routine)[0] == 'p' ? (*routine)[1] : '?');
      MPI_Barrier(MPI_COMM_WORLD);
      const clock_t ticks = clock();
      const double start = MPI_Wtime();
      const int info = solve(*routine);
      seconds[k] = MPI_Wtime() - start;
      busy += (double)(clock() - ticks) / CLOCKS_PER_SEC / repeats / ranks;
      if (info == 0) continue;
      fprintf(stderr, "%s is not known here, or failed: INFO = %d\n", *routine, info);
      MPI_Abort(MPI_COMM_WORLD, 1);
    }
    MPI_Allreduce(MPI_IN_PLACE, seconds, repeats, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    MPI_Allreduce(MPI_IN_PLACE, &busy, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    qsort(seconds, repeats, sizeof(double), ascending);
    if (row == 0 && column == 0) printf("%s %.4e %.4e %.17g\n", *routine, seconds[repeats / 2], busy, w[0]);
  }
  Cblacs_gridexit(context);
  MPI_Finalize();
  return 0;
}
