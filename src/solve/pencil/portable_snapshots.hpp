#pragma once

#include "lili/control.hpp"
#include "precondition/orthogonalize.hpp"
#include "solve/pencil/cholesky_factor.hpp"

namespace lili::detail {

/// The caller's Control, with snapshots that any grid can resume from. The coordinates that a deflation keeps depend on
/// rounding, and only their span does not. So its snapshots hold the vectors of the pair instead. Collective.
template <class T>
class PortableSnapshots {
 public:
  PortableSnapshots(const CholeskyFactor<T>& b, const Control<T>& given) : control_(given) {
    if (b.deflation().dropped() == 0) return;
    const Reduction<T>& reduction = b.reduction();
    if (given.save) {
      control_.save = [&b, &given](const Snapshot<T>& snapshot) {
        if (snapshot.reduced > 0) return given.save(snapshot);
        Matrix<T> x = converted<T>(internal_view(b.reduction().grid(), snapshot.basis));
        b.reduction().solve(Op::adjoint, x);
        x = b.deflation().lifted(std::move(x));
        b.to_original(x);
        given.save({public_view(x), snapshot.steps, snapshot.pivots});
      };
    }
    if (given.resume.reduced > 0) return;
    // That of a part is of no use, nor is one for which a value at the cutoff fell on its other side.
    control_.resume.basis = {};
    if (given.resume.basis.layout.columns != reduction.size()) return;
    basis_ = load_general(internal_view(reduction.grid(), given.resume.basis), default_block, "the snapshot");
    b.from_original(basis_);
    basis_ = b.deflation().coordinates(std::move(basis_));
    const Matrix<T> l = converted<T>(reduction.factor());
    keep_lower(l);
    move_to(basis_, l.row_axis(), basis_.column_axis());
    auto y = Matrix<T>::like(basis_);
    multiply_adjoint(l, basis_, y);
    basis_ = std::move(y);
    orthogonalize(basis_, Orthogonalization::newton_schulz);
    control_.resume.basis = public_view(basis_);
  }

  [[nodiscard]] const Control<T>& control() const { return control_; }

 private:
  Control<T> control_;
  Matrix<T> basis_;
};

}  // namespace lili::detail
