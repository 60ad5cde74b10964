/* Calls other_elpa.c twice, and succeeds if that has answered. */
int elpa_init(int api_version);
void elpa_eigenvectors_a_h_a_d(void* handle, const double* a, double* ev, double* q, int* error);

int main(void) {
  int handle = 0;
  for (int call = 1; call <= 2; ++call) {
    const double a = call;
    double ev = 0;
    double q = 0;
    int error = elpa_init(1) - 1;
    if (error != -1) return 1;
    elpa_eigenvectors_a_h_a_d(&handle, &a, &ev, &q, &error);
    if (error != 0 || ev != a || q != 1) return 1;
  }
  return 0;
}
