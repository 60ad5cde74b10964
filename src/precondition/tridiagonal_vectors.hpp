/// A short cut past divide and conquer, for tridiagonal matrices whose values lie apart.
#pragma once

#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// Fills `z` with the eigenvectors of a symmetric tridiagonal matrix, values ascending, in O(n²/P) work.
///
/// Bisection finds each value, and a twisted factorisation (Fernando; Dhillon and Parlett) its vector. In double
/// arithmetic, vectors found one by one are orthogonal to single precision if no gap is under 1e-10 ‖T‖. Otherwise this
/// returns false and leaves `z` alone. Every rank must pass the same matrix. Collective.
[[nodiscard]] bool separated_eigenvectors(const std::vector<float>& diagonal, const std::vector<float>& subdiagonal,
                                          const View<float>& z);

}  // namespace lili::detail
