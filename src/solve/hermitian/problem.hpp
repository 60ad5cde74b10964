#pragma once

#include "solve/driver.hpp"

namespace lili::detail {

/// The standard eigenproblem. `a` is scaled to the working exponent, and the part of the request is in its scale.
/// Collective.
template <class T>
Spectrum<T> solve_hermitian(Matrix<T> a, const SolveRequest& request, const Context<T>& context);

}  // namespace lili::detail
