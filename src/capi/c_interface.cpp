/// The functions of lili.h.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <memory>
#include <new>
#include <variant>

#include "capi/calls.hpp"
#include "lili/lili.h"
#include "matrix/process_grid.hpp"

static_assert(sizeof(lili_options) == 256 && sizeof(lili_report) == 256, "compiled programs rely on these sizes");

struct lili_metric {
  lili::Grid grid;
  int order = 0;
  std::variant<std::monostate, lili::Metric<double>, lili::Metric<lili_complex>> factor;  ///< none for order 0
};

namespace lili::capi {
namespace {

/// Of fixed size, so that reporting a lack of memory needs none.
thread_local std::array<char, 2048> last_message{};

int with_message(int status, std::string_view message) noexcept {
  last_message[message.copy(last_message.data(), last_message.size() - 1)] = '\0';
  return status;
}

int status_of(Cause cause) {
  switch (cause) {
    case Cause::argument:
    case Cause::not_square:
      return LILI_BAD_ARGUMENT;
    case Cause::not_finite:
      return LILI_NOT_FINITE;
    case Cause::not_symmetric:
    case Cause::one_triangle:
      return LILI_NOT_SYMMETRIC;
    case Cause::not_definite:
      return LILI_NOT_DEFINITE;
    case Cause::too_large:
      return LILI_TOO_LARGE;
    case Cause::memory:
      return LILI_OUT_OF_MEMORY;
    default:
      return LILI_FAILED;
  }
}

/// Runs work(grid, check) on the grid of a descriptor, and turns every exception into a status.
template <class Work>
int guarded(const int* descriptor, lili_report* report, Work work) noexcept {
  if (report != nullptr) *report = {};
  if (descriptor == nullptr) return with_message(LILI_BAD_ARGUMENT, "the first descriptor is a null pointer");
  if (!detail::mpi_is_running()) return with_message(LILI_BAD_ARGUMENT, "MPI is not running");
  const int context = descriptor[entry::context];
  if (!in_context(context)) return with_message(LILI_OUTSIDE_GRID, "this rank is not in the descriptor's context");
  try {
    const DefaultArithmetic arithmetic;
    Grid grid = Grid::from_blacs(context);
    ArgumentCheck check(grid, context);
    return work(grid, check);
  } catch (const Error& error) {
    return with_message(status_of(error.cause()), error.what());
  } catch (const std::bad_alloc&) {
    return with_message(LILI_OUT_OF_MEMORY, "out of memory; use more ranks or nodes");
  } catch (const std::exception& error) {
    return with_message(LILI_FAILED, error.what());
  } catch (...) {
    return with_message(LILI_FAILED, "an exception of unknown type");
  }
}

/// Faults in the arguments that ScaLAPACK lacks are reported after all others.
Argument extra(const std::string& name) { return {name, 99}; }

/// Checks what the C++ interface cannot see; that checks the rest.
Options options_of(const lili_options* given, bool takes_start, ArgumentCheck& check) {
  const lili_options from = given != nullptr ? *given : lili_options{};
  check.require(from.accuracy == LILI_ACCURACY_ABSOLUTE || from.accuracy == LILI_ACCURACY_RELATIVE,
                extra("options.accuracy"), "is not one of the LILI_ACCURACY constants");
  check.require(
      from.preconditioner >= LILI_PRECONDITIONER_AUTOMATIC && from.preconditioner <= LILI_PRECONDITIONER_SCALAPACK,
      extra("options.preconditioner"), "is not one of the LILI_PRECONDITIONER constants");
  check.require(from.max_steps >= 0, extra("options.max_steps"), "must not be negative");
  check.require(takes_start || from.warm_start == 0, extra("options.warm_start"), "is for eigenproblems only");
  check.same(from.warm_start != 0 ? 1 : 0, extra("options.warm_start"));
  check.require(std::all_of(std::begin(from.reserved), std::end(from.reserved), [](Index x) { return x == 0; }),
                extra("options.reserved"),
                "is not zero: the options were not initialised with {0}, or one is set that needs a newer lili");

  Options options;
  if (from.accuracy == LILI_ACCURACY_RELATIVE) options.accuracy = Accuracy::relative;
  if (from.preconditioner == LILI_PRECONDITIONER_SINGLE) options.preconditioner = Preconditioner::single;
  if (from.preconditioner == LILI_PRECONDITIONER_NONE) options.preconditioner = Preconditioner::none;
  if (from.preconditioner == LILI_PRECONDITIONER_SCALAPACK) options.preconditioner = Preconditioner::scalapack;
  if (from.max_steps > 0) options.max_steps = from.max_steps;
  if (from.symmetry_tolerance != 0) options.symmetry_tolerance = from.symmetry_tolerance;
  options.block = from.block;
  options.tolerance = from.tolerance;
  return options;
}

/// The arguments that end every solver's list.
struct Extras {
  double* bounds;
  const lili_options* options;
  lili_report* report;

