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
    for (Index li = first; li < m; ++li) size = std::max(size, magnitude(a(li, lj)));
  }
  size = std::max(a.comm().max(size), largest(values));
  if (size < std::numeric_limits<double>::min()) return {};
  const double scale = (negated ? -1 : 1) / size;
  auto result = to_single(a, scale);
  for_each_diagonal(result, [&](Index i, Single<T>& x) { x = to_single(values[i] * scale); });
  return result;
}

/// From this order on, only the tridiagonal problem goes to ScaLAPACK.
constexpr Index smallest_for_own_reduction = 256;

/// The eigenvectors of a matrix that `corner` holds, which is destroyed. Absent if ScaLAPACK fails.
template <class S>
Matrix<S> solve_on(const ScalapackGrid& corner, const View<S>& a) {
  if (a.rows() < smallest_for_own_reduction) {
    auto vectors = Matrix<S>::like(a);
    return pheevd(corner.array(a), corner.array(vectors)) ? std::move(vectors) : Matrix<S>{};
  }
  const Tridiagonal<S> reduced = tridiagonalize(a);
  auto real = Matrix<float>::like(a);
  if (!separated_eigenvectors(reduced.diagonal, reduced.subdiagonal, real) &&
      !pstedc(reduced.diagonal, reduced.subdiagonal, corner.array(real))) {
    return {};
  }
  // The far ends of these vectors decay into subnormal numbers, which are slow in products.
  auto vectors = Matrix<S>::like(a);
  for_each_pair(real, vectors, [](const float& x, S& y) { y = to_single(double{x}); });
  apply_reflectors(a, reduced.taus, vectors);
  return vectors;
}

template <class S>
Matrix<S> solve(Matrix<S> a) {
  const Axis rows = a.row_axis();
  const Axis columns = a.column_axis();
  const ScalapackGrid corner(a.grid(), a.rows(), a.rows());
  if (!corner.holds(a)) a = corner.copy_of(a);
  Matrix<S> vectors = solve_on(corner, a);
  if (vectors.absent() || (vectors.row_axis() == rows && vectors.column_axis() == columns)) return vectors;
  a = Matrix<S>(vectors.grid(), rows, columns);
  copy(vectors, a);
  return a;
}

}  // namespace

template <class T>
Matrix<T> single_eigenvectors(const ConstView<T>& a, bool descending) {
  auto single = centred(a, descending);
  if (!single.absent()) single = solve(std::move(single));
  auto vectors = Matrix<T>::like(a);
  bool sound = !single.absent();
  if (sound) {
    for_each_pair(single, vectors, [&](const Single<T>& x, T& y) {
      y = static_cast<T>(x);
      sound &= squared(y) <= 4;  // false for a NaN too
    });
  }
  if (a.comm().any(!sound)) for_each_entry(vectors, [](Index i, Index j, T& x) { x = i == j ? 1 : 0; });
  return vectors;
}

#define INSTANTIATE(T) template Matrix<T> single_eigenvectors(const ConstView<T>&, bool);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
