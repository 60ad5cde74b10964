#include "matrix/two_sided.hpp"

#include <algorithm>

#include "matrix/redistribute.hpp"
#include "matrix/triangle.hpp"

namespace lili::detail {
namespace {

/// Calls visit(li, lj) for each entry of the diagonal that this rank holds.
template <class T, class Visit>
void for_each_crossing(const View<T>& a, Visit visit) {
  for_each_diagonal(a, [&](Index i, const T& /*entry*/) { visit(a.row_axis().local(i), a.column_axis().local(i)); });
}

}  // namespace

template <class T>
TwoSided<T>::TwoSided(const View<T>& a, Index width)
    : a_(a),
      work_(a.comm(), width * (2 * a.local_rows() + 4 * a.local_columns() + 2 * width), Content::scratch),
      large_(a.comm(), std::max(a.local_rows(), a.local_columns())) {
  keep_lower(a);
}

template <class T>
void TwoSided<T>::turn(const View<T>& a, Index width, const T* by_rows, T* by_columns) {
  const Index m = a.local_rows();
  const Index n = a.local_columns();
  std::fill_n(by_columns, n * width, T{0});
  for_each_crossing(a, [&](Index li, Index lj) {
    for (Index k = 0; k < width; ++k) by_columns[lj + k * n] = by_rows[li + k * m];
  });
  a.grid().in_column().reduce(by_columns, n * width, MPI_SUM);
}

// A is L + Lᴴ less the diagonal, for its lower triangle L.
template <class T>
void TwoSided<T>::multiply(const View<T>& a, Index width, const T* y, const T* turned, T* spare, T* p) const {
  const Index m = a.local_rows();
  const Index n = a.local_columns();
  std::fill_n(p, m * width, T{0});
  std::fill_n(spare, n * width, T{0});
  cover_lower(a, {0, n}, m, [&](Range i, Range j) {
    const T* const piece = a.column(j.first) + i.first;
    large_(Op::none, i.size, width, j.size, T{1}, piece, a.leading(), turned + j.first, n, T{1}, p + i.first, m);
    large_(Op::adjoint, j.size, width, i.size, T{1}, piece, a.leading(), y + i.first, m, T{1}, spare + j.first, n);
  });
  a.grid().in_column().reduce(spare, n * width, MPI_SUM);
  for_each_crossing(a, [&](Index li, Index lj) {
    for (Index k = 0; k < width; ++k) p[li + k * m] += spare[lj + k * n] - std::real(a(li, lj)) * y[li + k * m];
  });
  a.grid().in_row().reduce(p, m * width, MPI_SUM);
}

// With W = A Y F − Y (Fᴴ Yᴴ A Y F) / 2, A loses Y Wᴴ + W Yᴴ. The ranks of a process row each form W, and may round it
// differently: in one triangle that is a rounding error of A like any other.
template <class T>
void TwoSided<T>::apply(Range panel, const T* y, const T* f) const {
  const Index b = panel.size;
  const View<T> a = a_.part(panel.first, panel.first, a_.rows() - panel.first, a_.rows() - panel.first);
  const Index m = a.local_rows();
  const Index n = a.local_columns();
  T* const left = work_.data();  // [Y W]
  T* const w = left + m * b;
  T* const turned = w + m * b;  // [W Y], by columns
  T* const right = turned + 2 * n * b;
  T* const inner = right + 2 * n * b;

  turn(a, b, y, turned + n * b);
  multiply(a, b, y, turned + n * b, turned, left);
  gemm(Op::none, Op::none, m, b, b, T{1}, left, m, f, b, T{0}, w, m);
  gemm(Op::adjoint, Op::none, b, b, m, T{1}, y, m, w, m, T{0}, inner, b);
  a.grid().in_column().reduce(inner, b * b, MPI_SUM);
  gemm(Op::adjoint, Op::none, b, b, b, T{1}, f, b, inner, b, T{0}, inner + b * b, b);
  gemm(Op::none, Op::none, m, b, b, T{-0.5}, y, m, inner + b * b, b, T{1}, w, m);
  turn(a, b, w, turned);
  std::copy_n(y, m * b, left);
  for (Index lj = 0; lj < n; ++lj) {
    for (Index k = 0; k < 2 * b; ++k) right[k + lj * 2 * b] = conjugate(turned[lj + k * n]);
  }

  const Index done = a.column_axis().local(b);
  cover_lower(a, {done, n - done}, m, [&](Range i, Range j) {
    large_(Op::none, i.size, j.size, 2 * b, T{-1}, left + i.first, m, right + j.first * 2 * b, 2 * b, T{1},
           a.column(j.first) + i.first, a.leading());
    for (Index lj = j.first; lj < j.end(); ++lj) {
      const Index diagonal = a.row_axis().local(a.column_axis().global(lj));
      std::fill_n(a.column(lj) + i.first, std::max<Index>(diagonal - i.first, 0), T{0});
    }
  });
}

#define INSTANTIATE(T) template class TwoSided<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