  [[nodiscard]] bool warm_start() const { return options != nullptr && options->warm_start != 0; }

  [[nodiscard]] int deliver(const Report& result) const {
    if (bounds != nullptr) std::copy(result.error_bounds.begin(), result.error_bounds.end(), bounds);
    if (report != nullptr) *report = {result.steps, result.pivots, result.unresolved, result.seconds, {}};
    const bool converged = result.outcome == Outcome::converged;
    std::string message = converged ? "" : fmt::format("not converged after {} steps", result.steps);
    for (const std::string& note : result.notes) message += (message.empty() ? "" : "\n") + note;
    return with_message(converged ? LILI_SUCCESS : LILI_NOT_CONVERGED, message);
  }
};

template <class T>
int standard(EigCall<T> call, const Extras& extras) noexcept {
  return guarded(call.a.at.descriptor, extras.report, [&](const Grid& grid, ArgumentCheck& check) {
    call.warm_start = extras.warm_start();
    const Options options = options_of(extras.options, true, check);
    call.describe(check, "LUA");
    check.agree();
    return extras.deliver(call.solve(grid, options));
  });
}

/// A context's number may have been given to a new grid since the metric was made, so this compares the ranks.
bool same_ranks_and_shape(const Grid& x, const Grid& y) {
  int relation = MPI_UNEQUAL;
  MPI_Comm_compare(x.processes().all().handle(), y.processes().all().handle(), &relation);
  return relation == MPI_CONGRUENT && x.rows() == y.rows();
}

template <class T>
int generalized(EigCall<T> call, const lili_metric* metric, const Extras& extras) noexcept {
  return guarded(call.a.at.descriptor, extras.report, [&](const Grid& grid, ArgumentCheck& check) {
    call.warm_start = extras.warm_start();
    const Options options = options_of(extras.options, true, check);
    call.describe(check, "LUA");
    if (check.require(metric != nullptr, extra("metric"), "is a null pointer")) {
      check.require(same_ranks_and_shape(grid, metric->grid), extra("metric"), "was made on another grid");
      check.require(metric->order == call.n, extra("metric"),
                    fmt::format("has the order {}, but n is {}", metric->order, call.n));
      check.require(metric->order == 0 || std::holds_alternative<Metric<T>>(metric->factor), extra("metric"),
                    detail::is_complex<T> ? "is real; make it with lili_zmetric" : "is complex; use lili_zgeig");
    }
    check.agree();
    return extras.deliver(call.solve(metric->grid, options, std::get_if<Metric<T>>(&metric->factor)));
  });
}

template <class T>
int make_metric(char uplo, int n, const Operand<const T>& b, lili_metric** metric, const lili_options* given) noexcept {
  if (metric != nullptr) *metric = nullptr;
  return guarded(b.at.descriptor, nullptr, [&](Grid& grid, ArgumentCheck& check) {
    Options options = options_of(given, true, check);
    options.triangle = triangle_of(uplo);
    const Size order{n, {"n", 2}};
    check.letter(uplo, "LUA", {"uplo", 1});
    check.size(order);
    check.matrix(b.data, b.at, order, order, {"b", 3});
    check.array(metric, true, {"metric", 7});
    check.agree();
    auto made = std::make_unique<lili_metric>(lili_metric{std::move(grid), n, {}});
    if (n > 0) made->factor.emplace<Metric<T>>(made->grid, b.view(made->grid, n, n), options);
    *metric = made.release();
    return with_message(LILI_SUCCESS, "");
  });
}

template <class T>
int singular(const SvdCall<T>& call, const Extras& extras) noexcept {
  return guarded(call.a.at.descriptor, extras.report, [&](const Grid& grid, ArgumentCheck& check) {
    const Options options = options_of(extras.options, false, check);
    call.describe(check);
    check.agree();
    return extras.deliver(call.solve(grid, options));
  });
}

}  // namespace
}  // namespace lili::capi

