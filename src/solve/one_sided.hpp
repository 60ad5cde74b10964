#pragma once

#include "lili/report.hpp"
#include "solve/input.hpp"
#include "solve/monitor.hpp"
#include "solve/spectrum.hpp"

namespace lili::detail {

/// Makes the columns of M V orthogonal, starting from `basis`. That may be absent if M has at least as many rows as
/// columns; otherwise it must span the rows of M. `graded` chooses the path without a preconditioner.
/// Sets the outcome of `report` and adds to its path. Collective.
template <class T>
Spectrum<T> solve_one_sided(Matrix<T> m, const Part& part, Matrix<T> basis, bool graded, bool want_vectors,
                            const Options& options, const Control<T>& control, Monitor& monitor, Report& report);

}  // namespace lili::detail
