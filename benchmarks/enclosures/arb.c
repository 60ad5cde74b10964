/* arb_enclosures N FILE: Arb's proved enclosures of the eigenvalues of the N x N doubles in FILE, with 106 bits.
 * Prints the seconds and the largest radius. */
#include <stdio.h>

#ifdef LILI_HAVE_PEER
#include <acb_mat.h>
#include <stdlib.h>
#include <time.h>

enum { bits = 106, threads = 2 };

static double now(void) {
  struct timespec time;
  timespec_get(&time, TIME_UTC);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int argc, char** argv) {
  FILE* const file = argc == 3 ? fopen(argv[2], "rb") : NULL;
  if (file == NULL) return 2;
  const slong n = strtol(argv[1], NULL, 10);
  acb_mat_t a;
  acb_mat_t vectors;
  acb_mat_init(a, n, n);
  acb_mat_init(vectors, n, n);
  for (slong k = 0; k < n * n; ++k) {
    double entry = 0;
    if (fread(&entry, sizeof entry, 1, file) != 1) return 2;
    acb_set_d(acb_mat_entry(a, k / n, k % n), entry);
  }
  acb_ptr guesses = _acb_vec_init(n);
  acb_ptr values = _acb_vec_init(n);
  flint_set_num_threads(threads);

  const double start = now();
  acb_mat_approx_eig_qr(guesses, NULL, vectors, a, NULL, 0, bits);
  if (!acb_mat_eig_simple(values, NULL, NULL, a, guesses, vectors, bits)) return 1;
  const double seconds = now() - start;
  double radius = 0;
  for (slong k = 0; k < n; ++k) radius = FLINT_MAX(radius, mag_get_d(arb_radref(acb_realref(values + k))));
  printf("%g %g\n", seconds, radius);
  return 0;
}
#else
int main(void) { return fputs("built without Arb\n", stderr) < 0 ? 1 : 2; }
#endif
