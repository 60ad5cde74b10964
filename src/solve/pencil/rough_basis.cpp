#include "solve/pencil/rough_basis.hpp"

#include <numeric>

#include "matrix/product.hpp"
#include "precondition/qr_steps.hpp"
#include "solve/common/grading.hpp"

namespace lili::detail {
namespace {

/// The indices keep their order unless a scale of A is this far above a later one. Its square is the accuracy at stake.
constexpr double tolerable_disorder = 8;
/// The refinement needs no more of a value, and a graded matrix gives this much without the extended product.
constexpr double rough_tolerance = 1e-2;

bool roughly_ascend(const std::vector<double>& scales) {
  double most = 0;
  return std::all_of(scales.begin(), scales.end(), [&](double scale) {
    most = std::max(most, scale);
    return most <= tolerable_disorder * scale;
  });
}

/// Whether the squares of these values stay clear of underflow at the working exponent.
bool can_be_squared(const std::vector<double>& values) {
  return 2 * std::log2(range_of(values)) < working_exponent - std::log2(underflow_floor / squared(roundoff));
}

}  // namespace

template <class T>
RoughBasis<T>::RoughBasis(const Pencil<T>& pencil, Matrix<T> a, const std::vector<double>& scales,
                          const Context<T>& context)
    : pencil_(pencil), context_(context) {
  if (deflation().dropped() == 0 && !roughly_ascend(scales)) {
    order_ = sorted_order(scales, Sorting::ascending);
    Matrix<T> b = pencil.b();
    permute(b, order_, order_);
    if (sorted_.emplace(std::move(b)).breakdown() > 0) {
      sorted_.reset();
      order_.clear();
    }
  }
  permute(a, order_, order_);
  c_ = reduction().reduce(deflation().restricted_a(std::move(a)));
  exponent_ = rescale(c_, working_exponent);
}

template <class T>
Spectrum<T> RoughBasis<T>::from_c() {
  Spectrum<T> found = solve_roughly(std::move(c_), {});  // an early end would only leave work to the projection
  leave_reduction(found.right);
  return found;
}

template <class T>
Verdict<T> RoughBasis<T>::from_square() {
  context_.monitor.enter("qr_steps");
  // Householder QR keeps the digits of graded rows if the large ones come first.
  std::vector<Index> reversed(c_.rows());
  std::iota(reversed.rbegin(), reversed.rend(), 0);
  permute(c_, reversed, reversed);
  QrSteps<T> step(c_);
  // The band of C itself resolves as many decades as that of a Gram matrix does of the squares.
  const std::vector<double> values = step.estimates();
  if (!qr_steps_pay(roots_of(values)) || !can_be_squared(values)) {
    permute(c_, reversed, reversed);
    return Declined{"the values do not fall steeply and steadily enough"};
  }
  c_ = {};
  step.grade();
  c_ = step.finish_graded();
  scale_by_power(c_, -working_exponent / 2);
  Matrix<T> square = Matrix<T>::like(c_);
  multiply_adjoint(c_, c_, square, Shape::triangles);
  mirror_lower(square);
  c_ = {};

  // Each two of the four factorisations are one step of subspace iteration with the square.
  Spectrum<T> found = solve_roughly(std::move(square), {.tolerance = rough_tolerance, .powers_done = 2});
  found.right = step.right(std::move(found.right));
  permute(found.right, reversed, {});
  leave_reduction(found.right);
  for (double& value : found.values)
    value = std::sqrt(std::abs(value)) * std::ldexp(1.0, (working_exponent - exponent_) / 2);
  return found;
}

template <class T>
Spectrum<T> RoughBasis<T>::solve_roughly(Matrix<T> c, Goal goal) {
  goal.accuracy = Accuracy::relative;
  goal.unrefined_tolerance = rough_tolerance;
  Spectrum<T> found = pencil_.solve_matrix(std::move(c), exponent_, ProblemKind::hermitian, goal, context_);
  if (context_.control.save) snapshot_ = converted<T>(found.right);
  context_.monitor.set_inherited_error(0);  // the refinement assumes nothing of its basis
  return found;
}

template <class T>
void RoughBasis<T>::leave_reduction(Matrix<T>& vectors) const {
  reduction().solve(Op::adjoint, vectors);
  permute(vectors, inverse_of(order_), {});
  vectors = deflation().lifted(std::move(vectors));
}

#define INSTANTIATE(T) template class RoughBasis<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
