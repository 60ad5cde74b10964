#include "solve/pencil_product.hpp"

#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "precondition/extended_product.hpp"
#include "solve/pencil_reduction.hpp"

namespace lili::detail {
namespace {

template <class T>
double floor_of(Index n, int slices) {
  return std::sqrt(static_cast<double>(n)) * std::ldexp(1.0, (slices - 1) * std::ilogb(slice_gain<T>(n)));
}

/// The slices for each column. Columns share a count in a few wide groups, since each run has the matrix cut anew.
template <class T>
std::vector<int> slice_counts(Index n, const std::vector<double>& wanted) {
  constexpr Index groups = 8;
  const auto enough_for = [n](auto first, auto end) {
    const double floor = *std::min_element(first, end);
    int count = 1;
    while (count < most_slices && floor_of<T>(n, count) > floor) ++count;
    return count;
  };
  // A plain product would spoil the entries that its columns share with the more demanding ones.
  const int fewest = std::min(enough_for(wanted.begin(), wanted.end()), 2);
  const Index width = ceil_div(std::ssize(wanted), groups);
  std::vector<int> counts;
  for (Index first = 0; first < std::ssize(wanted); first += width) {
    const Index end = std::min(first + width, std::ssize(wanted));
    counts.resize(end, std::max(fewest, enough_for(wanted.begin() + first, wanted.begin() + end)));
  }
  return counts;
}

/// Of x · rows · column, drops `level` slices and keeps the next, or with `rest` all that is left.
LILI_KERNEL void cut(const double* x, const std::vector<double>& rows, double column, int bits, int level, bool rest,
                     double* slice) {
  const Index count = std::ssize(rows);
  const double* const factors = rows.data();
#pragma omp simd
  for (Index k = 0; k < count; ++k) slice[k] = x[k] * factors[k] * column;
  double rounder = 0x1.8p52;  // adding it rounds to the last bit of a slice
  for (int dropped = 0; dropped < level + (rest ? 0 : 1); ++dropped) {
    rounder = std::ldexp(rounder, -bits);
#pragma omp simd
    for (Index k = 0; k < count; ++k) {
      const double top = (slice[k] + rounder) - rounder;
      slice[k] = dropped < level ? slice[k] - top : top;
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
constexpr Index parts = is_complex<T> ? 2 : 1;

template <class T>
double* reals(const View<T>& a, Index lj) {
  return reinterpret_cast<double*>(a.column(lj));
}

/// The slices of diag(rows) · M · diag(columns), whose entries are at most 1. One is held at a time.
template <class T>
class Slices {
 public:
  Slices(const ConstView<T>& m, const std::vector<double>& rows, const std::vector<double>& columns, int bits)
      : m_(m), columns_(m.column_axis().pick(columns)), bits_(bits), slice_(Matrix<T>::like(m, Content::scratch)) {
    for (const double factor : m.row_axis().pick(rows)) rows_.insert(rows_.end(), parts<T>, factor);
  }

  /// Slice `level`, or with `rest` the sum of all from there on.
  const Matrix<T>& at(int level, bool rest) {
    for (Index lj = 0; lj < std::ssize(columns_); ++lj) {
      cut(reinterpret_cast<const double*>(m_.column(lj)), rows_, columns_[lj], bits_, level, rest, reals(slice_, lj));
    }
    return slice_;
  }

 private:
  ConstView<T> m_;
  std::vector<double> rows_;
  std::vector<double> columns_;
  int bits_;
  Matrix<T> slice_;
};

std::vector<double> reciprocals(std::vector<double> values) {
  for (double& value : values) value = 1 / value;
  return values;
}

}  // namespace

std::vector<double> powers_above(std::vector<double> values) {
  for (double& value : values) value = std::ldexp(2.0, std::ilogb(std::max(value, underflow_floor)));
  return values;
}

template <class T>
double lowest_floor(Index n) {
  return floor_of<T>(n, most_slices);
}

template <class T>
LongProduct<T> long_product(Matrix<T> m, const std::vector<double>& scales, const ConstView<T>& x,
                            const std::vector<double>& wanted) {
  const Index n = m.rows();
  const int bits = -std::ilogb(slice_gain<T>(n));
  const std::vector<int> counts = slice_counts<T>(n, wanted);
  const std::vector<double> sizes =
      powers_above(column_maxima(Slices<T>(x, scales, std::vector<double>(x.columns(), 1), bits).at(0, true)));
  Slices<T> left(m, reciprocals(scales), reciprocals(scales), bits);
  LongProduct<T> result{Matrix<T>::like(x), Matrix<T>::like(x), {}};
  for (Index first = 0, end = 0; first < x.columns(); first = end) {
    const int count = counts[first];
    while (end < x.columns() && counts[end] == count) ++end;
    result.floors.resize(end, floor_of<T>(n, count));
    Slices<T> right(x.column_range(first, end - first), scales,
                    reciprocals({sizes.begin() + first, sizes.begin() + end}), bits);
    const View<T> head = result.head.column_range(first, end - first);
    const View<T> tail = result.tail.column_range(first, end - first);
    // Each level but the last adds to the tail without rounding, and then moves to the head.
    for (int level = 0; level < count; ++level) {
      const bool last = level + 1 == count;
      for (int p = 0; p <= level; ++p) {
        multiply(T{1}, left.at(p, last && p == level), right.at(level - p, last), T{1}, tail);
      }
      for (Index lj = 0; lj < head.local_columns(); ++lj) {
        renormalize(reals(head, lj), reals(tail, lj), parts<T> * head.local_rows());
      }
    }
  }
  for (const Matrix<T>* part : {&result.head, &result.tail}) {
    for_each_entry(*part, [&](Index i, Index j, T& entry) { entry = entry * sizes[j] * scales[i]; });
  }
  return result;
}

#define INSTANTIATE(T)                                                                             \
  template double lowest_floor<T>(Index);                                                          \
  template LongProduct<T> long_product(Matrix<T>, const std::vector<double>&, const ConstView<T>&, \
                                       const std::vector<double>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
