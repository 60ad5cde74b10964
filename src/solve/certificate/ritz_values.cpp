#include "solve/certificate/ritz_values.hpp"

#include <algorithm>

#include "backend/blas.hpp"
#include "jacobi/steps/pivot_gather.hpp"
#include "matrix/extended_product.hpp"
#include "solve/certificate/upper.hpp"

namespace lili::detail {
namespace {

/// At least the Frobenius norm of an m × m matrix whose entries are at most about 1, or bounds on them.
template <class Entry>
double frobenius_above(Index m, const Entry& entry) {
  double sum = 0;
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < m; ++i) sum += squared(entry(i, j));
  }
  return root_above(above(sum));
}

/// N = diag(d) + H, with entries of at most about 1.
template <class T>
struct Centred {
  Index m;
  std::vector<double> d = std::vector<double>(m);
  std::vector<T> h = std::vector<T>(m * m);  ///< exactly Hermitian

  /// Sets the values of N. Returns their largest error, by Kahan's theorem: the residual of any basis W, over its
  /// smallest singular value.
  double solve(double* values) const {
    std::vector<T> w(m * (m + 1));  // with a spare column, as in Matrix
    std::ranges::copy(h, w.begin());
    for (Index j = 0; j < m; ++j) w[j + j * m] += d[j];
    if (!heevd(m, w.data(), m, values) || !std::is_sorted(values, values + m)) return infinity;
    const auto of = [m = m](const std::vector<T>& a) {
      return frobenius_above(m, [&](Index i, Index j) { return a[i + j * m]; });
    };
    const double gamma = worst_product_error<T>(m);
    const double size = of(w);
    std::vector<T> product(m * m);
    gemm<T>(Op::adjoint, Op::none, m, m, m, 1, w.data(), m, w.data(), m, 0, product.data(), m);
    for (Index j = 0; j < m; ++j) product[j + j * m] -= 1;
    const double least = below(1 - above(of(product) + gamma * times_above(size, size)));  // σ_min² ≤ σ_min

    gemm<T>(Op::none, Op::none, m, m, m, 1, h.data(), m, w.data(), m, 0, product.data(), m);
    const auto shifted = [&](Index i, Index j) { return (d[i] - values[j]) * w[i + j * m]; };
    const double residual = frobenius_above(m, [&](Index i, Index j) { return product[i + j * m] + shifted(i, j); });
    const double rounding = above(3 * roundoff * frobenius_above(m, shifted) + gamma * times_above(of(h), size));
    return over_above(above(residual + rounding), least);
  }
};

/// At least ‖C G C − I‖ on the cluster, for the `factors` C.
double skew_of(const std::vector<Column>& columns, bool within_run, const std::vector<double>& factors) {
  const double most = std::ranges::max(factors);
  double skew = 0;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const Column& column = columns[j];
    const double among_mates = above(column.g_error + static_cast<double>(columns.size() - 1) * column.mate);
    const double spread = within_run ? std::min(column.eta, among_mates) : column.eta;
    skew = std::max(skew, above(times_above(most, factors[j]) * spread + 5 * roundoff));
  }
  return skew;
}

