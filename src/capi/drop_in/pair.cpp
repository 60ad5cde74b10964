#include "capi/drop_in/pair.hpp"

#include <fmt/format.h>

#include <numeric>
#include <optional>

#include "capi/drop_in/ledger.hpp"
#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "solve/common/call.hpp"
#include "solve/pencil/metric.hpp"
#include "solve/pencil/product_form.hpp"

namespace lili::capi {
namespace {

using detail::ConstView;
using detail::Matrix;
using detail::Order;
using detail::Reduction;
using detail::View;

/// Within this range, the reduction of a pair neither overflows nor underflows without scaling.
constexpr double moderate_range = 0x1p200;

bool is_moderate(double size) { return size > 1 / moderate_range && size < moderate_range; }

template <class T>
bool all_finite(const Matrix<T>& m) {
  return all_pairs(m, m, [](const T& x, const T& /*same*/) { return detail::is_finite(x); });
}

template <class T>
void require_finite(const Matrix<T>& m, std::string_view name) {
  if (!all_finite(m)) throw Error(Cause::not_finite, fmt::format("{} holds NaN or Inf", name));
}

template <class T>
ConstView<T> a_of(const Grid& grid, const EigCall<T>& call) {
  return detail::internal_view(grid.processes(), call.a.view(grid, call.n, call.n));
}

/// Both triangles, from the one that `uplo` names.
template <class T>
Matrix<T> hermitian_copy(const ConstView<T>& given, char uplo) {
  Matrix<T> whole(given.grid(), given.rows(), given.rows(), detail::default_block);
  uplo == 'U' ? copy_adjoint(given, whole) : copy(given, whole);
  mirror_lower(whole);
  return whole;
}

/// Throws what ScaLAPACK would say of B, if anything.
template <class T>
void check_cholesky(const ConstView<T>& b, char uplo) {
  Matrix<T> whole = hermitian_copy(b, uplo);
  if (!all_finite(whole)) throw BadMetric({Cause::not_finite, "B holds NaN or Inf"}, 0);
  const auto minor = static_cast<int>(Reduction<T>(std::move(whole)).breakdown());
  if (minor == 0) return;
  const char* advice = own_peer == Peer::scalapack ? "; for a nearly dependent basis, set LILI_B_CUTOFF=1e-8" : "";
  throw BadMetric({Cause::not_definite,
                   fmt::format("the leading minor of order {} of B is not positive definite{}", minor, advice)},
                  minor);
}

/// Solves the lower triangle of a reduced matrix. turn_back(y) makes the vectors of the pair of its own, whose rows
/// the caller gets in this order.
template <class T, class TurnBack>
PartReport solve_reduced(const Grid& grid, const EigCall<T>& call, const Matrix<T>& c, Options options,
                         TurnBack turn_back, Order rows = {}) {
  options.triangle = Triangle::lower;
  const MatrixView<T> reduced = detail::public_view(c);
  PartReport report = eig_part<T>(grid, reduced, call.part, call.jobz == 'V' ? reduced : MatrixView<T>{}, options);
  std::copy(report.values.begin(), report.values.end(), call.w);
  const Index found = std::ssize(report.values);
  if (call.jobz != 'V' || found == 0) return report;
  const View<T> y = c.column_range(0, found);
  turn_back(y);
  detail::copy(y, detail::internal_view(grid.processes(), call.z.view(grid, call.n, found)), rows);
  return report;
}

template <class T>
PartReport solve_product(const Grid& grid, const EigCall<T>& call, int type, const Metric<T>& b, const Options& options,
                         const FactorUse<T>& keep) {
  const MatrixView<T> z = call.jobz == 'V' ? call.vectors(grid) : MatrixView<T>{};
  auto [report, factor] = detail::eig_product<T>(grid, static_cast<detail::PairForm>(type),
                                                 call.a.view(grid, call.n, call.n), b, call.part, z, options);
  require_convergence(report);
  std::copy(report.values.begin(), report.values.end(), call.w);
  keep(factor);
  return report;
}

/// Type 1 at absolute accuracy. No call returns bounds, so this spares the scaling and the probes of a Metric. Returns
/// nothing for a pair that needs the scaling, whose B may ruin a value, or that is at fault.
template <class T>
std::optional<PartReport> solve_unscaled(const Grid& grid, const EigCall<T>& call, const ConstView<T>& b,
                                         const Options& options, const FactorUse<T>& keep) {
  const auto is_sound = [&](const Matrix<T>& m) { return all_finite(m) && is_moderate(largest_entry(m)); };
  Matrix<T> c = hermitian_copy(a_of(grid, call), call.uplo);
  Matrix<T> metric = hermitian_copy(b, call.uplo);
  if (!is_sound(c) || !is_sound(metric) || !std::ranges::all_of(diagonal(metric), is_moderate)) return {};
  const Reduction<T> reduction(std::move(metric));
  if (reduction.breakdown() > 0 || !(reduction.estimate_condition() < detail::notable_cost)) return {};
  c = reduction.reduce(std::move(c));
  if (!is_sound(c)) return {};
  PartReport report =
      solve_reduced(grid, call, c, options, [&](const View<T>& y) { reduction.solve(detail::Op::adjoint, y); });
  require_convergence(report);
  c = {};
  keep(reduction.factor());
  return report;
}

}  // namespace

template <class T>
PartReport solve_pair(const Grid& grid, const EigCall<T>& call, int type, const MatrixView<T>& b, Options options,
                      const FactorUse<T>& keep) {
  const detail::Environment environment(grid.processes());
  const ConstView<T> given = detail::internal_view(grid.processes(), b);
  if (type == 1 && options.accuracy == Accuracy::absolute && options.b_cutoff == 0) {
    if (std::optional<PartReport> report = solve_unscaled(grid, call, given, options, keep)) return std::move(*report);
  }
  if (type != 1) options.b_cutoff = 0;
  options.triangle = triangle_of(call.uplo);
  try {
    const Metric<T> metric(grid, b, options);
    if (type != 1) return solve_product(grid, call, type, metric, options, keep);
    PartReport report = call.solve(grid, options, &metric);
    require_convergence(report);
    if (report.dropped == 0) keep(metric.factor().cholesky()->original_factor());
    return report;
  } catch (const Error& error) {
    if (options.b_cutoff > 0 && error.cause() == Cause::not_definite) throw BadMetric(error, call.n);
    if (error.is_bad_input() && (options.b_cutoff == 0 || error.cause() == Cause::not_finite))
      check_cholesky(given, call.uplo);
    throw;
  }
}

// With the indices reversed, the triangles are lower ones, and this is type 3 with W in place of L.
template <class T>
PartReport solve_with_inverse_factor(const Grid& grid, const EigCall<T>& call, const MatrixView<T>& w,
                                     const Options& options) {
  const detail::Environment environment(grid.processes());
  std::vector<Index> reversed(call.n);
  std::iota(reversed.rbegin(), reversed.rend(), 0);
  const auto reversed_copy = [&](const ConstView<T>& given) {
    Matrix<T> result(grid.processes(), call.n, call.n, detail::default_block);
    copy(given, result, reversed, reversed);
    return result;
  };
  const Matrix<T> c = reversed_copy(a_of(grid, call));
  mirror_lower(c);
  require_finite(c, "A");
  const Matrix<T> l = reversed_copy(detail::internal_view(grid.processes(), w));
  keep_lower(l);
  require_finite(l, "B");
  congruence(c, l);
  const auto turn_back = [&](const View<T>& y) {
    const auto x = Matrix<T>::like(y);
    multiply(T{1}, l, y, T{1}, x, detail::Shape::left_lower);
    detail::copy(x, y);
  };
  return solve_reduced(grid, call, c, options, turn_back, reversed);
}

template <class T>
void store_inverse_factor(const ConstView<T>& l, const View<T>& w) {
  const detail::ScalapackGrid corner(l.grid(), l.rows(), l.rows());
  const Matrix<T> inverse = corner.copy_of(l);
  keep_lower(inverse);
  ptrtri(corner.array(inverse));
  copy_adjoint(inverse, w);
}

void require_convergence(const PartReport& report) {
  if (report.outcome != Outcome::converged) throw Error(Cause::runtime, "the iteration did not converge");
}

#define INSTANTIATE(T)                                                                                                 \
  template PartReport solve_pair(const Grid&, const EigCall<T>&, int, const MatrixView<T>&, Options,                   \
                                 const FactorUse<T>&);                                                                 \
  template PartReport solve_with_inverse_factor(const Grid&, const EigCall<T>&, const MatrixView<T>&, const Options&); \
  template void store_inverse_factor(const ConstView<T>&, const View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::capi
