/// The routines that the drop-in defines under ScaLAPACK's names, and their argument lists.
#include <dlfcn.h>

#include <string>
#include <utility>

#include "capi/drop_in/scalapack/workspace.hpp"

namespace lili::capi {
namespace {

template <std::size_t>
using Reference = void*;

/// Fortran passes the length of each letter after all other arguments. A routine with under three ignores the rest.
template <std::size_t... K>
void invoke_each(void* function, void* const* values, std::index_sequence<K...> /*positions*/) {
  reinterpret_cast<void (*)(Reference<K>..., std::size_t, std::size_t, std::size_t)>(function)(values[K]..., 1, 1, 1);
}

template <std::size_t Count>
void invoke(void* function, void* const* values) {
  invoke_each(function, values, std::make_index_sequence<Count>());
}

}  // namespace

bool Arguments::call_scalapack() const {
  void* function = dlsym(RTLD_NEXT, (std::string(routine_->name) + "_").c_str());
  if (function != nullptr) routine_->invoke(function, values_.data());
  return function != nullptr;
}

// clang-format off
// X gets every argument but the closing INFO, and C those that only a complex routine has.
#define ARRAY(X, a) X(a) X(i##a) X(j##a) X(desc##a)
#define WORK(X, work) X(work) X(l##work)
#define ALL_WORK(X, C) WORK(X, work) WORK(C, rwork) WORK(X, iwork)
#define RANGE(X) X(vl) X(vu) X(il) X(iu)
#define WHOLE(X) X(jobz) X(uplo) X(n) ARRAY(X, a) X(w) ARRAY(X, z)
#define SELECT(X) X(jobz) X(range) X(uplo) X(n) ARRAY(X, a)
#define EXPERT(X, C) RANGE(X) X(abstol) X(m) X(nz) X(w) X(orfac) ARRAY(X, z) ALL_WORK(X, C) X(ifail) X(iclustr) X(gap)

#define EV(X, C) WHOLE(X) WORK(X, work) WORK(C, rwork)
#define EVD(X, C) WHOLE(X) ALL_WORK(X, C)
#define EVR(X, C) SELECT(X) RANGE(X) X(m) X(nz) X(w) ARRAY(X, z) ALL_WORK(X, C)
#define EVX(X, C) SELECT(X) EXPERT(X, C)
#define GVX(X, C) X(ibtype) SELECT(X) ARRAY(X, b) EXPERT(X, C)
#define SVD(X, C) X(jobu) X(jobvt) X(m) X(n) ARRAY(X, a) X(s) ARRAY(X, u) ARRAY(X, vt) WORK(X, work) C(rwork)

#define NOTHING(name)
#define REAL(LIST, X) LIST(X, NOTHING)
#define COMPLEX(LIST, X) LIST(X, X)
#define DECLARE(name) void* name,
#define QUOTE(name) #name,
#define PASS(name) name,
// clang-format on

/// The last arguments are those of Routine from `workspace` on.
#define ROUTINE(name, FIELD, LIST, ...)                                                    \
  extern "C" LILI_API void name##_(FIELD(LIST, DECLARE) void* info) {                      \
    static constexpr std::string_view names[] = {FIELD(LIST, QUOTE) "info"};               \
    static constexpr Routine routine{#name, names, invoke<std::size(names)>, __VA_ARGS__}; \
    dispatch({routine, {FIELD(LIST, PASS) info}});                                         \
  }

ROUTINE(pdsyev, REAL, EV, pdsyev_workspace)
ROUTINE(pzheev, COMPLEX, EV, pzheev_workspace)
ROUTINE(pdsyevd, REAL, EVD, pdsyevd_workspace, "desca", 6)
ROUTINE(pzheevd, COMPLEX, EVD, pzheevd_workspace)
ROUTINE(pdsyevr, REAL, EVR, evr_workspace, "z", 18)
ROUTINE(pzheevr, COMPLEX, EVR, evr_workspace, "z", 18)
ROUTINE(pdsyevx, REAL, EVX, expert_workspace)
ROUTINE(pzheevx, COMPLEX, EVX, expert_workspace)
ROUTINE(pdsygvx, REAL, GVX, expert_workspace, "n", 4)
ROUTINE(pzhegvx, COMPLEX, GVX, expert_workspace, "n", 4)
ROUTINE(pdgesvd, REAL, SVD, svd_workspace)
ROUTINE(pzgesvd, COMPLEX, SVD, svd_workspace)

// These are passed on. They are here so that a user learns why lili did not run.
#ifdef LILI_SHARED_SCALAPACK
ROUTINE(pssyev, REAL, EV, nullptr)
ROUTINE(pcheev, COMPLEX, EV, nullptr)
ROUTINE(pssyevd, REAL, EVD, nullptr)
ROUTINE(pcheevd, COMPLEX, EVD, nullptr)
ROUTINE(pssyevr, REAL, EVR, nullptr)
ROUTINE(pcheevr, COMPLEX, EVR, nullptr)
ROUTINE(pssyevx, REAL, EVX, nullptr)
ROUTINE(pcheevx, COMPLEX, EVX, nullptr)
ROUTINE(pssygvx, REAL, GVX, nullptr)
ROUTINE(pchegvx, COMPLEX, GVX, nullptr)
ROUTINE(psgesvd, REAL, SVD, nullptr)
ROUTINE(pcgesvd, COMPLEX, SVD, nullptr)
#endif

}  // namespace lili::capi
