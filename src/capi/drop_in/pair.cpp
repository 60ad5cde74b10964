#include "capi/drop_in/pair.hpp"

#include <fmt/format.h>

#include "options/wording.hpp"

namespace lili::capi {
namespace {

using detail::ConstView;
using detail::Matrix;
using detail::PencilForm;

/// The peers name the first leading minor of B that is not positive definite. Throws that, with the advice of lili's
/// own refusal, if there is one.
template <class T>
void refuse_as_peer(const ConstView<T>& b, char uplo, const Error& refused) {
  Matrix<T> whole(b.grid(), b.rows(), b.rows(), detail::default_block);
  uplo == 'U' ? copy_adjoint(b, whole) : copy(b, whole);
  mirror_lower(whole);
  const auto minor = static_cast<int>(detail::Cholesky<T>(std::move(whole)).breakdown());
  if (minor == 0) return;
  Message message = refused.message();
  message.text = fmt::format("the leading minor of order {} of B is not positive definite", minor);
  throw BadMetric(detail::refusal(Cause::not_definite, std::move(message)), minor);
}

}  // namespace

template <class T>
PartReport solve_pair(const Grid& grid, const EigCall<T>& call, PencilForm form, const MatrixView<T>& b,
                      Options options, const FactorUse<T>& keep) {
  if (form != PencilForm::ax_bx) options.b_cutoff = 0;
  detail::SecondMatrix<T> second{.matrix = b, .form = form, .bounds_are_read = false};
  try {
    PartReport report = call.solve(grid, options, &second);
    require_convergence(report);
    if (second.prepared && report.dropped == 0) keep(second.prepared->definite->original_factor());
    return report;
  } catch (const Error& error) {
    const bool of_b = error.message().about_b;
    if (of_b && error.cause() == Cause::not_finite) throw BadMetric(error, 0);
    if (options.b_cutoff > 0 && error.cause() == Cause::not_definite) throw BadMetric(error, call.n);
    if (options.b_cutoff == 0 && of_b && error.is_bad_input()) {
      refuse_as_peer<T>(detail::internal_view(grid.processes(), b), call.uplo, error);
    }
    throw;
  }
}

template <class T>
void store_inverse_factor(const ConstView<T>& l, const detail::View<T>& w) {
  const detail::ScalapackGrid corner(l.grid(), l.rows(), l.rows());
  const Matrix<T> inverse = corner.copy_of(l);
  keep_lower(inverse);
  ptrtri(corner.array(inverse));
  copy_adjoint(inverse, w);
}

void require_convergence(const PartReport& report) {
  if (report.outcome != Outcome::converged) throw Error(Cause::runtime, "the iteration did not converge");
}

#define INSTANTIATE(T)                                                                                      \
  template PartReport solve_pair(const Grid&, const EigCall<T>&, PencilForm, const MatrixView<T>&, Options, \
                                 const FactorUse<T>&);                                                      \
  template void store_inverse_factor(const ConstView<T>&, const detail::View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::capi
