#include "solve/pencil_reduction.hpp"

#include "matrix/reduce.hpp"

namespace lili::detail {

template <class T>
Reduction<T>::Reduction(Matrix<T> b)
    : corner_(b.grid(), b.rows(), b.rows()),
      diagonal_(diagonal(b)),
      l_(corner_.holds(b) ? std::move(b) : corner_.copy_of(b)),
      breakdown_(ppotrf(corner_.array(l_))) {}

template <class T>
Matrix<T> Reduction<T>::reduce(Matrix<T> a) const {
  solve(Op::none, a);
  auto c = Matrix<T>::like(a, Content::scratch);
  copy_adjoint(a, c);
  solve(Op::none, c);
  copy_adjoint(c, a);
  for_each_pair(c, a, [](T& x, const T& y) { x = (x + y) / 2.0; });
  return c;
}

template <class T>
void Reduction<T>::solve(Op op, const View<T>& x) const {
  corner_.modify(x, [&](const Array<T>& array) { ptrsm(op, corner_.array(l_), array); });
}

template <class T>
void Reduction<T>::to_reduced(const View<T>& x) const {
  corner_.modify(x, [&](const Array<T>& array) { ptrmm(Op::adjoint, corner_.array(l_), array); });
}

template <class T>
Matrix<T> Reduction<T>::original(const Axis& rows, const Axis& columns) const {
  Matrix<T> b(grid(), rows, columns, Content::scratch);
  copy_adjoint(l_, b);
  for_each_diagonal(b, [&](Index i, T& x) { x = diagonal_[i]; });
  mirror_lower(b);
  return b;
}

#define INSTANTIATE(T) template class Reduction<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
