#pragma once

#include "solve/driver.hpp"
#include "solve/pencil/cholesky_factor.hpp"

namespace lili::detail {

/// A x = λ B x. `loaded` is what `b` has made of the caller's `a`. The part of the request is in its scale, as are the
/// values that come back, and the vectors are those of the caller's pair. If B is a rounded sum, `b_rest` gives what
/// the rounding has left out. Collective.
template <class T>
Spectrum<T> solve_pencil(const ConstView<T>& a, typename CholeskyFactor<T>::Loaded loaded, const CholeskyFactor<T>& b,
                         SolveRequest request, const Context<T>& context,
                         const std::function<Matrix<T>()>& b_rest = {});

}  // namespace lili::detail
