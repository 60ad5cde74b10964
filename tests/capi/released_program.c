/* A program written for release 1.0, which uses every function and field of that release. Do not update it. */
#include <complex.h>
#include <lili/lili.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef RELEASED_SYMBOLS
/* A binary asks the loader for these versions. */
#define RELEASED(name) __asm__(".symver " #name "," #name "@LILI_1")
RELEASED(lili_deig);
RELEASED(lili_zeig);
RELEASED(lili_dmetric);
RELEASED(lili_zmetric);
RELEASED(lili_metric_free);
RELEASED(lili_dgeig);
RELEASED(lili_zgeig);
RELEASED(lili_dsvd);
RELEASED(lili_zsvd);
RELEASED(lili_message);
RELEASED(lili_version);
#endif

void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_exit(int more);

#define EXPECT(holds) expect(holds, __LINE__)
static void expect(int holds, int line) {
  if (holds) return;
  fprintf(stderr, "line %d failed; last message: %s\n", line, lili_message());
  exit(1);
}

static int desc[9] = {1, 0, 2, 2, 2, 2, 0, 0, 2};
static const double a[4] = {2, 1, 1, 2};
static double w[2];
static double z[4];

static int gives(int status, double first, double second) {
  return status == LILI_SUCCESS && fabs(w[0] - first) < 1e-14 && fabs(w[1] - second) < 1e-14;
}

static int refused(lili_options options, const char* words) {
  return lili_deig('N', 'L', 2, a, 1, 1, desc, w, NULL, 0, 0, NULL, NULL, &options, NULL) == LILI_BAD_ARGUMENT &&
         strstr(lili_message(), words) != NULL;
}

int main(void) {
  Cblacs_get(-1, 0, &desc[1]);
  Cblacs_gridinit(&desc[1], "Row", 1, 1);
  EXPECT(strncmp(lili_version(), "1.", 2) == 0);

  /* Nothing after either structure may be read or written. */
  struct {
    lili_options options;
    int64_t after_options;
    lili_report report;
    int64_t after_report;
  } held = {.after_options = -1, .after_report = -1};
  double bounds[2] = {-1, -1};
  held.options.accuracy = LILI_ACCURACY_RELATIVE;
  held.options.preconditioner = LILI_PRECONDITIONER_NONE;
  EXPECT(gives(lili_deig('V', 'A', 2, a, 1, 1, desc, w, z, 1, 1, desc, bounds, &held.options, &held.report), 1, 3));
  EXPECT(fabs(z[2] - sqrt(0.5)) < 1e-15 && fabs(z[3] - sqrt(0.5)) < 1e-15 && bounds[1] > 0 && bounds[1] < 1e-12);
  EXPECT(held.report.steps > 0 && held.report.steps < 10 && held.report.pivots < 10 && held.report.unresolved == 0);
  EXPECT(held.report.seconds > 1e-9 && held.report.seconds < 300 && held.after_report == -1);

  EXPECT(refused((lili_options){.accuracy = -1}, "accuracy"));
  EXPECT(refused((lili_options){.preconditioner = -1}, "preconditioner"));
  EXPECT(refused((lili_options){.warm_start = 1}, "descz"));
  EXPECT(refused((lili_options){.max_steps = -1}, "max_steps"));
  EXPECT(refused((lili_options){.block = -1}, "block size"));
  EXPECT(refused((lili_options){.tolerance = -1}, "the tolerance"));
  EXPECT(refused((lili_options){.symmetry_tolerance = -1}, "symmetry tolerance"));

  const double b[4] = {4, 0, 0, 4};
  const lili_complex ca[4] = {2, I, -I, 2};
  const lili_complex cb[4] = {4, 0, 0, 4};
  lili_complex cz[4];
  lili_complex cvt[4];
  double vt[4];
  lili_metric* metric = NULL;
  EXPECT(gives(lili_zeig('V', 'U', 2, ca, 1, 1, desc, w, cz, 1, 1, desc, NULL, NULL, NULL), 1, 3));
  EXPECT(gives(lili_dsvd('V', 'V', 2, 2, a, 1, 1, desc, w, z, 1, 1, desc, vt, 1, 1, desc, NULL, NULL, NULL), 3, 1));
  EXPECT(lili_dmetric('L', 2, b, 1, 1, desc, &metric, NULL) == LILI_SUCCESS);
  EXPECT(gives(lili_dgeig('V', 'L', 2, a, 1, 1, desc, metric, w, z, 1, 1, desc, NULL, NULL, NULL), 0.25, 0.75));
  lili_metric_free(metric);
  EXPECT(gives(lili_zsvd('V', 'V', 2, 2, ca, 1, 1, desc, w, cz, 1, 1, desc, cvt, 1, 1, desc, NULL, NULL, NULL), 3, 1));
  EXPECT(lili_zmetric('L', 2, cb, 1, 1, desc, &metric, NULL) == LILI_SUCCESS);
  EXPECT(gives(lili_zgeig('V', 'L', 2, ca, 1, 1, desc, metric, w, cz, 1, 1, desc, NULL, NULL, NULL), 0.25, 0.75));
  lili_metric_free(metric);

  EXPECT(lili_dmetric('L', 2, (double[]){1, 2, 2, 1}, 1, 1, desc, &metric, NULL) == LILI_NOT_DEFINITE);
  EXPECT(lili_dmetric('A', 2, (double[]){4, 1, 2, 4}, 1, 1, desc, &metric, NULL) == LILI_NOT_SYMMETRIC);
  EXPECT(lili_dmetric('L', 2, (double[]){4, NAN, 0, 4}, 1, 1, desc, &metric, NULL) == LILI_NOT_FINITE);
  Cblacs_exit(0);
  return 0;
}
