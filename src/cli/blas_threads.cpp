#include "cli/blas_threads.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <initializer_list>

#include "cli/machine.hpp"

namespace lili::cli {
namespace {

/// Looked up at run time, so that the program links against any BLAS. Null if no library has it.
template <class Function>
Function* find(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

bool is_set(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr && *value != '\0';
}

/// `variables` are those by which a user sets the threads of the library that has `setter`.
template <class Count>
void set_threads(const char* setter, std::initializer_list<const char*> variables, int threads) {
  auto* set = find<void(Count)>(setter);
  if (set != nullptr && std::none_of(variables.begin(), variables.end(), is_set)) set(threads);
}

}  // namespace

void limit_blas_threads(const detail::Comm& world) {
  const int cores = cores_per_rank(world);
  if (is_set("OMP_NUM_THREADS")) return;  // they all heed it
  set_threads<int>("openblas_set_num_threads", {"OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS"}, cores);
  set_threads<int>("MKL_Set_Num_Threads", {"MKL_NUM_THREADS"}, cores);
  set_threads<std::int64_t>("bli_thread_set_num_threads", {"BLIS_NUM_THREADS"}, cores);
  set_threads<int>("flexiblas_set_num_threads", {"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"}, cores);
}

int blas_threads() {
  for (const char* getter : {"flexiblas_get_num_threads", "openblas_get_num_threads", "MKL_Get_Max_Threads"}) {
    if (auto* get = find<int()>(getter)) return get();
  }
  return 0;
}

}  // namespace lili::cli
