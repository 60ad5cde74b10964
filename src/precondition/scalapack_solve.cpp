#include "precondition/scalapack_solve.hpp"

#include "matrix/scalapack_grid.hpp"
#include "precondition/centred.hpp"

namespace lili::detail {

template <class U>
Matrix<Double<U>> scalapack_vectors(const ConstView<U>& a, double factor) {
  using S = Single<U>;
  const ProcessGrid& grid = a.grid();
  const Index n = a.rows();
  const ScalapackGrid corner(grid, n, n, balanced_block(n, n, grid.rows(), grid.columns()));
  Matrix<S> single = centred_in_single(a, factor).matrix;
  if (!corner.holds(single)) single = corner.copy_of(single);
  auto vectors = Matrix<S>::like(single);
  const bool solved = largest_entry(single) > 0 && pheevd(corner.array(single), corner.array(vectors));
  single = {};
  const auto sane = [](const S& x, const S& /*same*/) { return squared(x) <= 4; };  // not a NaN
  if (!solved || !all_pairs(vectors, vectors, sane)) return identity<Double<U>>(grid, a.row_axis(), a.column_axis());
  move_to(vectors, a.row_axis(), a.column_axis());
  return converted<Double<U>>(vectors);
}

#define INSTANTIATE(U) template Matrix<Double<U>> scalapack_vectors(const ConstView<U>&, double);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
