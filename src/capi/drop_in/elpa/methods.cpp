/// What the drop-in defines under ELPA's names. The C functions and Fortran's type-bound calls both end in the methods
/// of the module elpa_impl, so those are all that it needs. The real library keeps the handle.
#include <cstdio>

#include "capi/drop_in/elpa/call.hpp"
#include "capi/drop_in/elpa/handle.hpp"
#include "capi/drop_in/ledger.hpp"
#include "capi/drop_in/loader.hpp"

namespace lili::capi::elpa {
namespace {

template <class... Arguments>
void invoke(void* function, Arguments... arguments) {
  reinterpret_cast<void (*)(Arguments...)>(function)(arguments...);
}

constexpr const char* taken = nullptr;
constexpr const char* single = "single precision";
constexpr const char* skew = "a skew-symmetric matrix";
constexpr const char* device = "arrays on a GPU";

}  // namespace

void Call::call_elpa() const {
  void* const function = find_method(self, method->symbol);
  if (function == nullptr) throw Error(Cause::runtime, std::string("the loader does not find ") + method->symbol);
  if (method->generalized) {
    method->vectors ? invoke(function, self, a, b, ev, q, is_already_decomposed, error)
                    : invoke(function, self, a, b, ev, is_already_decomposed, error);
  } else {
    method->vectors ? invoke(function, self, a, ev, q, error) : invoke(function, self, a, ev, error);
  }
}

/// Every version has this, and every program calls it first. So it can speak for an ELPA whose methods have other
/// names.
extern "C" LILI_API int elpa_init(int api_version) {
  auto* const real = reinterpret_cast<int (*)(int)>(find_behind("elpa_init"));
  if (real == nullptr) {
    std::fputs("lili: the program calls elpa_init, but has not loaded ELPA itself, which the drop-in needs\n", stderr);
    return failure;
  }
  if (const std::string doubt = doubt_of_library(reinterpret_cast<void*>(real)); !doubt.empty()) {
    record_standing_aside(doubt);
  }
  return real(api_version);
}

// NOLINTNEXTLINE(bugprone-reserved-identifier): gfortran chose the name
extern "C" LILI_API int __elpa_impl_MOD_elpa_autotune_step(const void* self, void* state, int* error) {
  auto* const real = reinterpret_cast<int (*)(const void*, void*, int*)>(find_method(self, __func__));
  const int unfinished = real != nullptr ? real(self, state, error) : 0;
  if (unfinished != 0) record_trial(self);
  return unfinished;
}

// clang-format off
// Whether a method is generalized and has vectors, its parameters, and how they fill a Call.
#define VALUES false, false, (const void* self, void* a, void* ev, int* error), self, a, nullptr, ev, nullptr, nullptr, error
#define VECTORS false, true, (const void* self, void* a, void* ev, void* q, int* error), self, a, nullptr, ev, q, nullptr, error
#define PAIR_VALUES true, false, (const void* self, void* a, void* b, void* ev, const int* decomposed, int* error), \
  self, a, b, ev, nullptr, decomposed, error
#define PAIR_VECTORS true, true, (const void* self, void* a, void* b, void* ev, void* q, const int* decomposed, int* error), \
  self, a, b, ev, q, decomposed, error

#define DEFINE(name, place, type, complex, reason, generalized, vectors, parameters, ...)                      \
  extern "C" LILI_API void __elpa_impl_MOD_elpa_##name##place##type parameters {                               \
    static constexpr Method method{"elpa_" #name "_" #type, "__elpa_impl_MOD_elpa_" #name #place #type,        \
                                   generalized, vectors, complex, reason};                                     \
    dispatch({&method, __VA_ARGS__});                                                                          \
  }
#define REAL(name, place, reason, ...) \
  DEFINE(name, place, d, false, reason, __VA_ARGS__) DEFINE(name, place, f, false, single, __VA_ARGS__)
#define EACH_TYPE(name, place, reason, ...) REAL(name, place, reason, __VA_ARGS__) \
  DEFINE(name, place, dc, true, reason, __VA_ARGS__) DEFINE(name, place, fc, true, single, __VA_ARGS__)
// clang-format on

// NOLINTBEGIN(bugprone-reserved-identifier): gfortran chose these names
EACH_TYPE(eigenvalues, _a_h_a_, taken, VALUES)
EACH_TYPE(eigenvectors, _a_h_a_, taken, VECTORS)
EACH_TYPE(generalized_eigenvalues, _a_h_a_, taken, PAIR_VALUES)
EACH_TYPE(generalized_eigenvectors, _a_h_a_, taken, PAIR_VECTORS)
// The same two, before they had a form for a GPU.
EACH_TYPE(generalized_eigenvalues, _, taken, PAIR_VALUES)
EACH_TYPE(generalized_eigenvectors, _, taken, PAIR_VECTORS)

// These are passed on. They are here so that a user learns why lili did not run.
EACH_TYPE(eigenvalues, _d_ptr_, device, VALUES)
EACH_TYPE(eigenvectors, _d_ptr_, device, VECTORS)
EACH_TYPE(generalized_eigenvalues, _d_ptr_, device, PAIR_VALUES)
EACH_TYPE(generalized_eigenvectors, _d_ptr_, device, PAIR_VECTORS)
REAL(skew_eigenvalues, _a_h_a_, skew, VALUES)
REAL(skew_eigenvectors, _a_h_a_, skew, VECTORS)
// NOLINTEND(bugprone-reserved-identifier)

}  // namespace lili::capi::elpa
