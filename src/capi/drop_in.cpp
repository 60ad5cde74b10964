/// pdsyev, pdsyevd, pzheevd and pdgesvd under ScaLAPACK's names. Unlike the library, these print: an INFO code
/// cannot carry a cause.
#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <limits>
#include <span>
#include <variant>

#include "capi/calls.hpp"
#include "capi/workspace.hpp"
#include "matrix/process_grid.hpp"

extern "C" void pxerbla_(const int* context, const char* routine, const int* position, std::size_t routine_length);

namespace lili::capi {
namespace {

using detail::Complex;

/// The INFO of a solve that failed although its arguments were sound.
constexpr int info_of_failure = 1;

struct WorkArray {
  std::variant<double*, Complex*, int*> data;
  int length = 0;
  Argument length_argument;

  /// A query expects every array's size, whichever length was −1.
  void announce(int size, bool query) const {
    if (query || length > 0) std::visit([&](auto* first) { *first = size; }, data);
  }
};

/// What the routines differ in.
struct Routine {
  std::string name;
  int rows = 0;
  int columns = 0;
  int context = -1;
  int info_outside_context = 0;
  int info_of_bad_entries = 0;
  std::span<double> values;
  std::vector<WorkArray> work;
  std::function<void(ArgumentCheck&)> describe;
  std::function<WorkSizes(const Grid&)> workspace;
  std::function<Report(const Grid&, const Options&)> solve;

  [[nodiscard]] bool query() const {
    return std::any_of(work.begin(), work.end(), [](const WorkArray& array) { return array.length == -1; });
  }
};

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// The first rank's setting holds for all, because a launcher need not pass the environment to other nodes.
Options options_from_environment(const detail::Comm& comm) {
  std::string accuracy = environment("LILI_ACCURACY");
  comm.broadcast(accuracy, 0);
  if (!accuracy.empty() && accuracy != "absolute" && accuracy != "relative") {
    throw Error(Cause::argument, fmt::format("LILI_ACCURACY is '{}'; it must be absolute or relative", accuracy));
  }
  Options options;
  if (accuracy == "relative") options.accuracy = Accuracy::relative;
  return options;
}

void say(const Routine& routine, const char* text) {
  std::fprintf(stderr, "lili: %s %d x %d: %s\n", routine.name.c_str(), routine.rows, routine.columns, text);
}

void say_if_verbose(const Routine& routine, const Grid& grid, const Options& options, const Report& report) {
  const std::string verbose = environment("LILI_VERBOSE");
  if (verbose.empty() || verbose == "0") return;
  std::string line = fmt::format("grid {}x{}, {} accuracy, {} steps, {} pivots, {:.3g} s", grid.rows(), grid.columns(),
                                 options.accuracy == Accuracy::relative ? "relative" : "absolute", report.steps,
                                 report.pivots, report.seconds);
  if (report.unresolved > 0) line += fmt::format(", {} values not resolved", report.unresolved);
  say(routine, line.c_str());
}

int refuse(const Routine& routine, int info) {
  std::string name = routine.name;
  std::transform(name.begin(), name.end(), name.begin(), capital);
  const int position = -info;
  pxerbla_(&routine.context, name.c_str(), &position, name.size());
  return info;
}

void check_arguments(const Routine& routine, const Grid& grid) {
  const auto position = [&](std::string_view name) {
    using Names = std::vector<std::string_view>;
    const Names names =
        routine.name == "pdgesvd"
            ? Names{"jobu", "jobvt", "m", "n", "a", "", "", "", "s", "u", "", "", "", "vt", "", "", "", "", "lwork"}
            : Names{"jobz", "uplo",  "n", "a", "", "",      "", "w",
                    "z",    "",      "",  "",  "", "lwork", "", routine.name == "pzheevd" ? "lrwork" : "liwork",
                    "",     "liwork"};
    return static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin()) + 1;
  };
  ArgumentCheck check(grid, routine.context, position, routine.query());
  check.same(routine.query() ? 1 : 0, routine.work.front().length_argument);
  routine.describe(check);
  check.agree();

  const WorkSizes sizes = routine.workspace(grid);
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    // No caller could pass a length beyond 32 bits, and lili can do without.
    const int size = sizes[k] <= std::numeric_limits<int>::max() ? static_cast<int>(sizes[k]) : 1;
    const WorkArray& array = routine.work[k];
    check.require(routine.query() || array.length >= size, array.length_argument, "is {}; it must be at least {}",
                  array.length, size);
    array.announce(size, routine.query());
  }
  check.agree();
}

/// A program that ignores INFO must not go on with stale values.
int fail(const Routine& routine, int info) {
  if (!routine.query())
    std::fill(routine.values.begin(), routine.values.end(), std::numeric_limits<double>::quiet_NaN());
  return info < 0 ? refuse(routine, info) : info;
}

int run(const Routine& routine) {
  if (!in_context(routine.context)) return refuse(routine, routine.info_outside_context);
  const DefaultArithmetic arithmetic;
  const Grid grid = Grid::from_blacs(routine.context);
  const bool speaks = grid.processes().all().rank() == 0;
  try {
    check_arguments(routine, grid);
    if (routine.query() || routine.values.empty()) return 0;
    const Options options = options_from_environment(grid.processes().all());
    const Report report = routine.solve(grid, options);
    if (report.outcome != Outcome::converged) throw Error(Cause::runtime, "the iteration did not converge");
    if (speaks) say_if_verbose(routine, grid, options, report);
    return 0;
  } catch (const BadArgument& error) {
    if (speaks) say(routine, error.what());
    return refuse(routine, error.info());
  } catch (const Error& error) {
    if (speaks) say(routine, error.what());
    return fail(routine, error.cause() == Cause::not_finite ? routine.info_of_bad_entries : info_of_failure);
  }
}

