/// C ← Xᴴ X = Vᴴ C² V, where two steps of the QR iteration give C V = U X. They turn the condition of C into grading,
/// so that no extended product is needed. The values lose their signs and bounds, which the refinement finds again.
/// It does nothing unless they fall steeply, nor after a cutoff that has dropped directions.
#include <numeric>

#include "matrix/product.hpp"
#include "precondition/qr_steps.hpp"
#include "solve/common/grading.hpp"
#include "solve/transform/transformation.hpp"

namespace lili::detail {
namespace {

template <class T>
class Square : public Transformation<T> {
 public:
  using Transformation<T>::Transformation;

  void apply(Pencil<T>& pencil) override {
    if (pencil.b->deflation.dropped() > 0) return;
    context_.monitor.enter("qr_steps");
    Matrix<T>& c = pencil.a;
    exponent_ = rescale(c, working_exponent);
    // Householder QR keeps the digits of graded rows if the large ones come first.
    reversed_.resize(c.rows());
    std::iota(reversed_.rbegin(), reversed_.rend(), 0);
    permute(c, reversed_, reversed_);
    // The band of C itself resolves as many decades as that of a Gram matrix does of the squares.
    const std::vector<double> values = steps_.emplace(c).estimates();
    if (!qr_steps_pay(roots_of(values)) || !can_be_squared(values)) {
      steps_.reset();
      permute(c, reversed_, reversed_);
      scale_by_power(c, -exponent_);
      context_.route.declined.push_back(
          {Basis::qr_steps_by_band, {"the values do not fall steeply and steadily enough"}});
      return;
    }
    c = {};
    steps_->grade();
    const Matrix<T> x = steps_->finish_graded();
    scale_by_power(x, -working_exponent / 2);
    c = Matrix<T>::like(x);
    multiply_adjoint(x, x, c, Shape::triangles);
    mirror_lower(c);
    // Each two of the four factorisations are one step of subspace iteration with the square.
    pencil.goal.powers_done = 2;
    pencil.goal.tolerance = pencil.goal.unrefined_tolerance;
  }

  void undo(Solved<T>& solved) override {
    if (!steps_) return;
    Spectrum<T>& found = solved.found;
    found.right = steps_->right(std::move(found.right));
    permute(found.right, reversed_, {});
    for (double& value : found.values) value = std::ldexp(std::sqrt(std::abs(value)), working_exponent / 2 - exponent_);
  }

 private:
  using Transformation<T>::context_;

  /// Whether the squares of these values stay clear of underflow at the working exponent.
  static bool can_be_squared(const std::vector<double>& values) {
    return 2 * std::log2(range_of(values)) < working_exponent - std::log2(underflow_floor / squared(roundoff));
  }

  int exponent_ = 0;  ///< the steps are for C times this power of two
  std::vector<Index> reversed_;
  std::optional<QrSteps<T>> steps_;
};

}  // namespace

template <class T>
MadeTransformation<T> make_squaring(const Context<T>& context) {
  return std::make_unique<Square<T>>(context);
}

#define INSTANTIATE(T) template MadeTransformation<T> make_squaring(const Context<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
