/// Reference values of a small matrix, exactly as it is stored, from MPFR. Not collective.
/// A matrix is whole and column-major. The values are right to the last place of a long double if they are within
/// about 2^(−bits + 70) of the largest, or the square root of that for singular values.
#pragma once

#include <complex>
#include <vector>

#include "lili/types.hpp"

namespace lili::test {

/// Ascending.
std::vector<long double> exact_eigenvalues(const std::vector<double>& a, Index n, int bits = 384);
std::vector<long double> exact_eigenvalues(const std::vector<std::complex<double>>& a, Index n, int bits = 384);

/// The values of A x = λ B x, ascending; none if B is not positive definite. Its condition takes from the bits.
std::vector<long double> exact_pair_values(const std::vector<double>& a, const std::vector<double>& b, Index n,
                                           int bits = 384);
std::vector<long double> exact_pair_values(const std::vector<std::complex<double>>& a,
                                           const std::vector<std::complex<double>>& b, Index n, int bits = 384);

/// Descending.
std::vector<long double> exact_singular_values(const std::vector<double>& a, Index m, Index n, int bits = 512);
std::vector<long double> exact_singular_values(const std::vector<std::complex<double>>& a, Index m, Index n,
                                               int bits = 512);

}  // namespace lili::test
