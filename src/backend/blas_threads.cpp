#include "backend/blas_threads.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <mutex>
#include <string_view>

#include "backend/node.hpp"
#include "backend/openmp.hpp"

namespace lili::detail {
namespace {

struct Library {
  const char* getter;
  const char* setter;
  std::array<const char*, 3> variables;  ///< by which a user sets its threads
  bool wide = false;                     ///< it counts in 64 bits
  const char* local_setter = nullptr;    ///< for the calling thread alone; it returns the last number, 0 being none
};

constexpr std::array libraries{
    Library{"flexiblas_get_num_threads",
            "flexiblas_set_num_threads",
            {"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"}},
    Library{"openblas_get_num_threads", "openblas_set_num_threads", {"OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS"}},
    Library{"MKL_Get_Max_Threads", "MKL_Set_Num_Threads", {"MKL_NUM_THREADS"}, false, "MKL_Set_Num_Threads_Local"},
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

/// Null if the BLAS has only one setting for the process.
auto* local_setter() {
  static auto* const found =
      loaded() == nullptr || loaded()->local_setter == nullptr ? nullptr : find<int(int)>(loaded()->local_setter);
  return found;
}

/// Null unless the BLAS is an OpenBLAS for OpenMP. That takes its teams from OpenMP's number, and hangs if one is
/// smaller than its own number. In version 0.3.34, `openblas_set_num_threads` stops its own from following OpenMP's for
/// good, which would hang the host's later calls too. This older setter does not.
auto* openmp_build_setter() {
  static auto* const found = []() -> void (*)(int) {
    constexpr int openmp = 2;
    auto* const threading = find<int()>("openblas_get_parallel");
    if (loaded() == nullptr || !std::string_view(loaded()->setter).starts_with("openblas")) return nullptr;
    return threading != nullptr && threading() == openmp ? find<void(int)>("goto_set_num_threads") : nullptr;
  }();
  return found;
}

/// As the BLAS gives it: BLIS has -1 until a number is set.
int setting() {
  if (loaded() == nullptr) return 0;
  const char* const name = loaded()->getter;
  return loaded()->wide ? static_cast<int>(find<std::int64_t()>(name)()) : find<int()>(name)();
}

/// The SerialBlas objects that share a setting. Each thread of a program may run a solve.
struct Holders {
  int count = 0;
  int hosts = 0;  ///< the setting before the first of them
};
std::mutex holders_lock;

Holders& holders() {
  static Holders of_process;
  thread_local Holders of_thread;
  return local_setter() == nullptr ? of_process : of_thread;
}

}  // namespace

int blas_threads() { return loaded() == nullptr ? 0 : std::max(1, setting()); }

void set_blas_threads(int count) {
  if (loaded() == nullptr) return;
  if (openmp_build_setter() != nullptr) {
    openmp_build_setter()(count);
    // By name, as the BLAS has OpenMP even if lili is built without.
    if (auto* const set_openmp = find<void(int)>("omp_set_num_threads")) set_openmp(count);
    return;
  }
  const char* const name = loaded()->setter;
  loaded()->wide ? find<void(std::int64_t)>(name)(count) : find<void(int)>(name)(count);
}

SerialBlas::SerialBlas() : openmp_before_(omp_get_max_threads()) {
  const std::lock_guard guard(holders_lock);
  if (holders().count++ == 0) holders().hosts = setting();
  if (local_setter() == nullptr) {
    set_blas_threads(1);
  } else {
    local_before_ = local_setter()(1);
  }
}

SerialBlas::~SerialBlas() {
  const std::lock_guard guard(holders_lock);
  --holders().count;
  if (local_setter() != nullptr) {
    local_setter()(local_before_);
  } else if (holders().count == 0) {
    set_blas_threads(holders().hosts);
  }
  // An OpenMP build of OpenBLAS keeps its number in OpenMP's as well, which each thread has for itself.
  if (omp_get_max_threads() != openmp_before_) omp_set_num_threads(openmp_before_);
}

int SerialBlas::hosts_threads() {
  const std::lock_guard guard(holders_lock);
  return holders().count > 0 ? std::max(1, holders().hosts) : blas_threads();
}

void SerialBlas::allow(int count) {
  if (openmp_build_setter() != nullptr) {
    // Only as many as OpenMP is sure to give. A number for the process would hang calls in other threads' regions.
    omp_set_num_threads(omp_get_dynamic() != 0 ? 1 : std::min(count, omp_get_thread_limit()));
  } else if (local_setter() == nullptr) {
    set_blas_threads(count);
  } else {
    local_setter()(count);
  }
}

SerialBlas::Worker::Worker() : before_(local_setter() == nullptr ? 0 : local_setter()(1)) {}

SerialBlas::Worker::~Worker() {
  if (local_setter() != nullptr) local_setter()(before_);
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