/// `blocks` are those of the terms. Writes the offsets, and returns the radius.
template <class T>
double solve_cluster(const NearlyDiagonal<T>& pencil, Range cluster, const std::vector<const T*>& blocks,
                     double* offsets) {
  const Index first = cluster.first;
  const Index m = cluster.size;
  const std::vector<Column> columns = entries_in(pencil.columns, cluster);
  std::vector<double> factors;
  for (const Column& column : columns) factors.push_back(1 / std::sqrt(column.g));
  const double skew = skew_of(columns, pencil.runs[first].end() >= cluster.end(), factors);

  // Ŝ, and bounds on its errors that cover the roundings of C Ŝ C too.
  Centred<T> centred{m};
  std::vector<T>& s = centred.h;
  std::vector<double> errors(m * m);
  double top = std::max(columns.back().value - columns.front().value, underflow_margin);
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < m; ++i) {
      const Index at = i + j * m;
      double size = 0;
      double error = 0;
      for (std::size_t k = 0; k < blocks.size(); ++k) {
        const Outer& by = pencil.terms[k].factors;
        const T term = by.rows[first + i] * by.columns[first + j] * blocks[k][at];
        s[at] += term;
        size += magnitude(term);
      }
      for (const Outer& doubt : pencil.doubts) error += doubt.rows[first + i] * doubt.columns[first + j];
      if (i == j) s[at] = columns[j].s;
      errors[at] = above(i == j ? columns[j].s_error + 8 * roundoff * magnitude(s[at]) : error + 8 * roundoff * size);
      top = std::max({top, magnitude(s[at]), errors[at]});
    }
  }
  if (!(top < infinity && skew < 1)) return infinity;
  const double unit = std::ldexp(1.0, std::ilogb(top));
  const double inverse = 1 / unit;
  const double of_s =
      frobenius_above(m, [&](Index i, Index j) { return errors[i + j * m] * inverse * factors[i] * factors[j]; });
  errors = {};
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < m; ++i) s[i + j * m] = s[i + j * m] * inverse * (factors[i] * factors[j]);
    centred.d[j] = (columns[j].value - columns[m / 2].value) * inverse;
  }
  // H is the lower triangle of that, mirrored.
  const double of_mirror =
      frobenius_above(m, [&](Index i, Index j) { return i < j ? s[i + j * m] - conjugate(s[j + i * m]) : T{0}; });
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < j; ++i) s[i + j * m] = conjugate(s[j + i * m]);
  }
  const double of_g = times_above(skew, frobenius_above(m, [&](Index i, Index j) { return s[i + j * m]; }));
  const double width = std::max(-centred.d.front(), centred.d.back());
  const double to_n = over_above(above(of_s + of_mirror + of_g + 2 * roundoff * width), below(1 - skew));
  if (!(to_n < infinity)) return infinity;

  const double of_solve = centred.solve(offsets);
  double farthest = 0;
  for (Index j = 0; j < m; ++j) {
    farthest = std::max(farthest, std::abs(offsets[j] -= centred.d[j]));
    offsets[j] *= unit;
  }
  return times_above(above(to_n + of_solve + roundoff * (width + farthest)), unit);
}

}  // namespace

template <class T>
bool RitzSolver<T>::takes(Range cluster) const {
  const std::vector<Range>& formed = pencil_.formed;
  return cluster.size <= widest_pivot<T>(pencil_.size(), pencil_.layout().comm().size()) &&
         formed[cluster.first].end() >= cluster.end() && formed[cluster.end() - 1].first <= cluster.first;
}

template <class T>
void RitzSolver<T>::solve(std::vector<Range> clusters) {
  std::erase_if(clusters, [&](Range cluster) { return solved_.contains({cluster.first, cluster.size}); });
  if (clusters.empty()) return;
  std::ranges::stable_sort(clusters, std::greater{}, &Range::size);
  std::vector<std::vector<Index>> indices;
  std::vector<Index> starts{0};  // of each cluster's radius, which its offsets follow
  for (const Range cluster : clusters) {
    std::vector<Index>& own = indices.emplace_back(cluster.size);
    std::iota(own.begin(), own.end(), cluster.first);
    starts.push_back(starts.back() + 1 + cluster.size);
  }
  const ConstView<T>& s = pencil_.layout();
  const std::vector<PivotTask> tasks = deal_pivots(s.grid(), s.row_axis(), s.column_axis(), indices);
  std::vector<Arrays<T>> gathered;
  for (const auto& term : pencil_.terms) gathered.push_back(gather_problems(term.entries, tasks));
  std::vector<std::size_t> mine;
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    if (tasks[k].solver(s.grid()) == s.comm().rank()) mine.push_back(k);
  }
  std::vector<double> results(starts.back());
  s.comm().together([&] {
    in_parallel(std::ssize(mine), [&](Index turn) {
      const std::size_t k = mine[turn];
      std::vector<const T*> blocks;
      for (const Arrays<T>& arrays : gathered) blocks.push_back(arrays.of[k]);
      results[starts[k]] = solve_cluster(pencil_, clusters[k], blocks, &results[starts[k] + 1]);
    });
  });
  s.comm().reduce(results, MPI_SUM);  // of one term and zeros
  for (std::size_t k = 0; k < clusters.size(); ++k) {
    solved_[{clusters[k].first, clusters[k].size}] = {entries_in(results, {starts[k] + 1, clusters[k].size}),
                                                      results[starts[k]]};
  }
}

#define INSTANTIATE(T) template class RitzSolver<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
