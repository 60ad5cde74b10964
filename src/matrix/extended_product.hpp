/// A V with more digits than double has, from ordinary double products (Ozaki's error-free splitting).
#pragma once

#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// With 1 slice a product is an ordinary one. With s slices it costs s (s + 1) / 2 of those.
inline constexpr int most_slices = 4;

/// The factor by which each further slice shrinks the error of a product with this inner dimension.
template <class T>
double slice_gain(Index inner);

/// The error of such a product, in units of u times the size of its terms.
template <class T>
double slice_error(Index inner, int slices);

/// The worst case of an ordinary product with this inner dimension: no entry is off by more than this times that of
/// |A| |V|, apart from underflow. It holds for any order of the sums, and for LargeGemm.
template <class T>
double worst_product_error(Index inner);

/// The worst case of a product with a tail, apart from underflow: entry (i, j) of head + tail is off by no more than
/// worst_slice_error · row_sizes[i] · column_sizes[j] + worst_sum_error · |head|. docs/proof.md proves it.
template <class T>
double worst_slice_error(Index inner, int slices);
double worst_sum_error(int slices);

/// The factors of A V, scaled by powers of two for cutting. D = diag(scales) balances a graded pair of factors. They
/// must outlive it. All of it is collective.
template <class T>
class Splitting {
 public:
  Splitting(const ConstView<T>& a, const ConstView<T>& v, const std::vector<double>& scales);

  /// Above the entries in each row of A D⁻¹, and in each column of D V.
  [[nodiscard]] const std::vector<double>& row_sizes() const { return row_sizes_; }
  [[nodiscard]] const std::vector<double>& column_sizes() const { return column_sizes_; }

  /// A V, with slices[j] slices for column j; A is cut anew for each run of equal counts. The result is rounded to
  /// double, and apart from that the error of entry (i, j) is about u · gain^(slices − 1) · ‖row i of A D⁻¹‖ · ‖D v_j‖.
  /// If there is a `tail`, it gets what the rounding leaves out, for a product that is still to cancel against another.
  [[nodiscard]] Matrix<T> product(const std::vector<int>& slices, Matrix<T>* tail = nullptr) const;

 private:
  ConstView<T> a_;
  ConstView<T> v_;
  std::vector<double> scales_;
  std::vector<double> row_sizes_;
  std::vector<double> column_sizes_;
};

template <class T>
Matrix<T> extended_product(const ConstView<T>& a, const ConstView<T>& v, const std::vector<double>& scales,
                           const std::vector<int>& slices, Matrix<T>* tail = nullptr) {
  return Splitting<T>(a, v, scales).product(slices, tail);
}

/// The smallest power of two above each value; 1 for 0.
std::vector<double> powers_above(std::vector<double> values);

}  // namespace lili::detail
