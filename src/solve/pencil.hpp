#pragma once

#include "lili/report.hpp"
#include "solve/cholesky_factor.hpp"
#include "solve/monitor.hpp"
#include "solve/spectrum.hpp"

namespace lili::detail {

/// A x = λ B x. `loaded` is what `b` has made of the caller's `a`, and `part` is in its scale, as are the values that
/// come back. The vectors are those of the caller's pair. The rest is as for solve_hermitian. Collective.
template <class T>
Spectrum<T> solve_pencil(const ConstView<T>& a, typename CholeskyFactor<T>::Loaded loaded, const CholeskyFactor<T>& b,
                         const Part& part, bool want_vectors, const Options& options, const Control<T>& control,
                         Monitor& monitor, Report& report);

}  // namespace lili::detail
