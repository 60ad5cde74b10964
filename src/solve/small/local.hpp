/// What the solvers of small matrices share. They run on one thread, and call neither MPI nor the BLAS. Each keeps its
/// memory for any number of matrices, and declines one that is at fault or needs more care.
#pragma once

#include <algorithm>
#include <numeric>
#include <optional>
#include <vector>

#include "backend/scalar.hpp"
#include "jacobi/rounding.hpp"
#include "solve/common/peak.hpp"

namespace lili::detail {

/// A caller's matrix, with any strides. They count entries.
template <class T>
struct Strided {
  T* data = nullptr;
  Index rows = 0;
  Index columns = 0;
  Index row_stride = 1;
  Index column_stride = 0;

  T& operator()(Index i, Index j) const { return data[i * row_stride + j * column_stride]; }
};

/// A small matrix by columns, with no gaps between them.
template <class T>
class Local {
 public:
  Local(Index rows, Index columns) : rows_(rows), entries_(rows * columns) {}

  [[nodiscard]] Index rows() const { return rows_; }
  /// Null if there are no entries.
  [[nodiscard]] T* data() { return entries_.empty() ? nullptr : entries_.data(); }
  [[nodiscard]] T* column(Index j) { return &entries_[j * rows_]; }
  [[nodiscard]] const T* column(Index j) const { return &entries_[j * rows_]; }
  T& operator()(Index i, Index j) { return entries_[i + j * rows_]; }
  const T& operator()(Index i, Index j) const { return entries_[i + j * rows_]; }
  [[nodiscard]] std::vector<T>& entries() { return entries_; }

  void set_identity() {
    std::fill(entries_.begin(), entries_.end(), T{0});
    for (Index k = 0; k < std::ssize(entries_); k += rows_ + 1) entries_[k] = 1;
  }

  /// Both triangles of the Hermitian matrix that has this lower or upper one.
  void load_hermitian(const Strided<const T>& a, bool lower) {
    for (Index j = 0; j < rows_; ++j) {
      (*this)(j, j) = std::real(a(j, j));
      for (Index i = j + 1; i < rows_; ++i) {
        (*this)(i, j) = lower ? a(i, j) : conjugate(a(j, i));
        (*this)(j, i) = conjugate((*this)(i, j));
      }
    }
  }

  /// The largest real or imaginary part. Nothing if an entry is not finite, or unless that size is 0 or within a factor
  /// of `range` from 1.
  [[nodiscard]] std::optional<double> moderate_size(double range) const {
    double size = 0;
    for (const T& x : entries_) {
      if (!is_finite(x)) return {};
      size = std::max({size, std::abs(std::real(x)), std::abs(std::imag(x))});
    }
    return size == 0 || (size < range && size * range > 1) ? std::optional(size) : std::nullopt;
  }

 private:
  Index rows_;
  std::vector<T> entries_;
};

/// With a largest entry within this factor of 1, one multiplication brings a matrix to the working exponent, and
/// neither a value nor a bound can leave the range of double on the way back.
inline constexpr double small_range = 0x1p400;

/// Convergence is quadratic, and ten sweeps are many. After these, a solver declines.
inline constexpr int most_small_sweeps = 40;

/// What rounding_factor gives for so many plane rotations among n indices.
inline double rounding_of(Index rotations, Index n, Index longest_sum) {
  constexpr double per_pivot = 4;  // the square of its width
  return modelled_rounding(per_pivot * static_cast<double>(rotations) / static_cast<double>(n), longest_sum);
}

/// All values of a small matrix, in the order of the result.
struct SmallSpectrum {
  explicit SmallSpectrum(Index size) : values(size), bounds(size), order(size) {}

  /// Sets `order` to the stable permutation that sorts `keys` by `before`.
  template <class Before>
  void sort(const std::vector<double>& keys, Before before) {
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](Index i, Index j) { return keys[i] == keys[j] ? i < j : before(keys[i], keys[j]); });
  }

  std::vector<double> values;
  std::vector<double> bounds;
  std::vector<Index> order;  ///< for each value, the column that it was found in
  Index rotations = 0;
};

/// xᴴ y.
template <class T>
T inner(const T* x, const T* y, Index count) {
  double real = 0;
  double imaginary = 0;
#pragma omp simd reduction(+ : real, imaginary)
  for (Index k = 0; k < count; ++k) {
    const T term = times(conjugate(x[k]), y[k]);
    real += std::real(term);
    imaginary += std::imag(term);
  }
  if constexpr (is_complex<T>) {
    return {real, imaginary};
  } else {
    return real;
  }
}

/// What fix_phases does to one column. Returns the factor.
template <class T>
T fix_phase(T* x, Index count) {
  double most = 0;
  for (Index k = 0; k < count; ++k) most = std::max(most, magnitude(x[k]));
  const Index peak = first_peak(x, count, most);
  const T entry = x[peak];
  const T factor = conjugate(phase(entry));
  for (Index k = 0; k < count; ++k) x[k] = times(x[k], factor);
  x[peak] = magnitude(entry);
  return factor;
}

}  // namespace lili::detail
