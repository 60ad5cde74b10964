#pragma once

#include "lili/report.hpp"
#include "solve/input.hpp"
#include "solve/monitor.hpp"

namespace lili::detail {

/// M · right = left · diag(values), with the values in the scale of the matrix that was passed.
template <class T>
struct SingularTriples {
  std::vector<double> values;  ///< descending
  std::vector<double> bounds;
  Matrix<T> left;  ///< both, if vectors are wanted
  Matrix<T> right;
};

/// Makes the columns of M V orthogonal, starting from `basis`. That may be absent if M has at least as many rows as
/// columns; otherwise it must span the rows of M. `graded` chooses the path without a preconditioner.
/// Sets the outcome of `report` and adds to its path. Collective.
template <class T>
SingularTriples<T> solve_one_sided(Matrix<T> m, Matrix<T> basis, bool graded, bool want_vectors, const Options& options,
                                   const Control<T>& control, Monitor& monitor, Report& report);

}  // namespace lili::detail
