/// Where the first basis comes from. All of it is collective.
#pragma once

#include "lili/control.hpp"
#include "matrix/matrix.hpp"
#include "precondition/orthogonalize.hpp"
#include "precondition/single_solve.hpp"
#include "solve/input.hpp"
#include "solve/monitor.hpp"

namespace lili::detail {

template <class T>
Matrix<T> identity(const ProcessGrid& grid, Index n, Index block) {
  Matrix<T> result(grid, n, n, block);
  for_each_diagonal(result, [](Index /*i*/, T& x) { x = 1; });
  return result;
}

/// The single-precision eigenvectors, orthonormal in double.
template <class T>
Matrix<Double<T>> preconditioner(const ConstView<T>& a, bool descending, const Options& options, Monitor& monitor) {
  monitor.enter("precondition");
  Matrix<Double<T>> v = single_eigenvectors(a, descending, options.preconditioner == Preconditioner::scalapack);
  monitor.enter("orthogonalize");
  orthogonalize(v, options.orthogonalization);
  return v;
}

/// Whether the options leave lili free to start from a step of the QR iteration.
inline bool lili_chooses_basis(const Options& options) {
  return options.preconditioner == Preconditioner::automatic && !options.plain;
}

/// The basis of a snapshot. It is taken as it is, since orthogonalising would spoil a graded one.
template <class T>
Matrix<T> resumed_basis(const ConstView<T>& saved, Index block, Monitor& monitor) {
  Matrix<T> v = load_general(saved, block, "the snapshot");
  monitor.set_inherited_error(probe_orthogonality(v));
  if (!(monitor.inherited_error() < 1e-11))
    throw Error(Cause::argument, "the basis of the snapshot is not orthonormal");
  return v;
}

template <class T>
void save_snapshot(const Monitor& monitor, const Control<T>& control, const Matrix<T>& basis) {
  control.save({public_view(basis), monitor.steps(), monitor.pivots()});
}

/// Lets the monitor pass `basis`, as it then is, to the caller.
template <class T>
void send_snapshots(Monitor& monitor, const Control<T>& control, const Matrix<T>& basis) {
  if (!control.save) return;
  monitor.on_snapshot([&] { save_snapshot(monitor, control, basis); });
}

}  // namespace lili::detail
