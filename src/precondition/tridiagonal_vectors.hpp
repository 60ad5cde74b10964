/// A short cut past divide and conquer, whose vectors need no orthogonalisation.
#pragma once

#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// Fills `z` with the eigenvectors of a symmetric tridiagonal matrix, values ascending, in O(n²/P) work.
///
/// The diagonal is first disturbed by under a single-precision rounding error, to part multiple values. Bisection then
/// finds each value, and a twisted factorisation its vector. The vectors are so accurate for the disturbed matrix that,
/// though found one by one, they are orthonormal in double. Returns false, and leaves `z` alone, if two values are too
/// close for that. Every rank must pass the same matrix. Collective.
template <class T>
[[nodiscard]] bool tridiagonal_eigenvectors(const std::vector<float>& diagonal, const std::vector<float>& subdiagonal,
                                            const View<T>& z);

}  // namespace lili::detail
