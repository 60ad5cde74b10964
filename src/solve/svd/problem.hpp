#pragma once

#include "solve/driver.hpp"

namespace lili::detail {

/// The one-sided SVD: makes the columns of M V orthogonal. M is scaled to half the working exponent, and the part of
/// the plan is in its scale. It is wide only if the plan goes by rows. Collective.
template <class T>
Spectrum<T> solve_one_sided(Matrix<T> m, const Plan& plan, const Context<T>& context);

}  // namespace lili::detail
