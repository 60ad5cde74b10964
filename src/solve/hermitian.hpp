#pragma once

#include "lili/report.hpp"
#include "solve/input.hpp"
#include "solve/monitor.hpp"

namespace lili::detail {

/// The standard eigenproblem, with the values in the scale of the matrix that was passed.
template <class T>
struct Eigenpairs {
  std::vector<double> values;  ///< ascending
  std::vector<double> bounds;
  Matrix<T> vectors;  ///< if wanted
};

/// `a` is scaled to the working exponent. `start` may be absent, and is distributed like `a`.
/// Sets the outcome, the path and the notes of `report`. Collective.
template <class T>
Eigenpairs<T> solve_hermitian(Matrix<T> a, Matrix<T> start, bool want_vectors, const Options& options,
                              const Control<T>& control, Monitor& monitor, Report& report);

}  // namespace lili::detail
