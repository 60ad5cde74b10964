#pragma once

#include "solve/driver.hpp"

namespace lili::detail {

/// The one-sided SVD: makes the columns of M V orthogonal. M is `m`, or its adjoint if the plan goes by rows.
/// `m` is not wide, and is scaled to half the working exponent. The part of the plan is in its scale. Collective.
template <class T>
Spectrum<T> solve_one_sided(Matrix<T> m, const Plan& plan, const Context<T>& context);

}  // namespace lili::detail
