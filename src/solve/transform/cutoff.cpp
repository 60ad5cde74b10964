/// (A, B) ← (Wᴴ A W, Wᴴ B W), for the basis W that the metric's deflation keeps. With nothing dropped, it does nothing.
#include "precondition/orthogonalize.hpp"
#include "solve/transform/transformation.hpp"

namespace lili::detail {
namespace {

template <class T>
class Cutoff : public Transformation<T> {
 public:
  using Transformation<T>::Transformation;

  void apply(Pencil<T>& pencil) override {
    b_ = pencil.b;
    const Deflation<T>& deflation = b_->deflation;
    context_.report.dropped = deflation.dropped();
    if (deflation.dropped() == 0) return;
    Goal& goal = pencil.goal;
    goal.part = clipped(goal.part, b_->cholesky->size());
    deflation.check_a(pencil.a);
    Matrix<T> whole = std::move(pencil.a);
    pencil.a = deflation.restricted(whole);
    if (goal.bounded) pencil.a_before_cutoff = std::move(whole);
    pencil.load_a = nullptr;
    // The bounds of a part may need it again, and forming it is most of the work.
    if (goal.part.kind != Part::Kind::all) {
      restricted_ = converted<T>(pencil.a);
      pencil.load_a = [this] { return converted<T>(restricted_); };
    }
    make_portable(pencil.control);
  }

  void undo(Solved<T>& solved) override {
    if (solved.found.has_vectors()) solved.found.right = b_->deflation.lifted(std::move(solved.found.right));
  }

 private:
  using Transformation<T>::context_;

  /// The coordinates that are kept depend on rounding, and only their span does not. So a snapshot holds the vectors of
  /// the pencil, from which any grid can resume. That of a reduction to a band is checked where it is used.
  void make_portable(Control<T>& control) {
    if (control.save) {
      control.save = [this, save = control.save](const Snapshot<T>& snapshot) {
        if (snapshot.reduced > 0) return save(snapshot);
        Matrix<T> x = converted<T>(internal_view(b_->cholesky->grid(), snapshot.basis));
        b_->cholesky->solve(Op::adjoint, x);
        x = b_->deflation.lifted(std::move(x));
        b_->scaling.to_original(x);
        save({public_view(x), snapshot.steps, snapshot.pivots});
      };
    }
    if (control.resume.reduced > 0) return;
    // That of a part is of no use, nor is one for which a value at the cutoff fell on its other side.
    const MatrixView<const T> saved = std::exchange(control.resume.basis, {});
    if (saved.layout.columns != b_->cholesky->size()) return;
    Matrix<T> x = load_general(internal_view(b_->cholesky->grid(), saved), default_block, "the snapshot");
    b_->scaling.from_original(x);
    x = b_->deflation.coordinates(std::move(x));
    const auto l = Matrix<T>::like(x, Content::scratch);  // the factor itself may not span the grid
    copy(b_->cholesky->factor(), l);
    keep_lower(l);
    resumed_ = Matrix<T>::like(x);
    multiply_adjoint(l, x, resumed_);
    orthogonalize(resumed_, Orthogonalization::newton_schulz);
    control.resume.basis = public_view(resumed_);
  }

  const DefiniteMetric<T>* b_ = nullptr;
  Matrix<T> restricted_;
  Matrix<T> resumed_;
};

}  // namespace

template <class T>
MadeTransformation<T> make_cutoff(const Context<T>& context) {
  return std::make_unique<Cutoff<T>>(context);
}

#define INSTANTIATE(T) template MadeTransformation<T> make_cutoff(const Context<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
