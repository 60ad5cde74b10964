/* Names a library whose integers have 64 bits. It starts no MPI, which a login node may not allow.
   Every integer is passed as two halves, so that a library of either width can take it. */
#include <stdio.h>

double dasum_(const int* n, const double* x, const int* stride);
void ilaver_(int* major, int* minor, int* patch);
void infog1l_(const int* global, const int* block, const int* ranks, const int* rank, const int* first, int* local,
              int* owner);
void pssyevd_(void);
void Cblacs2sys_handle(void);
void dsyevd_(void);
void dgemm_(void);

static int wide(const char* library) {
  printf("wide: %s\n", library);
  return 1;
}

int main(int argc, char** argv) {
  (void)argv;
  if (argc > 1) { /* these need only link */
    pssyevd_();
    Cblacs2sys_handle();
    dsyevd_();
    dgemm_();
  }
  const int zero[2] = {0, 0};
  const int one[2] = {1, 0};
  const int one_or_negative[2] = {1, -1};
  const double x = 1;
  if (dasum_(one_or_negative, &x, one) != x) return wide("BLAS");

  int first[2] = {-1, -1};
  int second[2] = {-1, -1};
  int third[2] = {-1, -1};
  ilaver_(first, second, third);
  if (first[1] != -1) return wide("LAPACK");
  infog1l_(one, one, one, zero, zero, first, second);
  return first[1] != -1 ? wide("ScaLAPACK") : 0;
}
