/// Bases from QR factorisations, for graded matrices.
#pragma once

#include "matrix/matrix.hpp"

namespace lili::detail {

/// A first basis for a graded, positive definite matrix: with the diagonal sorted, the orthogonal factor of its
/// Cholesky factor. This is one step of the QR iteration, by which Drmač and Veselić precondition. The basis is itself
/// graded, so it keeps relative accuracy, and it leaves large angles only between values of like size. Absent if the
/// matrix is not definite to working precision. Collective.
template <class T>
Matrix<T> graded_basis(const ConstView<T>& a);

/// An orthonormal basis of the columns of a tall matrix that is graded by rows. With the rows sorted and the columns
/// pivoted, Householder QR perturbs each row only against its own size (Cox and Higham). Collective.
template <class T>
Matrix<T> graded_column_basis(const ConstView<T>& a);

}  // namespace lili::detail
