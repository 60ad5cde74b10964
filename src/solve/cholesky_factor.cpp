#include "solve/cholesky_factor.hpp"

#include <fmt/core.h>

#include "matrix/product.hpp"
#include "matrix/random.hpp"
#include "matrix/reduce.hpp"
#include "solve/output.hpp"

namespace lili::detail {
namespace {

constexpr double estimate_margin = 2;  // the norm estimates come from below

}  // namespace

template <class T>
CholeskyFactor<T>::CholeskyFactor(const ConstView<T>& b, const Options& options)
    : corner_(b.grid(), b.rows(), b.rows()) {
  ScaledMatrix<T> loaded = load_hermitian(b, options, 0, "B", notes_);
  exponent_ = loaded.exponent;
  scales_ = diagonal(loaded.matrix);
  for (Index i = 0; i < b.rows(); ++i) {
    if (!(scales_[i] > 0)) {
      throw Error(Cause::not_definite,
                  fmt::format("B is not positive definite: its diagonal entry {} (counting from 1) "
                              "is {}",
                              i + 1, std::ldexp(scales_[i], -exponent_)));
    }
    if (scales_[i] < 0x1p-1000) throw Error(Cause::too_large, "the diagonal of B spans more than 300 decades");
    scales_[i] = std::ldexp(1.0, -std::ilogb(scales_[i]) / 2);
  }
  for_each_entry(loaded.matrix, [&](Index i, Index j, T& x) { x = x * scales_[i] * scales_[j]; });
  norm_ = estimate_margin * estimate_norm(loaded.matrix);
  l_ = corner_.holds(loaded.matrix) ? std::move(loaded.matrix) : corner_.copy_of(loaded.matrix);
  if (const Index order = ppotrf(corner_.array(l_)); order > 0) {
    throw Error(Cause::not_definite,
                fmt::format("B is not positive definite: its Cholesky factorisation breaks down at row {}", order));
  }
  keep_lower(l_);
  inverse_norm_ = estimate_margin * estimate_inverse_norm();
  if (!(inverse_norm_ < 0x1p200)) {
    throw Error(Cause::not_definite, "B is not positive definite to working precision: its inverse overflows");
  }
}

template <class T>
double CholeskyFactor<T>::estimate_inverse_norm() const {
  const Matrix<T> x = corner_.matrix<T>(size(), 1);
  for_each_entry(x, [](Index i, Index /*j*/, T& entry) { entry = random_normal<T>(1, i, 0); });
  for (int iteration = 0; iteration < 4; ++iteration) {
    normalize_columns(x);
    solve(Op::none, x);
    solve(Op::adjoint, x);
  }
  return column_norms(x).front();
}

template <class T>
void CholeskyFactor<T>::solve(Op op, const View<T>& x) const {
  corner_.modify(x, [&](const Array<T>& array) { ptrsm(op, corner_.array(l_), array); });
}

template <class T>
typename CholeskyFactor<T>::Reduced CholeskyFactor<T>::reduce(ScaledMatrix<T> a) const {
  for_each_entry(a.matrix, [&](Index i, Index j, T& x) { x = x * scales_[i] * scales_[j]; });
  const int exponent = a.exponent - exponent_ + rescale(a.matrix, 0);
  const double norm = estimate_margin * estimate_norm(a.matrix);
  solve(Op::none, a.matrix);
  auto c = Matrix<T>::like(a.matrix);
  copy_adjoint(a.matrix, c);
  solve(Op::none, c);
  copy_adjoint(c, a.matrix);
  for_each_pair(c, a.matrix, [](T& x, const T& y) { x = (x + y) / 2.0; });
  const int last = rescale(c, working_exponent);
  return {{std::move(c), exponent + last}, std::ldexp(norm * inverse_norm_, last), norm_ * inverse_norm_};
}

template <class T>
void CholeskyFactor<T>::to_original(const View<T>& vectors) const {
  solve(Op::adjoint, vectors);
  const double factor = std::ldexp(1.0, exponent_ / 2);
  for_each_entry(vectors, [&](Index i, Index /*j*/, T& x) { x = x * scales_[i] * factor; });
}

template <class T>
void CholeskyFactor<T>::to_reduced(Matrix<T>& vectors) const {
  const Matrix<T> x = corner_.copy_of(vectors);
  const double factor = std::ldexp(1.0, -exponent_ / 2);
  for_each_entry(x, [&](Index i, Index /*j*/, T& entry) { entry = entry / scales_[i] * factor; });
  const auto y = Matrix<T>::like(x);
  multiply_adjoint(l_, x, y);
  copy(y, vectors);
}

#define INSTANTIATE(T) template class CholeskyFactor<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
