/// The SVD's preconditioner for values that fall by ten decades or more. A step of the QR iteration scales the cosine
/// between two columns by the squared ratio of their values. Two steps so separate all scales at once, where cluster
/// solves would take under two decades at a time. All of it is collective.
#pragma once

#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// Whether estimates of the singular values, in any order, fall steadily and far enough.
bool falls_steeply(const std::vector<double>& values);

/// The orthogonal factor by which two steps multiply C from the right.
template <class T>
Matrix<T> qr_steps(const ConstView<T>& c);

/// Whether an O(n²) look at the largest values suggests a steep spectrum, so that it is worth a factorisation to know.
template <class T>
bool may_be_steep(const ConstView<T>& c);

/// qr_steps, but absent if the first factorisation shows that the spectrum is not steep.
template <class T>
Matrix<T> qr_steps_if_steep(const ConstView<T>& c);

}  // namespace lili::detail
