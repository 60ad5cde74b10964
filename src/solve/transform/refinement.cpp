/// Relative accuracy. The transformations after this one give only a basis X, with a few digits of each value. Undoing
/// it solves the Rayleigh–Ritz projection (Xᴴ A X, Xᴴ B X), which is formed from A and B themselves.
#include "jacobi/remainder.hpp"
#include "matrix/extended_product.hpp"
#include "solve/common/extension.hpp"
#include "solve/common/grading.hpp"
#include "solve/common/output.hpp"
#include "solve/hermitian/problem.hpp"
#include "solve/pencil/projection.hpp"
#include "solve/transform/transformation.hpp"

namespace lili::detail {
namespace {

/// The projection needs no more of a value, and a graded matrix gives this much without the extended product.
constexpr double rough_tolerance = 1e-2;
/// A value is final once its weight is at most this many times its size. The error is then under 3e-14.
constexpr double good_weight = 256;
/// Another round must promise to take this factor off a weight.
constexpr double worthwhile_gain = 16;
/// One round is the rule, and each gains up to 16 decades. An exact zero would gain until it underflows.
constexpr int most_further_rounds = 3;

template <class T>
class Refine : public Transformation<T> {
 public:
  using Transformation<T>::Transformation;

  void apply(Pencil<T>& pencil) override {
    b_ = pencil.b;
    goal_ = std::exchange(pencil.goal,
                          {.accuracy = Accuracy::relative, .unrefined_tolerance = rough_tolerance, .bounded = false});
    pencil.grading = powers_above(floored_scales(pencil.a));
    is_zero_ = largest_entry(pencil.a) == 0;
    const auto load_b = [this, rows = pencil.a.row_axis(), columns = pencil.a.column_axis()] {
      return b_->equilibrated(rows, columns);
    };
    source_ = {pencil.load_a, load_b, pencil.b_rest, pencil.grading};
  }

  void undo(Solved<T>& solved) override {
    Monitor& monitor = context_.monitor;
    monitor.set_inherited_error(0);  // a projection assumes nothing of its basis
    Spectrum<T>& found = solved.found;
    RefinementWatch watch(most_further_rounds);
    for (bool again = true; again;) {
      const Matrix<T> x = take_basis(found);
      const Round round = solve_projection(x, found, solved.exponent);
      again = round.would_gain && !is_unfinished(found.ending) &&
              !within_tolerance(found.values, found.bounds, 0, goal_) && watch.allows_another(round.weights);
      monitor.enter("finish");
      found.right = again || goal_.vectors ? product(x, found.right) : Matrix<T>{};
    }
    found.outline = {};
    if (!is_unfinished(found.ending)) found.ending = Ending::Kind::converged;
    if (is_zero_) found.bounds.assign(found.bounds.size(), 0);
  }

 private:
  using Transformation<T>::context_;

  struct Round {
    std::vector<double> weights;
    bool would_gain = false;
  };

  [[noreturn]] void refuse_singular_metric() const {
    b_->refuse("it has a Cholesky factor only by rounding, and is singular or indefinite in extended precision");
  }

  /// The vectors by ascending magnitude of their values, which are left in that order.
  Matrix<T> take_basis(Spectrum<T>& found) const {
    context_.monitor.enter("extended_product");
    context_.monitor.offer_snapshot();
    ++context_.route.pair_rounds;
    for (double& value : found.values) value = std::abs(value);
    const std::vector<Index> order = sorted_order(found.values, Sorting::ascending);
    found.values = reordered(found.values, order);
    permute(found.right, {}, order);
    return std::move(found.right);
  }

  /// Replaces `found` by the solution of the projection, which the driver gets as one graded matrix.
  Round solve_projection(const ConstView<T>& x, Spectrum<T>& found, int exponent) const {
    Projection<T> projection(source_, x, found.values);
    context_.monitor.enter("reduce");
    std::optional<Cholesky<T>> factor(std::move(projection.g));
    if (factor->breakdown() > 0) refuse_singular_metric();
    Matrix<T> c = factor->reduce(std::move(projection.h));
    const std::vector<double> c_weights = squares_of(floored_scales(c));
    // Half the tolerance is left for the errors of the projection.
    const Goal goal{.accuracy = Accuracy::relative, .tolerance = goal_.tolerance / 2};
    Route route;
    found = solve_in_any_scale(std::move(c), exponent, ProblemKind::projection, goal, context_.for_step(route));

    context_.monitor.enter("bounds");
    Round round{spread(found.right, c_weights)};
    factor->solve(Op::adjoint, found.right);
    factor.reset();
    const std::vector<Weight> weights = projection.weights(found.right, found.values);
    const double rounding = rounding_factor(context_.options, context_.monitor, x.rows(), x.rows());
    for (Index k = 0; k < x.columns(); ++k) {
      const double weight = round.weights[k] += weights[k].now;
      const double doubt = rounding * weights[k].of_metric;
      if (!(doubt < 1)) refuse_singular_metric();
      found.bounds[k] = (found.bounds[k] + rounding * weight) / (1 - doubt);
      round.would_gain |=
          weight > std::max(good_weight * std::abs(found.values[k]), worthwhile_gain * weights[k].least);
    }
    found.bounds = enclosure(found.values, found.bounds, found.bounds);
    return round;
  }

  const DefiniteMetric<T>* b_ = nullptr;
  Goal goal_;
  PairSource<T> source_;
  bool is_zero_ = false;
};

}  // namespace

template <class T>
MadeTransformation<T> make_refinement(const Context<T>& context) {
  return std::make_unique<Refine<T>>(context);
}

#define INSTANTIATE(T) template MadeTransformation<T> make_refinement(const Context<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
