/* As much of an ELPA as the drop-in sees. Its solver puts the first entry of A in EV.
 * OTHER_NAMES has another compiler's names, OTHER_LAYOUT passes its handle differently, and OTHER_VERSION is built with
 * another number in its file name. OTHER_SYMBOLIC is linked so that it calls its own solver. */
#include <stddef.h>
#include <stdlib.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): gfortran chose these names */
#ifdef OTHER_NAMES
#define SOLVER elpa_impl_mp_elpa_eigenvectors_a_h_a_d_
#else
#define SOLVER __elpa_impl_MOD_elpa_eigenvectors_a_h_a_d
#endif

typedef void Solver(const void* self, const double* a, double* ev, double* q, int* error);
Solver SOLVER;
Solver* __elpa_impl_MOD___vtab_elpa_impl_Elpa_impl_t[4] = {NULL, NULL, SOLVER};

/* The drop-in must not ask a library that it does not know. */
int __elpa_impl_MOD_elpa_is_set(void) { abort(); }
void elpa_get_integer(void) { abort(); }

int elpa_init(int api_version) { return api_version > 0 ? 0 : -8; }

void SOLVER(const void* self, const double* a, double* ev, double* q, int* error) {
  *ev = *a;
  *q = 1;
  *error = self != NULL ? 0 : -1;
}

void elpa_eigenvectors_a_h_a_d(void* handle, const double* a, double* ev, double* q, int* error) {
#ifdef OTHER_LAYOUT
  const void* self[] = {__elpa_impl_MOD___vtab_elpa_impl_Elpa_impl_t, handle};
#else
  const void* self[] = {handle, __elpa_impl_MOD___vtab_elpa_impl_Elpa_impl_t};
#endif
  __elpa_impl_MOD___vtab_elpa_impl_Elpa_impl_t[2](self, a, ev, q, error);
}
/* NOLINTEND(bugprone-reserved-identifier) */
