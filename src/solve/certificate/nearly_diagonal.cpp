#include "solve/certificate/nearly_diagonal.hpp"

#include <algorithm>

#include "backend/simd.hpp"
#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "solve/certificate/upper.hpp"

namespace lili::detail {
namespace {

/// Beyond so many neighbours, the norm of the residual bounds the scores about as well as their own entries would.
constexpr Index near_neighbours = 32;

template <class T>
void add_term(Range rows, const T* entries, const double* factors, double factor, T* sums, double* sizes) {
#pragma omp simd
  for (Index i = rows.first; i < rows.end(); ++i) {
    sums[i] += entries[i] * (factors[i] * factor);
    sizes[i] += std::abs(factors[i] * factor) * above(magnitude(entries[i]));
  }
}

void add_outer(Range rows, const double* factors, double factor, double* errors) {
#pragma omp simd
  for (Index i = rows.first; i < rows.end(); ++i) errors[i] += factors[i] * factor;
}

void lower_to(Range rows, const double* limits, double* errors) {
#pragma omp simd
  for (Index i = rows.first; i < rows.end(); ++i) errors[i] = limits[i] < errors[i] ? limits[i] : errors[i];
}

template <class T>
void complete_sizes(Range rows, const T* sums, double* errors, double* moduli, double* sizes) {
#pragma omp simd
  for (Index i = rows.first; i < rows.end(); ++i) {
    moduli[i] = magnitude(sums[i]);
    errors[i] = above(errors[i]);
    sizes[i] = above(sizes[i] + errors[i]);
  }
}

}  // namespace

template <class T>
Sizes<T>::Sizes(const NearlyDiagonal<T>& pencil) : pencil_(pencil) {
  const Axis& axis = pencil.layout().row_axis();
  for (const auto& term : pencil.terms) factors_.push_back(axis.pick(term.factors.rows));
  for (const Outer& doubt : pencil.doubts) doubts_.push_back(axis.pick(doubt.rows));
  for (const Outer& doubt : pencil.plain_doubts) plain_doubts_.push_back(axis.pick(doubt.rows));
}

template <class T>
std::vector<double> Sizes<T>::sweep(const std::function<void(const Visit&)>& visit,
                                    const std::function<bool(Index)>& wanted) const {
  const ConstView<T>& s = pencil_.layout();
  const Index m = s.local_rows();
  const Index threads = threads_for(m * s.local_columns());
  std::vector<double> by_row(threads * m);
  in_parallel(threads, [&](Index thread) {
    std::vector<T> sums(m);
    std::vector<double> sizes(m);
    std::vector<double> moduli(m);
    std::vector<double> errors(m);
    std::vector<double> plain(m);
    for (Index lj = thread; lj < s.local_columns(); lj += threads) {
      const Index j = s.column_axis().global(lj);
      if (wanted && !wanted(j)) continue;
      const Range rows = local(pencil_.formed[j]);
      std::fill_n(sizes.begin() + rows.first, rows.size, 0.0);
      std::fill_n(errors.begin() + rows.first, rows.size, 0.0);
      std::fill_n(sums.begin() + rows.first, rows.size, T{0});
      for (std::size_t k = 0; k < factors_.size(); ++k) {
        const auto& term = pencil_.terms[k];
        vectorized<add_term<T>>(rows, term.entries.column(lj), factors_[k].data(), term.factors.columns[j], sums.data(),
                                sizes.data());
      }
      for (std::size_t k = 0; k < doubts_.size(); ++k) {
        vectorized<add_outer>(rows, doubts_[k].data(), pencil_.doubts[k].columns[j], errors.data());
      }
      if (!plain_doubts_.empty()) {
        std::fill_n(plain.begin() + rows.first, rows.size, 0.0);
        for (std::size_t k = 0; k < plain_doubts_.size(); ++k) {
          vectorized<add_outer>(rows, plain_doubts_[k].data(), pencil_.plain_doubts[k].columns[j], plain.data());
        }
        vectorized<lower_to>(rows, plain.data(), errors.data());
      }
      vectorized<complete_sizes<T>>(rows, sums.data(), errors.data(), moduli.data(), sizes.data());
      visit({lj, j, rows, sizes.data(), by_row.data() + thread * m, moduli.data(), errors.data()});
    }
  });
  for (Index k = m; k < threads * m; ++k) by_row[k % m] += by_row[k];
  by_row.resize(m);
  return combine_rows(s, std::move(by_row), MPI_SUM);
}

std::vector<Range> closure_of(const std::vector<Range>& ranges) {
  const Index n = std::ssize(ranges);
  std::vector<Index> ends(n);  // of the ranges that start at each index
  for (const Range range : ranges) ends[range.first] = std::max(ends[range.first], range.end());
  std::vector<Range> runs(n);
  for (Index first = 0, end = 0; first < n; first = end) {
    end = first + 1;
    for (Index j = first; j < end; ++j) end = std::max(end, ends[j]);
    std::fill(runs.begin() + first, runs.begin() + end, Range{first, end - first});
  }
  return runs;
}

std::vector<Range> rows_to_form(const std::vector<double>& values, const std::vector<double>& residuals) {
  const Index n = std::ssize(values);
  std::vector<Range> rows(n, {0, n});
  if (residuals.empty()) return rows;
  for (Index j = 0; j < n; ++j) {
    const double reach = std::max(residuals[j] / coupling_angle, 2 * tied_share * std::abs(values[j]));
    const Index first = std::lower_bound(values.begin(), values.begin() + j, values[j] - reach) - values.begin();
    const Index end = std::upper_bound(values.begin() + j + 1, values.end(), values[j] + reach) - values.begin();
    rows[j] = {first, end - first};
  }
  rows = closure_of(rows);
  for (Range& range : rows) {
    const Index first = std::max<Index>(range.first - near_neighbours, 0);
    range = {first, std::min(range.end() + near_neighbours, n) - first};
  }
  return rows;
}

template <class T>
Matrix<T> project(const ConstView<T>& x, const ConstView<T>& y, const std::vector<Range>& rows) {
  Matrix<T> result(x.grid(), square_row_axis(x), y.column_axis(), Content::scratch);
  multiply_adjoint<T>(x, y, result, [&](Range some) {
    const auto first = std::ranges::partition_point(rows, [&](Range own) { return own.end() <= some.first; });
    const auto end = std::ranges::partition_point(rows, [&](Range own) { return own.first < some.end(); });
    return Range{first - rows.begin(), end - first};
  });
  return result;
}

#define INSTANTIATE(T)     \
  template class Sizes<T>; \
  template Matrix<T> project(const ConstView<T>&, const ConstView<T>&, const std::vector<Range>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
