#pragma once

#include "solve/driver.hpp"

namespace lili::detail {

/// Solves a Hermitian matrix, with both triangles stored, whose spectrum decides how another problem is posed. It takes
/// the fastest route, and returns values and bounds in the scale of `a`. To the caller of that problem it is part of
/// the phase that is under way, and it can be stopped and resumed in its reduction. Collective.
template <class T>
Spectrum<T> solve_auxiliary(Matrix<T> a, const Goal& goal, const Context<T>& context);

}  // namespace lili::detail
