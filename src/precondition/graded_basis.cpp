#include "precondition/graded_basis.hpp"

#include "jacobi/iterate.hpp"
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

#define INSTANTIATE(T)                                  \
  template Matrix<T> graded_basis(const ConstView<T>&); \
  template Matrix<T> graded_column_basis(const ConstView<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
