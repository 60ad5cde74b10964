#pragma once

#include "solve/common/spectrum.hpp"

namespace lili::detail {

/// Solves a Hermitian matrix, with both triangles stored, whose spectrum decides how another problem is posed. It takes
/// the fastest route, reports to nobody, and returns values and bounds in the scale of `a`. Collective.
template <class T>
Spectrum<T> solve_auxiliary(Matrix<T> a, const Part& part, bool vectors);

}  // namespace lili::detail
