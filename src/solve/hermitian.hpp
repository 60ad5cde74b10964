#pragma once

#include "lili/report.hpp"
#include "solve/input.hpp"
#include "solve/monitor.hpp"
#include "solve/spectrum.hpp"
#include "solve/start.hpp"

namespace lili::detail {

/// The standard eigenproblem. `a` is scaled to the working exponent, and `part` is in its scale. `start` may be absent,
/// and has its rows distributed like those of `a`. Sets the outcome, the path and the notes of `report`. Collective.
template <class T>
Spectrum<T> solve_hermitian(Matrix<T> a, const Part& part, WarmStart<T> start, bool want_vectors,
                            const Options& options, const Control<T>& control, Monitor& monitor, Report& report);

}  // namespace lili::detail
