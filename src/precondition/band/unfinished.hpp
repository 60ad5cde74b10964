/// A reduction that is under way, as one matrix for any grid. Its lower triangle is what reduce_to_band works on. The
/// upper one has the band so far, mirrored, and the taus beyond that. Its last column has the diagonal that the
/// reduction began with. docs/files.md fixes this layout. All of it is collective.
#pragma once

#include <optional>

#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "precondition/band/reduction.hpp"

namespace lili::detail {

template <class S>
void write_unfinished(const BandForm<S>& form, const std::vector<double>& first_diagonal, const View<S>& a) {
  const Index last = a.rows() - 1;
  for (Index j = 0; j < form.done; ++j) {
    for (Index d = 0; d <= band_width; ++d) set_entry(a, j, j + d, static_cast<S>(form.band(d, j)));
    set_entry(a, j, j + band_width + 1, form.taus[j]);
  }
  for (Index i = 0; i < last; ++i) set_entry(a, i, last, static_cast<S>(static_cast<Real<S>>(first_diagonal[i])));
}

/// Whether the reduction that `saved` holds began with this very diagonal.
template <class T>
bool began_with(const ConstView<T>& saved, const std::vector<double>& first_diagonal) {
  const Index last = saved.rows() - 1;
  const ConstView<T> kept = saved.part(0, last, last, 1);
  const auto given = Matrix<T>::like(kept);
  for_each_entry(given, [&](Index i, Index /*j*/, T& x) { x = first_diagonal[i]; });
  return all_pairs(kept, given, [](const T& x, const T& y) { return x == y; });
}

/// The form that the `saved` matrix holds. Nothing if it cannot be that of a reduction of order n.
template <class S>
std::optional<BandForm<S>> read_unfinished(const ConstView<Double<S>>& saved, Index done, Index n) {
  using T = Double<S>;
  if (saved.rows() != n || saved.columns() != n || done % band_width != 0 || done > n - 2 * band_width) return {};

  // Column j of the upper triangle has entry d of the band's column j − d.
  constexpr Index depth = band_width + 2;
  std::vector<T> local(saved.local_columns() * depth);
  for (Index lj = 0; lj < saved.local_columns(); ++lj) {
    const Index j = saved.column_axis().global(lj);
    for (Index d = 0; d < depth && d <= j; ++d) {
      if (saved.row_axis().mine(j - d)) local[d + lj * depth] = saved(saved.row_axis().local(j - d), lj);
    }
  }
  const std::vector<T> upper = combine_columns(saved, std::move(local), MPI_SUM, depth);
  BandForm<S> form(n);
  form.done = done;
  for (Index j = 0; j < done; ++j) {
    for (Index d = 0; d <= band_width; ++d) form.band(d, j) = upper[d + (j + d) * depth];
    form.taus[j] = static_cast<S>(upper[depth - 1 + (j + depth - 1) * depth]);
  }
  return form;
}

}  // namespace lili::detail
