#pragma once

#include <algorithm>
#include <vector>

#include "backend/scalar.hpp"

namespace lili::detail {

/// The subdiagonals of the band. With fewer, the reduction waits for memory; each vector of the band costs their
/// square.
inline constexpr Index band_width = 16;

/// Entries under this share of the largest count as zero. They are far under rounding, and products of a few of them
/// are still no slow subnormal numbers.
template <class S>
inline constexpr Real<S> negligible = std::is_same_v<Real<S>, float> ? 0x1p-45 : 0x1p-200;

template <class S>
S flushed(S x) {
  if constexpr (is_complex<S>) {
    return {flushed(x.real()), flushed(x.imag())};
  } else {
    return std::abs(x) < negligible<S> ? 0 : x;
  }
}

/// A Hermitian band matrix, which every rank holds whole.
template <class T>
class Band {
 public:
  explicit Band(Index n = 0) : n_(n), entries_((n + 2 * band_width) * (band_width + 1)) {}

  [[nodiscard]] Index size() const { return n_; }
  /// Entry (j + d, j), for 0 ≤ d ≤ band_width. Rows and columns up to band_width outside the matrix hold zeros.
  T& operator()(Index d, Index j) { return entries_[d + (j + band_width) * (band_width + 1)]; }
  const T& operator()(Index d, Index j) const { return entries_[d + (j + band_width) * (band_width + 1)]; }
  std::vector<T>& entries() { return entries_; }

  /// The first rows and columns, which must not be coupled to the rest.
  [[nodiscard]] Band leading(Index order) const {
    Band result(order);
    std::copy_n(entries_.begin(), (order + band_width) * (band_width + 1), result.entries_.begin());
    return result;
  }

  /// Of the magnitudes off the diagonal.
  [[nodiscard]] double row_sum(Index i) const {
    double sum = 0;
    for (Index d = 1; d <= band_width; ++d) sum += magnitude((*this)(d, i)) + magnitude((*this)(d, i - d));
    return sum;
  }

 private:
  Index n_;
  std::vector<T> entries_;
};

/// A real symmetric tridiagonal matrix. e[i] couples i − 1 and i, and e[0] = e[n] = 0.
struct Tridiagonal {
  std::vector<double> d;
  std::vector<double> e;

  [[nodiscard]] Index size() const { return std::ssize(d); }
};

}  // namespace lili::detail
