#include "backend/blas_threads.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>

#include "backend/node.hpp"
#include "backend/openmp.hpp"

namespace lili::detail {
namespace {

struct Library {
  const char* getter;
  const char* setter;
  std::array<const char*, 3> variables;  ///< by which a user sets its threads
  bool wide = false;                     ///< it counts in 64 bits
};

constexpr std::array libraries{
    Library{"flexiblas_get_num_threads",
            "flexiblas_set_num_threads",
            {"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"}},
    Library{"openblas_get_num_threads", "openblas_set_num_threads", {"OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS"}},
    Library{"MKL_Get_Max_Threads", "MKL_Set_Num_Threads", {"MKL_NUM_THREADS"}},
    Library{"bli_thread_get_num_threads", "bli_thread_set_num_threads", {"BLIS_NUM_THREADS"}, true}};

/// Null if no library has it.
template <class Function>
Function* find(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

const Library* loaded() {
  static const auto* const found =
      std::ranges::find_if(libraries, [](const Library& each) { return find<void()>(each.setter) != nullptr; });
  return found == libraries.end() ? nullptr : found;
}

bool is_set(const char* variable) {
  const char* value = variable == nullptr ? nullptr : std::getenv(variable);
  return value != nullptr && *value != '\0';
}

}  // namespace

int blas_threads() {
  if (loaded() == nullptr) return 0;
  const char* const name = loaded()->getter;
  return std::max(1, loaded()->wide ? static_cast<int>(find<std::int64_t()>(name)()) : find<int()>(name)());
}

void set_blas_threads(int count) {
  if (loaded() == nullptr) return;
  const char* const name = loaded()->setter;
  loaded()->wide ? find<void(std::int64_t)>(name)(count) : find<void(int)>(name)(count);
}

bool blas_allows_threads() {
  static auto* const threading = find<int()>("openblas_get_parallel");  // its serial build has no locks
  return loaded() != nullptr && (threading == nullptr || threading() != 0);
}

int requested_openmp_threads() { return is_set("OMP_NUM_THREADS") ? omp_get_max_threads() : 0; }

void limit_blas_threads(const Comm& world) {
  const int cores = cores_per_rank(world);
  if (is_set("OMP_NUM_THREADS") || loaded() == nullptr) return;  // they all heed that
  if (std::ranges::none_of(loaded()->variables, is_set)) set_blas_threads(cores);
}

}  // namespace lili::detail
