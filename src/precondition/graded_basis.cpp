#include "precondition/graded_basis.hpp"

#include "jacobi/iterate.hpp"
#include "matrix/product.hpp"
#include "matrix/random.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scalapack_grid.hpp"

namespace lili::detail {

template <class T>
Matrix<T> graded_basis(const ConstView<T>& a) {
  const std::vector<Index> order = sorted_order(diagonal(a), Sorting::by_magnitude);
  const ScalapackGrid corner(a.grid(), a.rows(), a.rows());
  const Matrix<T> l = corner.matrix<T>(a.rows(), a.rows());
  detail::copy(a, l, Order(order), Order(order));
  if (ppotrf(corner.array(l)) != 0) return {};
  keep_lower(l);
  porthonormalize(corner.array(l), false);
  auto basis = Matrix<T>::like(a);
  detail::copy(l, basis, inverse_of(order));
  return basis;
}

template <class T>
Matrix<T> graded_column_basis(const ConstView<T>& a) {
  const std::vector<Index> order = sorted_order(row_maxima(a), Sorting::by_magnitude);
  auto q = Matrix<T>::like(a);
  copy(a, q, order);
  householder_orthonormalize(q, true);
  permute(q, inverse_of(order), {});
  return q;
}

template <class T>
double size_outside(const ConstView<T>& q, const std::vector<double>& sizes) {
  constexpr double settled = 1e-8;  // a projection leaves about u of what it removes, so a smaller fall is the last
  Matrix<T> x(q.grid(), q.row_axis(), q.grid().column_axis(4, 1));
  for_each_entry(x, [&](Index i, Index j, T& entry) { entry = sizes[i] * random_normal<double>(0, i, j); });
  const Matrix<T> inside(q.grid(), square_row_axis(q), x.column_axis());
  for (double before = infinity, size = largest(column_norms(x));;
       before = std::exchange(size, largest(column_norms(x)))) {
    if (!(size < settled * before) || size == 0) return size;
    multiply_adjoint(q, x, inside);
    multiply(T{-1}, q, inside, T{1}, x);
  }
}

#define INSTANTIATE(T)                                                           \
  template double size_outside(const ConstView<T>&, const std::vector<double>&); \
  template Matrix<T> graded_basis(const ConstView<T>&);                          \
  template Matrix<T> graded_column_basis(const ConstView<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
