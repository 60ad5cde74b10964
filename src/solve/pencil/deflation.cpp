#include "solve/pencil/deflation.hpp"

#include "matrix/correction.hpp"
#include "matrix/product.hpp"
#include "matrix/scale.hpp"
#include "options/wording.hpp"

namespace lili::detail {
namespace {

/// From this share of dropped directions on, products with the kept columns take fewer flops than the reflectors.
constexpr double most_for_reflectors = 0.3;

/// Wᴴ M W = S + Sᴴ for S = Wᴴ (T W), where T holds the stripes of M up to the diagonal, and half of the blocks on it.
template <class T>
Matrix<T> two_sided_product(const ConstView<T>& m, const ConstView<T>& w) {
  constexpr Index most_stripes = 8;       // which save 7/16 of M W
  constexpr Index thinnest_stripe = 192;  // that a product runs at full speed with
  const Index n = m.rows();
  const Index cycle = m.row_axis().block() * m.grid().rows();
  const Index height = ceil_div(std::max(n / most_stripes, thinnest_stripe), cycle) * cycle;
  const auto image = Matrix<T>::like(w);
  for (Index first = 0; first < n; first += height) {
    const Index rows = std::min(height, n - first);
    const View<T> stripe = image.part(first, 0, rows, w.columns());
    multiply(T{0.5}, m.part(first, first, rows, rows), w.part(first, 0, rows, w.columns()), T{1}, stripe);
    if (first > 0) multiply(T{1}, m.part(first, 0, rows, first), w.part(0, 0, first, w.columns()), T{1}, stripe);
  }
  Matrix<T> half(m.grid(), square_row_axis(w), w.column_axis(), Content::scratch);
  multiply_adjoint(w, image, half);
  const auto other = Matrix<T>::like(half, Content::scratch);
  copy_adjoint(half, other);
  add(1, other, half);
  return half;
}

}  // namespace

template <class T>
Deflation<T>::Deflation(WeakDirections<T> weak, double cutoff) : weak_(std::move(weak)), cutoff_(cutoff) {
  if (dropped() == 0) return;
  const ConstView<T> v = weak_.vectors;
  const Matrix<T> factored = factorable<T>(v.grid(), v.row_axis(), dropped());
  copy(v, factored);
  reflectors_.emplace(factored);
  if (static_cast<double>(dropped()) <= most_for_reflectors * static_cast<double>(v.rows())) return;
  kept_ = reflectors_->basis(v.grid().column_axis(v.rows() - dropped(), v.row_axis().block()), dropped());
  reflectors_.reset();
}

template <class T>
void Deflation<T>::check_a(const ConstView<T>& a) const {
  if (const auto objection = weak_.objection_to_a(cutoff_, weak_.excuses(a, cutoff_))) {
    throw refusal(Cause::not_definite, *objection);
  }
}

template <class T>
Matrix<T> Deflation<T>::restricted(const ConstView<T>& m) const {
  if (dropped() == 0) return converted<T>(m);
  Matrix<T> result;
  if (reflectors_) {
    result = projected(adjoint_of(projected(converted<T>(m))));
    mirror_lower(result);
  } else {
    Matrix<T> w = converted<T>(kept_);
    scale_rows(w, weak_.scales);
    move_to(w, m.row_axis(), m.grid().column_axis(w.columns(), m.column_axis().block()));
    result = two_sided_product<T>(m, w);
  }
  return result;
}

template <class T>
Matrix<T> Deflation<T>::lifted(Matrix<T> y) const {
  if (dropped() == 0) return y;
  const Index block = y.row_axis().block();
  Matrix<T> x(y.grid(), weak_.vectors.row_axis(), y.column_axis());
  if (reflectors_) {
    copy(y, x.part(dropped(), 0, y.rows(), y.columns()));
    y = {};
    reflectors_->apply(x);
  } else {
    multiply(T{1}, kept_, y, T{1}, x);
  }
  scale_rows(x, weak_.scales);
  move_to(x, x.grid().row_axis(x.rows(), block), x.column_axis());
  return x;
}

template <class T>
Matrix<T> Deflation<T>::coordinates(Matrix<T> x) const {
  std::vector<double> inverses = weak_.scales;
  for (double& scale : inverses) scale = 1 / scale;
  return kept_rows(std::move(x), inverses);
}

template <class T>
Matrix<T> Deflation<T>::kept_rows(Matrix<T> x, const std::vector<double>& scales) const {
  if (dropped() == 0) return x;
  const Axis rows = x.grid().row_axis(x.rows() - dropped(), x.row_axis().block());
  move_to(x, weak_.vectors.row_axis(), x.column_axis());
  scale_rows(x, scales);
  if (!reflectors_) return thin_adjoint_product(kept_, x, rows);
  reflectors_->apply(x, Op::adjoint);
  Matrix<T> y(x.grid(), rows, x.column_axis(), Content::scratch);
  copy(x.part(dropped(), 0, y.rows(), y.columns()), y);
  return y;
}

#define INSTANTIATE(T) template class Deflation<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
