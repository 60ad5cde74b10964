/// M X to twice the digits of double. The residual A X − B X Λ needs them: the two terms cancel, so neither may be
/// rounded first, as extended_product would.
#pragma once

#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// The product is head + tail, and the head is that sum rounded to double.
template <class T>
struct LongProduct {
  Matrix<T> head;
  Matrix<T> tail;
  /// For each column x, the error of yᴴ M x is about u · floor · ‖D y‖ ‖D x‖.
  std::vector<double> floors;
};

/// The floor of a product of order n with the most slices.
template <class T>
double lowest_floor(Index n);

/// M X for a Hermitian M with |m_ij| ≤ d_i d_j, where the `scales` d are powers of two.
/// It takes the fewest of Ozaki's slices that bring each column's floor down to what is `wanted`. Collective.
template <class T>
LongProduct<T> long_product(Matrix<T> m, const std::vector<double>& scales, const ConstView<T>& x,
                            const std::vector<double>& wanted);

/// The smallest power of two above each value.
std::vector<double> powers_above(std::vector<double> values);

}  // namespace lili::detail
