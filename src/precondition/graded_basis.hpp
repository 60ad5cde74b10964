/// Bases from QR factorisations, for matrices whose values span more than single precision can see.
#pragma once

#include "matrix/matrix.hpp"

namespace lili::detail {

/// A first basis for a graded, positive definite matrix: with the diagonal sorted, the orthogonal factor of its
/// Cholesky factor. This is one step of the QR iteration, by which Drmač and Veselić precondition. The basis is itself
/// graded, so it keeps relative accuracy, and it leaves large angles only between values of like size. Absent if the
/// matrix is not definite to working precision. Collective.
template <class T>
Matrix<T> graded_basis(const ConstView<T>& a);

/// Whether the columns of C = M V, after single precision, show values that fall steadily by ten decades or more.
/// Collective.
template <class T>
bool falls_steeply(const ConstView<T>& c);

/// Two steps of the QR iteration on M, from C = M V; they update both. Each scales the cosine between two columns by
/// the squared ratio of their values, and so separates a steep spectrum at all its scales at once, where cluster solves
/// would take under two decades at a time. Collective.
template <class T>
void separate_scales(const ConstView<T>& m, const View<T>& v, const View<T>& c);

/// An orthonormal basis of the columns of a tall matrix that is graded by rows. With the rows sorted and the columns
/// pivoted, Householder QR perturbs each row only against its own size (Cox and Higham). Collective.
template <class T>
Matrix<T> graded_column_basis(const ConstView<T>& a);

}  // namespace lili::detail
