/// Norms and other summaries. All are collective, and give every rank the same, whole result.
#pragma once

#include <span>
#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// The real parts of the diagonal.
template <class T>
std::vector<double> diagonal(const ConstView<T>& a);

/// The largest magnitude in each column, in each row, and in the matrix.
template <class T>
std::vector<double> column_maxima(const ConstView<T>& a);
template <class T>
std::vector<double> row_maxima(const ConstView<T>& a);
template <class T>
double largest_entry(const ConstView<T>& a);

/// The largest magnitude in the strict lower triangle.
template <class T>
double largest_below_diagonal(const ConstView<T>& a);

/// The 2-norm of each column, free of overflow and underflow.
template <class T>
std::vector<double> column_norms(const ConstView<T>& a);

/// For each column j, Σᵢ |a_ij|² weights[i]: how a variance per row spreads to the columns.
template <class T>
std::vector<double> spread(const ConstView<T>& a, std::span<const double> weights);

/// ‖A‖₂ from below, by a few power iterations: rarely under half the true value.
template <class T>
double estimate_norm(const ConstView<T>& a);

/// The ranks `along` an axis hand each other `each` values for every local index. Returns them by global index.
template <class V>
std::vector<V> assemble(const Comm& along, const Axis& axis, std::vector<V> local, Index each = 1) {
  if (along.size() == 1) return local;
  std::vector<Index> counts;
  std::vector<Index> starts{0};
  for (int p = 0; p < along.size(); ++p) {
    counts.push_back(axis.local_size(p) * each);
    starts.push_back(starts.back() + counts.back());
  }
  std::vector<V> by_owner(starts.back());
  std::ranges::copy(local, by_owner.begin() + starts[along.rank()]);
  along.all_gather(by_owner.data(), counts);
  std::vector<V> whole(by_owner.size());
  for (Index i = 0; i < axis.size(); i = axis.run_end(i)) {
    const Index count = (axis.run_end(i) - i) * each;
    std::copy_n(&by_owner[std::exchange(starts[axis.owner(i)], starts[axis.owner(i)] + count)], count,
                &whole[i * each]);
  }
  return whole;
}

/// Combines `each` values for every local column within its process column, and assembles the results. Likewise for
/// rows.
template <class T, class V>
std::vector<V> combine_columns(const ConstView<T>& a, std::vector<V> local, MPI_Op op, Index each = 1) {
  a.grid().in_column().reduce(local, op);
  return assemble(a.grid().in_row(), a.column_axis(), std::move(local), each);
}
template <class T, class V>
std::vector<V> combine_rows(const ConstView<T>& a, std::vector<V> local, MPI_Op op) {
  a.grid().in_row().reduce(local, op);
  return assemble(a.grid().in_column(), a.row_axis(), std::move(local));
}

/// Re x_jᴴ y_j for each column of two matrices that are distributed alike.
template <class T>
std::vector<double> real_dots(const ConstView<T>& x, const ConstView<T>& y) {
  std::vector<double> sums(x.local_columns());
  for_each_position(
      x, [&](Index li, Index lj, Index /*j*/) { sums[lj] += std::real(times(conjugate(x(li, lj)), y(li, lj))); });
  return combine_columns(x, sums, MPI_SUM);
}

/// The largest magnitude in a vector, or 0. Not collective.
double largest(const std::vector<double>& values);

}  // namespace lili::detail
