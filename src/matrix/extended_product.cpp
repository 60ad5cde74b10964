#include "matrix/extended_product.hpp"

#include <algorithm>
#include <bit>

#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

/// Two slices of this many bits multiply, and sum over the inner dimension, without rounding. Two bits are spare, so
/// that the products of one level also add to the running result without rounding, and the sums in LargeGemm fit.
template <class T>
int slice_bits(Index inner) {
  const auto terms = static_cast<std::uint64_t>(inner) * (is_complex<T> ? 2 : 1);
  return (std::numeric_limits<double>::digits - 2 - static_cast<int>(std::bit_width(terms - 1))) / 2;
}

/// Slice `level` of a number of magnitude at most 1, or with `rest` everything from that slice on.
struct Cut {
  int bits;
  int level;
  bool rest;
};

void cut_in_place(double* x, Index count, Cut cut) {
  for (int level = 0; level < cut.level + (cut.rest ? 0 : 1); ++level) {
    const double magic = std::ldexp(1.5, 52 - cut.bits * (level + 1));  // adding it rounds to the slice's last bit
    const bool keep = level == cut.level;
#pragma omp simd
    for (Index k = 0; k < count; ++k) {
      const double head = (x[k] + magic) - magic;
      x[k] = keep ? head : x[k] - head;
    }
  }
}

/// Adds a level to head + tail, and clears it. By Knuth's error-free sum, only the tail is rounded.
void accumulate(double* head, double* tail, double* level, Index count) {
#pragma omp simd
  for (Index k = 0; k < count; ++k) {
    const double sum = head[k] + level[k];
    const double taken = sum - head[k];
    const double lost = (head[k] - (sum - taken)) + (level[k] - taken);
    head[k] = sum;
    level[k] = 0;
    tail[k] += lost;
  }
}

template <class T>
constexpr Index reals_per_entry = is_complex<T> ? 2 : 1;

template <class T>
double* reals(const View<T>& a, Index lj) {
  return reinterpret_cast<double*>(a.column(lj));
}

/// A matrix times powers of two on both sides, which is exact. One slice of some columns is held at a time.
template <class T>
struct Scaled {
  ConstView<T> matrix;
  std::vector<double> rows;
  std::vector<double> columns;
  Range widest;  ///< the columns that there is room for; others must start like them
  Matrix<T> room = Matrix<T>::like(matrix.column_range(widest.first, widest.size), Content::scratch);

  [[nodiscard]] View<T> slice(Cut cut, Range range) const {
    const ConstView<T> from = matrix.column_range(range.first, range.size);
    const View<T> to = room.column_range(0, range.size);
    const std::vector<double> factors = from.row_axis().pick(rows);
    for_each_column(to, [&, m = from.local_rows()](Index lj) {
      const double factor = columns[range.first + from.column_axis().global(lj)];
      const T* const x = from.column(lj);
      T* const y = to.column(lj);
      for (Index li = 0; li < m; ++li) y[li] = x[li] * factors[li] * factor;
      cut_in_place(reals(to, lj), m * reals_per_entry<T>, cut);
    });
    return to;
  }
};

/// A is cut in panels of about this size, which spares a copy of it.
template <class T>
std::vector<Range> panels_of(const ConstView<T>& a) {
  constexpr double panel_bytes = 4e6;
  return stripes_of(a, a.column_axis(), panel_bytes);
}

std::vector<double> inverses(std::vector<double> values) {
  for (double& value : values) value = 1 / value;
  return values;
}

}  // namespace

std::vector<double> powers_above(std::vector<double> values) {
  constexpr int lowest = -1000;  // so that the inverse is finite
  for (double& x : values) x = x > 0 ? std::ldexp(2.0, std::max(std::ilogb(x), lowest)) : 1;
  return values;
}

template <class T>
double slice_gain(Index inner) {
  return std::ldexp(1.0, -slice_bits<T>(inner));
}

template <class T>
double slice_error(Index inner, int slices) {
  return std::ldexp(std::sqrt(static_cast<double>(inner)), -slice_bits<T>(inner) * (slices - 1));
}

template <class T>
double worst_product_error(Index inner) {
  const double roundings = static_cast<double>(inner + 3) * roundoff;
  return (is_complex<T> ? 8 : 1) * roundings / (1 - 4 * roundings);
}

