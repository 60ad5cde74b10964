#include "precondition/graded_basis.hpp"

#include "jacobi/iterate.hpp"
#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scalapack_grid.hpp"

namespace lili::detail {
namespace {

std::vector<Index> inverse_of(const std::vector<Index>& order) {
  std::vector<Index> inverse(order.size());
  for (Index k = 0; k < std::ssize(order); ++k) inverse[order[k]] = k;
  return inverse;
}

}  // namespace

template <class T>
Matrix<T> graded_basis(const ConstView<T>& a) {
  const std::vector<Index> order = sorted_order(diagonal(a), Sorting::by_magnitude);
  const ScalapackGrid corner(a.grid(), a.rows(), a.rows());
  const Matrix<T> l = corner.matrix<T>(a.rows(), a.rows());
  detail::copy(a, l, Order(order), Order(order));
  if (ppotrf(corner.array(l)) != 0) return {};
  for_each_entry(l, [](Index i, Index j, T& x) { x = i < j ? T{0} : x; });
  porthonormalize(corner.array(l), false);
  auto basis = Matrix<T>::like(a);
  detail::copy(l, basis, inverse_of(order));
  return basis;
}

template <class T>
bool falls_steeply(const ConstView<T>& c) {
  const Index n = c.columns();
  if (n < 256) return false;
  const std::vector<double> norms = column_norms(c);
  const auto below = [&, top = largest(norms)](double share) {
    return std::count_if(norms.begin(), norms.end(), [&](double norm) { return norm < share * top; });
  };
  const Index in_a_decade = below(1e-2) - below(1e-3);  // the last one that single precision resolves
  return 2 * below(1e-3) > n && 100 * in_a_decade > n && 10 * in_a_decade < n;
}

template <class T>
void separate_scales(const ConstView<T>& m, const View<T>& v, const View<T>& c) {
  for (int step = 0; step < 2; ++step) {
    householder_orthonormalize(c);
    multiply_adjoint(m, c, v);
    householder_orthonormalize(v);
    multiply(T{1}, m, v, T{0}, c);
  }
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

#define INSTANTIATE(T)                                                                \
  template Matrix<T> graded_basis(const ConstView<T>&);                               \
  template bool falls_steeply(const ConstView<T>&);                                   \
  template void separate_scales(const ConstView<T>&, const View<T>&, const View<T>&); \
  template Matrix<T> graded_column_basis(const ConstView<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
