/// Whether a part of the spectrum is the one that it claims to be. Residuals cannot tell: they are as small for any
/// other pairs. So all values are computed afresh, without vectors.
#pragma once

#include <vector>

#include "cli/job/input_files.hpp"
#include "io/own/result.hpp"
#include "lili/grid.hpp"

namespace lili::cli {

/// All values of the result's problem. Unless that is an SVD, the matrices are Hermitian. Collective.
template <class T>
std::vector<double> whole_spectrum(const Grid& grid, io::Problem problem, const Inputs& inputs,
                                   const detail::View<T>& a, const detail::View<T>& b);

/// The condition of B with a unit diagonal, to which this scales it. A part's vectors do not show that. Collective.
template <class T>
double scaled_condition(const Grid& grid, const detail::View<T>& b);

/// Against the largest value: how far the result's values are from those at their positions, or a value is on the
/// wrong side of an end of the interval. Infinite if the positions are not those of the request. Not collective.
double misplacement(const io::ResultFile& result, const std::vector<double>& spectrum);

}  // namespace lili::cli
