#include "solve/pencil/cholesky.hpp"

#include "matrix/correction.hpp"
#include "matrix/random.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {

template <class T>
Cholesky<T>::Cholesky(Matrix<T> b)
    : corner_(b.grid(), b.rows(), b.rows()),
      diagonal_(diagonal(b)),
      l_(corner_.holds(b) ? std::move(b) : corner_.copy_of(b)) {
  b = {};
  // A certificate reads B from the upper triangle, and must not rest on what a library leaves there.
  const Matrix<T> before = converted<T>(l_);
  breakdown_ = ppotrf(corner_.array(l_));
  for_each_column(l_, [&](Index lj) {
    std::copy_n(before.column(lj), l_.row_axis().local(l_.column_axis().global(lj)), l_.column(lj));
  });
}

template <class T>
Matrix<T> Cholesky<T>::reduce(Matrix<T> a, Index width) const {
  // Products run at full speed with four blocks. But a panel's corner costs double, so it must be a small share.
  constexpr Index fewest_panels = 4;
  if (width == 0) width = std::clamp<Index>(size() / (fewest_panels * default_block), 1, 4) * default_block;
  corner_.modify(a, [&](const View<T>& c) {
    for (Index k = 0; k < size(); k += width) eliminate(c, {k, std::min(width, size() - k)});
    mirror_lower(c);
  });
  return a;
}

// With H = L₁₁⁻¹ A₁₂ − C₁₁ L₂₁ᴴ / 2, the rest of A loses L₂₁ H + Hᴴ L₂₁ᴴ, and C₂₁ is L₂₂⁻¹ (Hᴴ − L₂₁ C₁₁ / 2). That
// solve goes along with the later panels. Each error is then one in A or in L, as with two solves, for half their work.
template <class T>
void Cholesky<T>::eliminate(const View<T>& a, Range panel) const {
  const auto [k, width] = panel;
  const Index end = panel.end();
  const Index rest = size() - end;
  const auto divide = [&, l = corner_.array(l_.part(k, k, width, width))](const View<T>& rows) {
    ptrsm(Op::none, l, corner_.array(rows));
  };
  const View<T> corner = a.part(k, k, width, width);
  mirror_lower(corner);
  divide(corner);
  const auto other = Matrix<T>::like(corner, Content::scratch);
  copy_adjoint(corner, other);
  divide(other);
  copy_adjoint(other, corner);
  for_each_pair(corner, other, [](T& x, const T& y) { x = (x + y) / 2.0; });

  const View<T> done = a.part(k, 0, width, k);
  if (k > 0) divide(done);
  if (rest == 0) return;
  const ConstView<T> l = l_.part(end, k, rest, width);
  multiply(T{-1}, l, done, T{1}, a.part(end, 0, rest, k));

  const View<T> below = a.part(end, k, rest, width);
  const View<T> h = a.part(k, end, width, rest);
  const auto l_adjoint = Matrix<T>::like(h, Content::scratch);
  copy_adjoint(l, l_adjoint);
  const Matrix<T> coupled = product(corner, l_adjoint);
  const auto take_half = [&] {
    add(-0.5, coupled, h);
    copy_adjoint(h, below);
  };
  copy_adjoint(below, h);
  divide(h);
  take_half();
  add_lower_product(T{-1}, l, h, a.part(end, end, rest, rest));
  add_lower_product(T{-1}, below, l_adjoint, a.part(end, end, rest, rest));
  take_half();
}

template <class T>
void Cholesky<T>::solve(Op op, const View<T>& x) const {
  corner_.modify(x, [&](const View<T>& held) { ptrsm(op, corner_.array(l_), corner_.array(held)); });
}

template <class T>
double Cholesky<T>::estimate_condition() const {
  const Matrix<T> x(grid(), size(), 1, default_block);
  for_each_entry(x, [](Index i, Index j, T& entry) { entry = random_normal<double>(1, i, j); });
  solve(Op::none, x);
  const double before = column_norms(x).front();
  solve(Op::adjoint, x);
  return largest(diagonal_) * squared(column_norms(x).front() / before);
}

template <class T>
Matrix<T> Cholesky<T>::original(const Axis& rows, const Axis& columns) const {
  Matrix<T> b(grid(), rows, columns, Content::scratch);
  copy_adjoint(l_, b);
  for_each_diagonal(b, [&](Index i, T& x) { x = diagonal_[i]; });
  mirror_lower(b);
  return b;
}

#define INSTANTIATE(T) template class Cholesky<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