/// Nothing may be thrown into Fortran. What arrives here has happened on this rank alone, so this rank says it.
template <class Work>
int guarded(Work work) noexcept {
  try {
    return work();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "lili: %s\n", error.what());
    return info_of_failure;
  }
}

/// With the job 'N', ScaLAPACK reads none of a matrix's arguments, so callers may pass anything.
template <class T>
Operand<T> output(const char* job, T* data, const int* row, const int* column, const int* descriptor) {
  return capital(*job) == 'V' ? Operand<T>{data, {*row, *column, descriptor}} : Operand<T>{};
}

std::span<double> values_of(double* data, int count) { return {data, static_cast<std::size_t>(std::max(count, 0))}; }

template <class T>
int eig_routine(const char* name, const EigCall<T>& call, int info_outside_context,
                WorkSizes (*workspace)(const Grid&, const EigCall<T>&), const std::vector<WorkArray>& work) {
  const Routine routine{.name = name,
                        .rows = call.n,
                        .columns = call.n,
                        .context = call.n == 0 ? -1 : call.a.at.descriptor[entry::context],
                        .info_outside_context = info_outside_context,
                        .info_of_bad_entries = -4,
                        .values = values_of(call.w, call.n),
                        .work = work,
                        .describe = [&](ArgumentCheck& check) { call.describe(check, "LU"); },
                        .workspace = [&](const Grid& grid) { return workspace(grid, call); },
                        .solve = [&](const Grid& grid, const Options& options) { return call.solve(grid, options); }};
  if (call.n != 0) return run(routine);
  // ScaLAPACK's eigensolvers return from an empty problem before they look at anything else.
  for (const WorkArray& array : work) array.announce(1, routine.query());
  return 0;
}

}  // namespace

// Fortran also passes the lengths of the letters, after all other arguments, where they can be ignored.
extern "C" {

LILI_API void pdsyev_(const char* jobz, const char* uplo, const int* n, const double* a, const int* ia, const int* ja,
                      const int* desca, double* w, double* z, const int* iz, const int* jz, const int* descz,
                      double* work, const int* lwork, int* info) {
  *info = guarded([&] {
    const EigCall<double> call{
        capital(*jobz), capital(*uplo), *n, {a, {*ia, *ja, desca}}, w, output(jobz, z, iz, jz, descz)};
    return eig_routine("pdsyev", call, -702, pdsyev_workspace, {{work, *lwork, {"lwork"}}});
  });
}

LILI_API void pdsyevd_(const char* jobz, const char* uplo, const int* n, const double* a, const int* ia, const int* ja,
                       const int* desca, double* w, double* z, const int* iz, const int* jz, const int* descz,
                       double* work, const int* lwork, int* iwork, const int* liwork, int* info) {
  *info = guarded([&] {
    const EigCall<double> call{
        capital(*jobz), capital(*uplo), *n, {a, {*ia, *ja, desca}}, w, output(jobz, z, iz, jz, descz)};
    // −602, where its siblings give −702, is what ScaLAPACK's pdsyevd returns.
    return eig_routine("pdsyevd", call, -602, pdsyevd_workspace,
                       {{work, *lwork, {"lwork"}}, {iwork, *liwork, {"liwork"}}});
  });
}

LILI_API void pzheevd_(const char* jobz, const char* uplo, const int* n, const Complex* a, const int* ia, const int* ja,
                       const int* desca, double* w, Complex* z, const int* iz, const int* jz, const int* descz,
                       Complex* work, const int* lwork, double* rwork, const int* lrwork, int* iwork, const int* liwork,
                       int* info) {
  *info = guarded([&] {
    const EigCall<Complex> call{
        capital(*jobz), capital(*uplo), *n, {a, {*ia, *ja, desca}}, w, output(jobz, z, iz, jz, descz)};
    return eig_routine("pzheevd", call, -702, pzheevd_workspace,
                       {{work, *lwork, {"lwork"}}, {rwork, *lrwork, {"lrwork"}}, {iwork, *liwork, {"liwork"}}});
  });
}

LILI_API void pdgesvd_(const char* jobu, const char* jobvt, const int* m, const int* n, const double* a, const int* ia,
                       const int* ja, const int* desca, double* s, double* u, const int* iu, const int* ju,
                       const int* descu, double* vt, const int* ivt, const int* jvt, const int* descvt, double* work,
                       const int* lwork, int* info) {
  *info = guarded([&] {
    const SvdCall<double> call{.jobu = capital(*jobu),
                               .jobvt = capital(*jobvt),
                               .m = *m,
                               .n = *n,
                               .a = {a, {*ia, *ja, desca}},
                               .s = s,
                               .u = output(jobu, u, iu, ju, descu),
                               .vt = output(jobvt, vt, ivt, jvt, descvt)};
    return run({.name = "pdgesvd",
                .rows = *m,
                .columns = *n,
                .context = desca[entry::context],
                .info_outside_context = -802,
                .info_of_bad_entries = -5,
                .values = values_of(s, call.k()),
                .work = {{work, *lwork, {"lwork"}}},
                .describe = [&](ArgumentCheck& check) { call.describe(check); },
                .workspace = [&](const Grid& grid) { return pdgesvd_workspace(grid, call); },
                .solve = [&](const Grid& grid, const Options& options) { return call.solve(grid, options); }});
  });
}

}  // extern "C"

}  // namespace lili::capi
