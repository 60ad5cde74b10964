#include "solve/certificate/gram.hpp"

#include <algorithm>
#include <numeric>

#include "backend/simd.hpp"
#include "matrix/reduce.hpp"
#include "solve/certificate/upper.hpp"

namespace lili::detail {
namespace {

/// Adds the angle of each row to its sum, and returns their total. No value of these rows is equal to `value`.
double add_angles(Index first, Index end, const double* sizes, const double* values, double value, double* by_row) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = first; i < end; ++i) {
    const double angle = sizes[i] / std::abs(values[i] - value);
    by_row[i] += angle;
    sum += angle;
  }
  return sum;
}

}  // namespace

template <class T>
std::vector<double> find_runs(NearlyDiagonal<T>& pencil) {
  const ConstView<T>& s = pencil.layout();
  const Sizes<T> sizes(pencil);
  const std::vector<double> values = sizes.pick(pencil.columns, &Column::value);
  // How far each column's couplings reach, before it and after it.
  std::vector<Index> reach(2 * s.local_columns());
  sizes.sweep([&](const typename Sizes<T>::Visit& at) {
    const auto is_weak = [&](Index li) {
      const double value = pencil.columns[at.j].value;
      const double gap = std::abs(values[li] - value);
      return at.sizes[li] < coupling_angle * gap && gap > tied_share * std::abs(value);
    };
    Index first = at.formed.first;
    Index end = at.formed.end();
    while (first < end && is_weak(first)) ++first;
    while (first < end && is_weak(end - 1)) --end;
    if (first == end) return;
    reach[2 * at.lj] = std::max<Index>(at.j - s.row_axis().global(first), 0);
    reach[2 * at.lj + 1] = std::max<Index>(s.row_axis().global(end - 1) - at.j, 0);
  });
  reach = combine_columns(s, std::move(reach), MPI_MAX, 2);
  std::vector<Range> ranges;
  for (Index j = 0; j < pencil.size(); ++j) ranges.push_back({j - reach[2 * j], reach[2 * j] + reach[2 * j + 1] + 1});
  pencil.runs = closure_of(ranges);

  std::vector<double> by_column(s.local_columns());
  std::vector<double> outside = sizes.sweep([&](const typename Sizes<T>::Visit& at) {
    const Index m = s.local_rows();
    if (pencil.is_banded()) {
      const double unformed = times_above(pencil.longest, pencil.residuals[at.j]);
      std::fill(at.sizes, at.sizes + at.formed.first, unformed);
      std::fill(at.sizes + at.formed.end(), at.sizes + m, unformed);
    }
    const Range run = sizes.local(pencil.runs[at.j]);
    const double value = pencil.columns[at.j].value;
    by_column[at.lj] = vectorized<add_angles>(0, run.first, at.sizes, values.data(), value, at.by_row) +
                       vectorized<add_angles>(run.end(), m, at.sizes, values.data(), value, at.by_row);
  });
  by_column = combine_columns(s, std::move(by_column), MPI_SUM);
  for (Index j = 0; j < pencil.size(); ++j) outside[j] = above(outside[j] + by_column[j]);
  return outside;
}

template <class T>
std::vector<Column> bound_gram(const ConstView<T>& x, const ConstView<T>& y, const Lengths& lengths,
                               const std::vector<Range>& runs, const std::vector<double>& outside) {
  const Index k = x.columns();
  std::vector<double> sums(k);
  std::vector<double> maxima(k);
  if (std::ranges::any_of(runs, [](Range run) { return run.size > 1; })) {
    const Matrix<T> g = project(x, y, runs);
    sums.resize(g.local_columns());
    maxima.resize(g.local_columns());
    for_each_diagonal(g, [](Index /*j*/, T& entry) { entry = 0; });
    for_each_column(g, [&](Index lj) {
      const Range run = runs[g.column_axis().global(lj)];
      for (Index li = g.row_axis().local(run.first), end = g.row_axis().local(run.end()); li < end; ++li) {
        const double size = magnitude(g(li, lj));
        sums[lj] += size;
        maxima[lj] = std::max(maxima[lj], size);
      }
    });
    sums = combine_columns(g, std::move(sums), MPI_SUM);
    maxima = combine_columns(g, std::move(maxima), MPI_MAX);
  }
  std::vector<Column> columns;
  for (Range run; run.end() < k;) {
    run = runs[run.end()];
    const std::vector<double> norms = entries_in(lengths.norms, run);
    const double all_norms = above(std::accumulate(norms.begin(), norms.end(), 0.0));
    const double longest = largest(norms);
    for (Index j = run.first; j < run.end(); ++j) {
      columns.push_back({.g = lengths.diagonal[j],
                         .g_error = times_above(lengths.norms[j], lengths.doubts[j]),
                         .eta = above(sums[j] + all_norms * lengths.doubts[j] + outside[j]),
                         .mate = above(maxima[j] + longest * lengths.doubts[j])});
    }
  }
  return columns;
}

double dominance_of(const Column& column) { return below(column.g - column.eta); }

bool is_definite(const std::vector<Column>& columns) {
  constexpr double least = 0x1p-200;  // so that no underflow matters when a column is scaled to length 1
  return std::ranges::all_of(columns,
                             [](const Column& column) { return dominance_of(column) > least && column.g < infinity; });
}

#define INSTANTIATE(T)                                                                              \
  template std::vector<double> find_runs(NearlyDiagonal<T>&);                                       \
  template std::vector<Column> bound_gram(const ConstView<T>&, const ConstView<T>&, const Lengths&, \
                                          const std::vector<Range>&, const std::vector<double>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
