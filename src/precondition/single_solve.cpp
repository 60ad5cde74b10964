#include "precondition/single_solve.hpp"

#include <algorithm>
#include <numeric>

#include "matrix/correction.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scalapack_grid.hpp"
#include "precondition/tridiagonal.hpp"
#include "precondition/tridiagonal_vectors.hpp"

namespace lili::detail {
namespace {

/// ±(A − σI) with σ the mean of the spectrum, scaled to entries of at most 1. Absent if that is zero.
template <class T>
Matrix<Single<T>> centred(const ConstView<T>& a, bool negated) {
  std::vector<double> values = diagonal(a);
  const double shift = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(a.rows());
  for (double& value : values) value -= shift;
  double size = 0;
  for (Index lj = 0, m = a.local_rows(), n = a.local_columns(); lj < n; ++lj) {
    const Index first = a.row_axis().local(a.column_axis().global(lj) + 1);
    for (Index li = first; li < m; ++li) size = std::max<double>(size, magnitude(a(li, lj)));
  }
  size = std::max(a.comm().max(size), largest(values));
  if (size < std::numeric_limits<double>::min()) return {};
  const double scale = (negated ? -1 : 1) / size;
  auto result = to_single(a, scale);
  for_each_diagonal(result, [&](Index i, Single<T>& x) { x = to_single(values[i] * scale); });
  return result;
}

/// Under this order, lili's own reduction has nothing to gain.
constexpr Index smallest_for_own_reduction = 128;

/// Widens vectors from ScaLAPACK. Returns false, on all ranks, if they are plainly wrong.
template <class S, class T>
bool widen(const ConstView<S>& from, const View<T>& to) {
  bool sound = true;
  for_each_pair(from, to, [&](const S& x, T& y) {
    y = static_cast<T>(x);
    sound &= squared(y) <= 4;  // false for a NaN too
  });
  return !to.comm().any(!sound);
}

/// The eigenvectors of a matrix that `corner` holds, which is destroyed. Absent if ScaLAPACK fails.
template <class T>
Matrix<T> solve_on(const ScalapackGrid& corner, const View<Single<T>>& a, bool by_scalapack) {
  auto vectors = Matrix<T>::like(a);
  if (by_scalapack || a.rows() < smallest_for_own_reduction) {
    const auto single = Matrix<Single<T>>::like(a);
    return pheevd(corner.array(a), corner.array(single)) && widen(single, vectors) ? std::move(vectors) : Matrix<T>{};
  }
  const auto reduced = tridiagonalize(a);
  if (!tridiagonal_eigenvectors(reduced.diagonal, reduced.subdiagonal, vectors)) {
    const auto real = Matrix<float>::like(a);
    if (!pstedc(reduced.diagonal, reduced.subdiagonal, corner.array(real)) || !widen(real, vectors)) return {};
  }
  apply_reflectors<T>(a, reduced.taus, vectors);
  return vectors;
}

}  // namespace

template <class U>
Matrix<Double<U>> single_eigenvectors(const ConstView<U>& a, bool descending, bool by_scalapack) {
  using T = Double<U>;
  Matrix<T> found;
  if (auto single = centred(a, descending); !single.absent()) {
    const Index block = balanced_block(a.rows(), a.rows(), a.grid().rows(), a.grid().columns());
    const ScalapackGrid corner(a.grid(), a.rows(), a.rows(), block);
    if (!corner.holds(single)) single = corner.copy_of(single);
    found = solve_on<T>(corner, single, by_scalapack);
  }
  if (!found.absent() && found.row_axis() == a.row_axis() && found.column_axis() == a.column_axis()) return found;
  auto vectors = Matrix<T>::like(a);
  if (found.absent()) {
    for_each_diagonal(vectors, [](Index /*i*/, T& x) { x = 1; });
  } else {
    copy(found, vectors);
  }
  return vectors;
}

#define INSTANTIATE(T) template Matrix<Double<T>> single_eigenvectors(const ConstView<T>&, bool, bool);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
