#pragma once

#include <vector>

#include "matrix/matrix.hpp"
#include "precondition/twisted.hpp"

namespace lili::detail {

/// A symmetric tridiagonal matrix and its values. Each column of a result takes O(n) work.
///
/// The matrix is divided by `unit`, and its diagonal is disturbed by under a single-precision rounding error, to part
/// multiple values. All members describe that matrix, and those that take a View are collective.
class TridiagonalSpectrum {
 public:
  /// Finds the values by bisection. Every rank must pass the same matrix. Collective.
  TridiagonalSpectrum(const Comm& comm, const std::vector<float>& diagonal, const std::vector<float>& subdiagonal);

  [[nodiscard]] double unit() const { return unit_; }
  /// Ascending.
  [[nodiscard]] const std::vector<double>& values() const { return values_; }

  /// Whether these values are far enough from their neighbours for `fill_vectors`.
  [[nodiscard]] bool separates(const std::vector<Index>& indices) const;
  /// Fills a zero matrix with their vectors. These are so accurate that, though found one by one, they are orthonormal
  /// in double.
  template <class T>
  void fill_vectors(const std::vector<Index>& indices, const View<T>& z) const;

  /// Z ← T Z, for columns of a length of about 1.
  template <class T>
  void multiply(const View<T>& z) const;
  /// z_j ← Re (T − shifts[j] − i·dampings[j])⁻¹ z_j, for the same.
  template <class T>
  void solve(const std::vector<double>& shifts, const std::vector<double>& dampings, const View<T>& z) const;

 private:
  double unit_;
  Bands t_;
  std::vector<double> values_;
};

}  // namespace lili::detail
