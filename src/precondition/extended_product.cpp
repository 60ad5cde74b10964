#include "precondition/extended_product.hpp"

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

/// The smallest power of two above x; 1 for 0.
double power_above(double x) { return x > 0 ? std::ldexp(1.0, std::max(std::ilogb(x), -1000) + 1) : 1; }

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

/// A matrix times powers of two on both sides, which is exact.
template <class T>
struct Scaled {
  ConstView<T> matrix;
  std::vector<double> rows;
  std::vector<double> columns;

  /// Writes a slice of the columns from `first` on to `to`, which is distributed like those.
  void slice(Cut cut, Index first, const View<T>& to) const {
    const ConstView<T> from = matrix.column_range(first, to.columns());
    const std::vector<double> factors = from.row_axis().pick(rows);
    const Index m = from.local_rows();
    for (Index lj = 0, n = from.local_columns(); lj < n; ++lj) {
      const double factor = columns[first + from.column_axis().global(lj)];
      for (Index li = 0; li < m; ++li) to(li, lj) = from(li, lj) * factors[li] * factor;
      cut_in_place(reinterpret_cast<double*>(to.column(lj)), m * (is_complex<T> ? 2 : 1), cut);
    }
  }
};

std::vector<double> inverses(std::vector<double> values) {
  for (double& value : values) value = 1 / value;
  return values;
}

std::vector<double> powers_above(std::vector<double> values) {
  std::transform(values.begin(), values.end(), values.begin(), power_above);
  return values;
}

}  // namespace

template <class T>
double slice_gain(Index inner) {
  return std::ldexp(1.0, -slice_bits<T>(inner));
}

template <class T>
Matrix<T> extended_product(const ConstView<T>& a, const ConstView<T>& v, const std::vector<double>& scales,
                           const std::vector<int>& slices) {
  const int bits = slice_bits<T>(a.columns());
  const auto a_part = Matrix<T>::like(a);
  const auto v_part = Matrix<T>::like(v);
  // Scale the rows of A D⁻¹ and the columns of D V to a largest entry just under 1.
  Scaled<T> right{v, powers_above(scales), std::vector<double>(v.columns(), 1)};
  Scaled<T> left{a, std::vector<double>(a.rows(), 1), inverses(right.rows)};
  left.slice({bits, 0, true}, 0, a_part);
  right.slice({bits, 0, true}, 0, v_part);
  const std::vector<double> row_sizes = powers_above(row_maxima(a_part));
  const std::vector<double> column_sizes = powers_above(column_maxima(v_part));
  left.rows = inverses(row_sizes);
  right.columns = inverses(column_sizes);

  // Level by level, largest first: each exact level cancels the one before, and only the last level is rounded.
  Matrix<T> result(a.grid(), a.row_axis(), v.column_axis());
  const auto first_with = [&](int count) {
    return std::lower_bound(slices.begin(), slices.end(), count) - slices.begin();
  };
  for (int level = 0; first_with(level + 1) < v.columns(); ++level) {
    const Index last_level = first_with(level + 1);  // the columns from here to `exact` end at this level
    const Index exact = first_with(level + 2);
    for (int p = 0; p <= level; ++p) {
      for (const bool rest : {true, false}) {
        const Index first = rest ? last_level : exact;
        const Index count = (rest ? exact : v.columns()) - first;
        if (count == 0) continue;
        left.slice({bits, p, rest && p == level}, 0, a_part);
        right.slice({bits, level - p, rest}, first, v_part.column_range(first, count));
        multiply(T{1}, a_part, v_part.column_range(first, count), T{1}, result.column_range(first, count));
      }
    }
  }
  for_each_entry(result, [&](Index i, Index j, T& x) { x = x * column_sizes[j] * row_sizes[i]; });
  return result;
}

#define INSTANTIATE(T)                                                                                      \
  template double slice_gain<T>(Index);                                                                     \
  template Matrix<T> extended_product(const ConstView<T>&, const ConstView<T>&, const std::vector<double>&, \
                                      const std::vector<int>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
