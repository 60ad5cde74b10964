#pragma once

#include <vector>

#include "jacobi/rule.hpp"

namespace lili::detail {

/// Replaces the Hermitian m × m matrix in the lower triangle of `a` by its eigenvectors, and returns its eigenvalues
/// in the rule's order. Absolute accuracy and a rough rule take LAPACK; the others take Jacobi rotations, which keep
/// the small eigenvalues of a graded block. `weights` follows each of these rotations, since their product can hide a
/// mixing that left errors. Not collective.
template <class T>
std::vector<double> solve_pivot(Index m, T* a, const Rule& rule, std::vector<double>& weights);

}  // namespace lili::detail
