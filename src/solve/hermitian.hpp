#pragma once

#include "lili/report.hpp"
#include "solve/input.hpp"
#include "solve/monitor.hpp"
#include "solve/spectrum.hpp"

namespace lili::detail {

/// The standard eigenproblem. `a` is scaled to the working exponent, and `part` is in its scale. `start` may be absent.
/// Sets the outcome, the path and the notes of `report`. Collective.
template <class T>
Spectrum<T> solve_hermitian(Matrix<T> a, const Part& part, const ConstView<T>& start, bool want_vectors,
                            const Options& options, const Control<T>& control, Monitor& monitor, Report& report);

}  // namespace lili::detail
