#include "capi/drop_in/problem.hpp"

#include <limits>
#include <optional>

#include "capi/calls.hpp"
#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scalapack_grid.hpp"
#include "solve/part/window.hpp"
#include "solve/pencil/metric.hpp"

namespace lili::capi {
namespace {

using detail::Complex;
using detail::ConstView;
using detail::Matrix;
using detail::View;

/// With the job 'N', ScaLAPACK reads none of a matrix's arguments, so callers may pass anything.
template <class T>
Operand<T> output(const Arguments& call, std::string_view job, std::string_view name) {
  return call.letter(job) == 'V' ? call.matrix<T>(name) : Operand<T>{};
}

template <class T>
EigCall<T> eig_call(const Arguments& call, const Part& part = {}) {
  return {call.letter("jobz"),
          call.letter("uplo"),
          call.columns(),
          call.matrix<const T>("a"),
          call.values(),
          output<T>(call, "jobz", "z"),
          part};
}

template <class T>
SvdCall<T> svd_call(const Arguments& call) {
  return {call.letter("jobu"),
          call.letter("jobvt"),
          call.rows(),
          call.columns(),
          call.matrix<const T>("a"),
          call.values(),
          output<T>(call, "jobu", "u"),
          output<T>(call, "jobvt", "vt")};
}

Part check_range(const Grid& grid, const Arguments& call, ArgumentCheck& check) {
  const int n = call.columns();
  const char range = call.letter("range");
  check.letter(range, "AVI", {"range"});

  // The ranks' numbers may differ by rounding, and the first rank's hold.
  const auto read = [&](bool wanted, std::string_view name) { return wanted ? call.real(name) : 0; };
  const std::array mine{read(range == 'V', "vl"), read(range == 'V', "vu"), read(call.has("abstol"), "abstol")};
  const std::array first = grid.processes().all().agreed(mine);
  if (range == 'V')
    check.require(n <= 0 || mine[0] < mine[1], {"vu"}, "is {}; it must be above vl = {}", mine[1], mine[0]);
  if (range == 'I' && check.within(call.integer("il"), 1, std::max(1, n), {"il"})) {
    check.within(call.integer("iu"), std::min(n, call.integer("il")), n, {"iu"});
  }
  check.start_dependent_checks();
  constexpr std::array names{"vl", "vu", "abstol"};
  constexpr double rounding = 5 * std::numeric_limits<double>::epsilon();  // what ScaLAPACK allows
  for (std::size_t k = 0; k < names.size(); ++k) {
    check.require(!(std::abs(first[k] - mine[k]) > rounding * std::abs(mine[k])), {names[k]},
                  "is not the same on all ranks");
  }
  if (range == 'I') return Part::indices(Index{call.integer("il")} - 1, Index{call.integer("iu")} - 1);
  return range == 'V' ? Part::between(first[0], first[1]) : Part{};
}

/// The triangle that `uplo` names, as a lower one with zeros above.
template <class T>
Matrix<T> lower_copy(const ConstView<T>& given, char uplo, std::string_view name) {
  Matrix<T> lower(given.grid(), given.rows(), given.rows(), detail::default_block);
  uplo == 'U' ? copy_adjoint(given, lower) : copy(given, lower);
  keep_lower(lower);
  if (!all_pairs(lower, lower, [](const T& x, const T& /*same*/) { return detail::is_finite(x); })) {
    throw Error(Cause::not_finite, fmt::format("{} holds NaN or Inf", name));
  }
  return lower;
}

/// A matrix in default blocks, for ScaLAPACK on the caller's own context.
template <class T>
detail::Array<T> array_of(const View<T>& a, int context) {
  constexpr int block = detail::default_block;
  return {&a.comm(),
          a.data(),
          {1, context, detail::narrow(a.rows()), detail::narrow(a.columns()), block, block, 0, 0,
           detail::narrow(a.leading())}};
}

/// B = L Lᴴ.
template <class T>
Matrix<T> cholesky(const ConstView<T>& b, char uplo, int context) {
  int minor = 0;
  try {
    Matrix<T> l = lower_copy(b, uplo, "B");
    minor = static_cast<int>(ppotrf(array_of(l, context)));
    if (minor == 0) return l;
    throw Error(Cause::not_definite, fmt::format("the leading minor of order {} of B is not positive definite; for a "
                                                 "nearly dependent basis, set LILI_B_CUTOFF=1e-8",
                                                 minor));
  } catch (const Error& error) {
    if (!error.is_bad_input()) throw;
    throw BadMetric(error, minor);
  }
}

/// Puts L, or Lᴴ, in the triangle of B that `uplo` names.
template <class T>
void store_factor(const ConstView<T>& l, char uplo, const View<T>& b) {
  const auto moved = Matrix<T>::like(b, detail::Content::scratch);
  uplo == 'U' ? copy_adjoint(l, moved) : copy(l, moved);
  for (Index lj = 0; lj < b.local_columns(); ++lj) {
    const Index j = b.column_axis().global(lj);
    const Index first = uplo == 'U' ? 0 : b.row_axis().local(j);
    const Index end = uplo == 'U' ? b.row_axis().local(j + 1) : b.local_rows();
    std::copy(moved.column(lj) + first, moved.column(lj) + end, b.column(lj) + first);
  }
}

/// Solves the lower triangle of a reduced matrix. turn_back(y) makes the vectors of the pair of its own.
template <class T, class TurnBack>
PartReport solve_reduced(const Grid& grid, const EigCall<T>& call, const Matrix<T>& c, Options options,
                         TurnBack turn_back) {
  options.triangle = Triangle::lower;
  const MatrixView<T> reduced = detail::public_view(c);
  PartReport report = eig_part<T>(grid, reduced, call.part, call.jobz == 'V' ? reduced : MatrixView<T>{}, options);
  std::copy(report.values.begin(), report.values.end(), call.w);
  const Index found = std::ssize(report.values);
  if (call.jobz != 'V' || found == 0) return report;
  const View<T> y = c.column_range(0, found);
  turn_back(y);
  copy(y, detail::internal_view(grid.processes(), call.z.view(grid, call.n, found)));
  return report;
}

/// Types 2 and 3, A B x = λ x and B A x = λ x, have the values of Lᴴ A L. From its vectors y, x = L⁻ᴴ y and x = L y.
template <class T>
PartReport solve_product(const Grid& grid, const EigCall<T>& call, int type, const Matrix<T>& l,
                         const Options& options) {
  const int n = call.n;
  const Matrix<T> c = lower_copy(detail::internal_view(grid.processes(), call.a.view(grid, n, n)), call.uplo, "A");
  {
    mirror_lower(c);
    const auto image = Matrix<T>::like(c);
    multiply(T{1}, c, l, T{1}, image, detail::Shape::lower);
    multiply_adjoint(l, image, c, detail::Shape::lower);
  }
  const int context = call.a.at.descriptor[entry::context];
  return solve_reduced(grid, call, c, options, [&](const View<T>& y) {
    type == 2 ? ptrsm(detail::Op::adjoint, array_of(l, context), array_of(y, context)) : copy(product(l, y), y);
  });
}

/// Type 1 at absolute accuracy. No call returns bounds, so this spares the scaling and the probes of a Metric. Returns
/// nothing for a pair that needs the scaling, whose B may ruin a value, or that is at fault.
template <class T>
std::optional<PartReport> solve_unscaled(const Grid& grid, const EigCall<T>& call, const View<T>& b,
                                         const Options& options) {
  const auto is_moderate = [](double size) { return size > 0x1p-200 && size < 0x1p200; };
  const auto load = [&](const ConstView<T>& given) {
    Matrix<T> whole(given.grid(), call.n, call.n, detail::default_block);
    call.uplo == 'U' ? copy_adjoint(given, whole) : copy(given, whole);
    mirror_lower(whole);
    return whole;
  };
  const auto is_sound = [&](const Matrix<T>& m) {
    return all_pairs(m, m, [](const T& x, const T& /*same*/) { return detail::is_finite(x); }) &&
           is_moderate(largest_entry(m));
  };
  Matrix<T> c = load(detail::internal_view(grid.processes(), call.a.view(grid, call.n, call.n)));
  Matrix<T> metric = load(b);
  if (!is_sound(c) || !is_sound(metric) || !std::ranges::all_of(diagonal(metric), is_moderate)) return {};
  const detail::Reduction<T> reduction(std::move(metric));
  if (reduction.breakdown() > 0 || !(reduction.estimate_condition() < detail::notable_cost)) return {};
  c = reduction.reduce(std::move(c));
  if (!is_sound(c)) return {};
  PartReport report =
      solve_reduced(grid, call, c, options, [&](const View<T>& y) { reduction.solve(detail::Op::adjoint, y); });
  if (report.outcome == Outcome::converged) store_factor(reduction.factor(), call.uplo, b);
  return report;
}

/// For a program that does not read M, the pairs that a cutoff has dropped are states that nothing occupies: zero
/// vectors, with values above all others.
template <class T>
void mark_missing(const Grid& grid, const EigCall<T>& call, Index found) {
  constexpr double far_above = 1e100;  // and yet safe to square
  if (call.part.kind == Part::Kind::between) return;
  const Index asked = detail::most_values(call.part, call.n);
  std::fill(call.w + found, call.w + asked, far_above);
  if (call.jobz != 'V' || found == asked) return;
  const View<T> z = detail::internal_view(grid.processes(), call.z.view(grid, call.n, asked));
  for_each_entry(z.column_range(found, asked - found), [](Index /*i*/, Index /*j*/, T& x) { x = 0; });
}

template <class T>
PartReport solve_pencil(const Grid& grid, const EigCall<T>& call, int type, const MatrixView<T>& given,
                        Options options) {
  const View<T> b = detail::internal_view(grid.processes(), given);
  if (type == 1 && options.accuracy == Accuracy::absolute && options.b_cutoff == 0) {
    if (std::optional<PartReport> report = solve_unscaled(grid, call, b, options)) return std::move(*report);
  }
  const auto factor = [&] { return cholesky(b, call.uplo, call.a.at.descriptor[entry::context]); };
  const auto keeping = [&](const Matrix<T>& l, PartReport report) {
    if (report.outcome == Outcome::converged) store_factor(l, call.uplo, b);
    return report;
  };
  if (type != 1) {
    const Matrix<T> l = factor();
    return keeping(l, solve_product(grid, call, type, l, options));
  }
  options.triangle = triangle_of(call.uplo);
  try {
    const Metric<T> metric(grid, given, options);
    PartReport report = call.solve(grid, options, &metric);
    if (report.dropped == 0) return keeping(metric.factor().cholesky()->original_factor(), std::move(report));
    mark_missing(grid, call, std::ssize(report.values));
    return report;
  } catch (const Error& error) {
    if (options.b_cutoff > 0 && error.cause() == Cause::not_definite) throw BadMetric(error, call.n);
    if (error.is_bad_input() && (options.b_cutoff == 0 || error.cause() == Cause::not_finite))
      factor();  // throws what ScaLAPACK would say of B
    throw;
  }
}

template <class T>
PartReport solve_as(const Grid& grid, const Arguments& call, const Part& part, const Options& options) {
  if (call.svd()) return svd_call<T>(call).solve(grid, options);
  const EigCall<T> eig = eig_call<T>(call, part);
  if (!call.has("b") || eig.n == 0) return eig.solve(grid, options);
  return solve_pencil(grid, eig, call.integer("ibtype"), call.matrix<T>("b").view(grid, eig.n, eig.n), options);
}

/// M, and with vectors NZ. Every value has its vector, so IFAIL and ICLUSTR list nothing, and GAP has no gaps.
void set_counts(const Arguments& call, int found, int ranks) {
  if (!call.has("range")) return;
  *call.pointer<int>("m") = found;
  if (call.letter("jobz") != 'V') return;
  *call.pointer<int>("nz") = found;
  if (!call.has("ifail")) return;
  std::fill_n(call.pointer<int>("ifail"), found, 0);
  std::fill_n(call.pointer<int>("iclustr"), found > 0 ? 2 * ranks : 1, 0);
  std::fill_n(call.pointer<double>("gap"), found > 0 ? ranks : 0, -1);
}

}  // namespace

Part check_problem(const Grid& grid, const Arguments& call, ArgumentCheck& check) {
  if (call.svd()) {
    svd_call<double>(call).describe(check);
    return {};
  }
  eig_call<double>(call).describe(check, "LU");
  if (call.has("b")) {
    const Size order{call.columns(), {"n"}};
    check.within(call.integer("ibtype"), 1, 3, {"ibtype"});
    check.matrix(call.pointer<void>("b"), call.placement("b"), order, order, "b");
  }
  return call.has("range") ? check_range(grid, call, check) : Part{};
}

PartReport solve_problem(const Grid& grid, const Arguments& call, const Part& part, const Options& options) {
  PartReport report = call.routine().complex() ? solve_as<Complex>(grid, call, part, options)
                                               : solve_as<double>(grid, call, part, options);
  if (report.outcome != Outcome::converged) throw Error(Cause::runtime, "the iteration did not converge");
  set_counts(call, static_cast<int>(report.values.size()), grid.rows() * grid.columns());
  return report;
}

void void_results(const Arguments& call, const Part& part) {
  const Index count = detail::most_values(part, std::min(call.rows(), call.columns()));
  std::fill_n(call.values(), count, std::numeric_limits<double>::quiet_NaN());
  set_counts(call, 0, 0);
}

}  // namespace lili::capi
