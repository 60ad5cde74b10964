#pragma once

#include "solve/pencil/shifted_metric.hpp"

namespace lili::detail {

/// A σ for which A − σ B is safely positive definite, and which suits the accuracy. Throws an Error that says why if
/// there is none. The matrices are as for `shifted`. Collective.
template <class T>
double find_shift(const ScaledMatrix<T>& a, const ScaledMatrix<T>& b, Accuracy accuracy, const Context<T>& context);

}  // namespace lili::detail
