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

/// A V, with slices[j] slices for column j; A is cut anew for each run of equal counts. The result is rounded to
/// double, and apart from that the error of entry (i, j) is about u · gain^(slices − 1) · ‖row i of A D⁻¹‖ · ‖D v_j‖.
/// D = diag(scales) balances a graded pair of factors. If there is a `tail`, it gets what the rounding leaves out, for
/// a product that is still to cancel against another. Collective.
template <class T>
Matrix<T> extended_product(const ConstView<T>& a, const ConstView<T>& v, const std::vector<double>& scales,
                           const std::vector<int>& slices, Matrix<T>* tail = nullptr);

/// The smallest power of two above each value; 1 for 0.
std::vector<double> powers_above(std::vector<double> values);

}  // namespace lili::detail
