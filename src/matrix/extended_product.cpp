#include "matrix/extended_product.hpp"

#include <algorithm>
#include <bit>

#include "matrix/product.hpp"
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

LILI_KERNEL void cut_in_place(double* x, Index count, Cut cut) {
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

/// Knuth's error-free sum.
LILI_KERNEL void renormalize(double* head, double* tail, Index count) {
#pragma omp simd
  for (Index k = 0; k < count; ++k) {
    const double sum = head[k] + tail[k];
    const double taken = sum - head[k];
    tail[k] = (head[k] - (sum - taken)) + (tail[k] - taken);
    head[k] = sum;
  }
}

template <class T>
constexpr Index reals_per_entry = is_complex<T> ? 2 : 1;

template <class T>
double* reals(const View<T>& a, Index lj) {
  return reinterpret_cast<double*>(a.column(lj));
}

/// A matrix times powers of two on both sides, which is exact. One slice of it is held at a time.
template <class T>
struct Scaled {
  ConstView<T> matrix;
  std::vector<double> rows;
  std::vector<double> columns;
  Matrix<T> room = Matrix<T>::like(matrix, Content::scratch);

  [[nodiscard]] View<T> slice(Cut cut, Range range) const {
    const ConstView<T> from = matrix.column_range(range.first, range.size);
    const View<T> to = room.column_range(range.first, range.size);
    const std::vector<double> factors = from.row_axis().pick(rows);
    for_each_column(to, [&, m = from.local_rows()](Index lj) {
      const double factor = columns[range.first + from.column_axis().global(lj)];
      for (Index li = 0; li < m; ++li) to(li, lj) = from(li, lj) * factors[li] * factor;
      cut_in_place(reals(to, lj), m * reals_per_entry<T>, cut);
    });
    return to;
  }
  [[nodiscard]] View<T> slice(Cut cut) const { return slice(cut, {0, matrix.columns()}); }
};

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
Matrix<T> extended_product(const ConstView<T>& a, const ConstView<T>& v, const std::vector<double>& scales,
                           const std::vector<int>& slices, Matrix<T>* tail) {
  const int bits = slice_bits<T>(a.columns());
  // Scale the rows of A D⁻¹ and the columns of D V to a largest entry just under 1.
  Scaled<T> right{v, powers_above(scales), std::vector<double>(v.columns(), 1)};
  Scaled<T> left{a, std::vector<double>(a.rows(), 1), inverses(right.rows)};
  const std::vector<double> row_sizes = powers_above(row_maxima<T>(left.slice({bits, 0, true})));
  const std::vector<double> column_sizes = powers_above(column_maxima<T>(right.slice({bits, 0, true})));
  left.rows = inverses(row_sizes);
  right.columns = inverses(column_sizes);

  // Level by level, largest first: each exact level cancels the one before, and only the last level is rounded.
  Matrix<T> head(a.grid(), a.row_axis(), v.column_axis());
  if (tail) *tail = Matrix<T>::like(head);
  for (Range run; run.end() < v.columns();) {
    run = {run.end(), 1};
    while (run.end() < v.columns() && slices[run.end()] == slices[run.first]) ++run.size;
    const View<T> sum = (tail ? *tail : head).column_range(run.first, run.size);
    for (int level = 0; level < slices[run.first]; ++level) {
      const bool last = level + 1 == slices[run.first];
      for (int p = 0; p <= level; ++p) {
        multiply<T>(1, left.slice({bits, p, last && p == level}), right.slice({bits, level - p, last}, run), 1, sum);
      }
      if (!tail) continue;
      for_each_column(sum, [&, to = head.column_range(run.first, run.size)](Index lj) {
        renormalize(reals(to, lj), reals(sum, lj), sum.local_rows() * reals_per_entry<T>);
      });
    }
  }
  const auto scale_back = [&](Index i, Index j, T& x) { x = x * column_sizes[j] * row_sizes[i]; };
  for_each_entry(head, scale_back);
  if (tail) for_each_entry(*tail, scale_back);
  return head;
}

#define INSTANTIATE(T)                                                                                      \
  template double slice_gain<T>(Index);                                                                     \
  template double slice_error<T>(Index, int);                                                               \
  template Matrix<T> extended_product(const ConstView<T>&, const ConstView<T>&, const std::vector<double>&, \
                                      const std::vector<int>&, Matrix<T>*);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