namespace capi = lili::capi;
using capi::capital;

int lili_deig(char jobz, char uplo, int n, const double* a, int ia, int ja, const int* desca, double* w, double* z,
              int iz, int jz, const int* descz, double* bounds, const lili_options* options, lili_report* report) {
  return capi::standard<double>({capital(jobz), capital(uplo), n, {a, {ia, ja, desca}}, w, {z, {iz, jz, descz}}},
                                {bounds, options, report});
}

int lili_zeig(char jobz, char uplo, int n, const lili_complex* a, int ia, int ja, const int* desca, double* w,
              lili_complex* z, int iz, int jz, const int* descz, double* bounds, const lili_options* options,
              lili_report* report) {
  return capi::standard<lili_complex>({capital(jobz), capital(uplo), n, {a, {ia, ja, desca}}, w, {z, {iz, jz, descz}}},
                                      {bounds, options, report});
}

int lili_dmetric(char uplo, int n, const double* b, int ib, int jb, const int* descb, lili_metric** metric,
                 const lili_options* options) {
  return capi::make_metric<double>(capital(uplo), n, {b, {ib, jb, descb}}, metric, options);
}

int lili_zmetric(char uplo, int n, const lili_complex* b, int ib, int jb, const int* descb, lili_metric** metric,
                 const lili_options* options) {
  return capi::make_metric<lili_complex>(capital(uplo), n, {b, {ib, jb, descb}}, metric, options);
}

void lili_metric_free(lili_metric* metric) { delete metric; }

int lili_dgeig(char jobz, char uplo, int n, const double* a, int ia, int ja, const int* desca,
               const lili_metric* metric, double* w, double* z, int iz, int jz, const int* descz, double* bounds,
               const lili_options* options, lili_report* report) {
  return capi::generalized<double>({capital(jobz), capital(uplo), n, {a, {ia, ja, desca}}, w, {z, {iz, jz, descz}}},
                                   metric, {bounds, options, report});
}

int lili_zgeig(char jobz, char uplo, int n, const lili_complex* a, int ia, int ja, const int* desca,
               const lili_metric* metric, double* w, lili_complex* z, int iz, int jz, const int* descz, double* bounds,
               const lili_options* options, lili_report* report) {
  return capi::generalized<lili_complex>(
      {capital(jobz), capital(uplo), n, {a, {ia, ja, desca}}, w, {z, {iz, jz, descz}}}, metric,
      {bounds, options, report});
}

int lili_dsvd(char jobu, char jobvt, int m, int n, const double* a, int ia, int ja, const int* desca, double* s,
              double* u, int iu, int ju, const int* descu, double* vt, int ivt, int jvt, const int* descvt,
              double* bounds, const lili_options* options, lili_report* report) {
  return capi::singular<double>(
      {capital(jobu), capital(jobvt), m, n, {a, {ia, ja, desca}}, s, {u, {iu, ju, descu}}, {vt, {ivt, jvt, descvt}}},
      {bounds, options, report});
}

int lili_zsvd(char jobu, char jobvt, int m, int n, const lili_complex* a, int ia, int ja, const int* desca, double* s,
              lili_complex* u, int iu, int ju, const int* descu, lili_complex* vt, int ivt, int jvt, const int* descvt,
              double* bounds, const lili_options* options, lili_report* report) {
  return capi::singular<lili_complex>(
      {capital(jobu), capital(jobvt), m, n, {a, {ia, ja, desca}}, s, {u, {iu, ju, descu}}, {vt, {ivt, jvt, descvt}}},
      {bounds, options, report});
}

const char* lili_message() { return capi::last_message.data(); }

const char* lili_version() { return lili::version(); }