template <class T>
double worst_slice_error(Index inner, int slices) {
  const auto terms = static_cast<double>(reals_per_entry<T> * inner);
  const double last_level = std::ldexp(terms * (slices + 2) / 4, -slice_bits<T>(inner) * (slices - 1));
  return worst_product_error<T>(slices * inner) * last_level +
         worst_sum_error(slices) * 2 * terms * slice_gain<T>(inner);
}

double worst_sum_error(int slices) { return squared(slices * roundoff); }

template <class T>
Splitting<T>::Splitting(const ConstView<T>& a, const ConstView<T>& v, const std::vector<double>& scales)
    : a_(a), v_(v), scales_(powers_above(scales)) {
  std::vector<double> in_rows(a.local_rows());
  const std::vector<double> factors = a.column_axis().pick(inverses(scales_));
  for (Index lj = 0; lj < std::ssize(factors); ++lj) {
    const T* const x = a.column(lj);
    for (Index li = 0; li < std::ssize(in_rows); ++li)
      in_rows[li] = std::max(in_rows[li], magnitude(x[li] * factors[lj]));
  }
  row_sizes_ = powers_above(combine_rows(a, std::move(in_rows), MPI_MAX));

  std::vector<double> in_columns(v.local_columns());
  const std::vector<double> own = v.row_axis().pick(scales_);
  for_each_column(v, [&](Index lj) {
    double most = 0;
    for (Index li = 0; li < std::ssize(own); ++li) most = std::max(most, magnitude(v(li, lj) * own[li]));
    in_columns[lj] = most;
  });
  column_sizes_ = powers_above(combine_columns(v, std::move(in_columns), MPI_MAX));
}

template <class T>
Matrix<T> Splitting<T>::product(const std::vector<int>& slices, Matrix<T>* tail) const {
  const int bits = slice_bits<T>(a_.columns());
  const std::vector<Range> panels = panels_of(a_);
  // The rows of A D⁻¹ and the columns of D V get a largest entry just under 1.
  const Scaled<T> left{a_, inverses(row_sizes_), inverses(scales_), panels.front()};

  // Level by level, largest first: each exact level cancels the one before, and only the last level is rounded.
  Matrix<T> head(a_.grid(), a_.row_axis(), v_.column_axis());
  if (tail) *tail = Matrix<T>::like(head);
  for (Range run; run.end() < v_.columns();) {
    run = {run.end(), 1};
    while (run.end() < v_.columns() && slices[run.end()] == slices[run.first]) ++run.size;
    const Scaled<T> right{v_, scales_, inverses(column_sizes_), run};
    const View<T> high = head.column_range(run.first, run.size);
    const View<T> low = tail ? tail->column_range(run.first, run.size) : View<T>{};
    const auto apart = tail ? Matrix<T>::like(high) : Matrix<T>{};
    const auto take_level = [&](const View<T>& level, const View<T>& rest) {
      for_each_column(high, [&](Index lj) {
        accumulate(reals(high, lj), reals(rest, lj), reals(level, lj), high.local_rows() * reals_per_entry<T>);
      });
    };
    for (int level = 0; level < slices[run.first]; ++level) {
      const bool last = level + 1 == slices[run.first];
      for (int p = 0; p <= level; ++p) {
        const View<T> factor = right.slice({bits, level - p, last}, run);
        for (const Range panel : panels) {
          multiply<T>(1, left.slice({bits, p, last && p == level}, panel),
                      factor.part(panel.first, 0, panel.size, run.size), 1, tail ? apart : high);
        }
      }
      if (tail) take_level(apart, low);
    }
    if (!tail) continue;
    // So that the head is the rounded sum.
    take_level(low, apart);
    for_each_pair(apart, low, [](const T& from, T& to) { to = from; });
  }
  const auto scale_back = [&](Index i, Index j, T& x) { x = x * column_sizes_[j] * row_sizes_[i]; };
  for_each_entry(head, scale_back);
  if (tail) for_each_entry(*tail, scale_back);
  return head;
}

#define INSTANTIATE(T)                              \
  template double slice_gain<T>(Index);             \
  template double slice_error<T>(Index, int);       \
  template double worst_product_error<T>(Index);    \
  template double worst_slice_error<T>(Index, int); \
  template class Splitting<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
