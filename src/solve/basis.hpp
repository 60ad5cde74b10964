/// Where the first basis comes from. All of it is collective.
#pragma once

#include "lili/control.hpp"
#include "matrix/matrix.hpp"
#include "precondition/band_solve.hpp"
#include "precondition/orthogonalize.hpp"
#include "precondition/scalapack_solve.hpp"
#include "solve/input.hpp"
#include "solve/monitor.hpp"
#include "solve/route.hpp"

namespace lili::detail {

/// The basis of a snapshot. It is taken as it is, since orthogonalising would spoil a graded one.
template <class T>
Matrix<T> resumed_basis(const ConstView<T>& saved, Index block, Monitor& monitor) {
  constexpr double damaged = 1e-11;  // far more than any run leaves, so the basis is damaged or another's
  Matrix<T> v = load_general(saved, block, "the snapshot");
  monitor.set_inherited_error(probe_orthogonality(v));
  if (!(monitor.inherited_error() < damaged))
    throw Error(Cause::argument, "the basis of the snapshot is not orthonormal");
  return v;
}

template <class T>
void save_snapshot(const Monitor& monitor, const Control<T>& control, const Matrix<T>& basis) {
  if (control.save) control.save({public_view(basis), monitor.steps(), monitor.pivots()});
}

/// Offers a basis that lasts only for the call.
template <class T>
void offer_snapshot(Monitor& monitor, const Control<T>& control, const Matrix<T>& basis) {
  monitor.on_snapshot([&] { save_snapshot(monitor, control, basis); });
  monitor.offer_snapshot();
  monitor.on_snapshot({});
}

}  // namespace lili::detail
