#include "solve/pencil/problem.hpp"

#include "jacobi/remainder.hpp"
#include "matrix/extended_product.hpp"
#include "matrix/product.hpp"
#include "solve/common/bases.hpp"
#include "solve/common/extension.hpp"
#include "solve/common/grading.hpp"
#include "solve/common/output.hpp"
#include "solve/pencil/portable_snapshots.hpp"
#include "solve/pencil/projection.hpp"
#include "solve/pencil/rough_basis.hpp"

namespace lili::detail {
namespace {

/// A value is final once its weight is at most this many times its size. The error is then under 3e-14.
constexpr double good_weight = 256;
/// Another round must promise to take this factor off a weight.
constexpr double worthwhile_gain = 16;
/// One round is the rule, and each gains up to 16 decades. An exact zero would gain until it underflows.
constexpr int most_further_rounds = 3;

/// At relative accuracy, the iteration works on the Rayleigh–Ritz projection (Xᴴ A X, Xᴴ B X), reduced to one matrix.
template <class T>
class PencilProblem {
 public:
  PencilProblem(const Pencil<T>& pencil, Matrix<T> a, const Context<T>& context)
      : pencil_(pencil), context_(context), a_(std::move(a)) {}

  /// Each basis runs the driver on a Hermitian matrix with the same context, so the route and the snapshots are its
  /// own.
  Verdict<T> start(Basis basis) {
    switch (basis) {
      case Basis::reduced_pair:
        return lifted(solve_reduced(pencil_, std::move(a_), context_));
      case Basis::rough_square:
        return start_from(ensure_rough().from_square());
      case Basis::rough_pair:
        return start_from(ensure_rough().from_c());
      default:
        return Declined{"it is for another kind of problem"};
    }
  }

  /// Reduces the projection to a Hermitian matrix, and has the driver solve that.
  Ending::Kind diagonalize() {
    monitor_.enter("reduce");
    std::optional<Reduction<T>> reduction(std::move(projection_->g));
    if (reduction->breakdown() > 0) refuse_singular_metric();
    Matrix<T> c = reduction->reduce(std::move(projection_->h));
    const std::vector<double> c_weights = squares_of(floored_scales(c));
    // Half the tolerance is left for the errors of the projection.
    const Goal goal{.accuracy = Accuracy::relative, .tolerance = goal_.tolerance / 2};
    Route route;
    ritz_ = pencil_.solve_matrix(std::move(c), 0, ProblemKind::projection, goal, context_.for_step(route));

    monitor_.enter("bounds");
    const std::vector<double> of_reduction = spread(ritz_.right, c_weights);
    reduction->solve(Op::adjoint, ritz_.right);
    reduction.reset();
    add_errors_of_projection(of_reduction);
    // The tolerance is for the final bounds, which `refine` judges.
    return is_unfinished(ritz_.ending) ? ritz_.ending : Ending::Kind::converged;
  }

  bool refine() {
    if (!would_gain_ || within_tolerance(ritz_.values, ritz_.bounds, 0, goal_)) return false;
    if (!watch_.allows_another(weights_)) return false;
    update_vectors();
    project(std::move(ritz_));
    return true;
  }

  Spectrum<T> finish() {
    save_snapshots_by(context_, {});
    monitor_.enter("finish");
    if (is_zero_) ritz_.bounds.assign(ritz_.bounds.size(), 0);
    if (goal_.vectors) {
      update_vectors();
    } else {
      ritz_.right = {};
    }
    return std::move(ritz_);
  }

 private:
  [[noreturn]] void refuse_singular_metric() const {
    pencil_.factor.refuse(
        "it has a Cholesky factor only by rounding, and is singular or indefinite in extended precision");
  }

  /// The reduction in double, which the first basis that needs it makes for all.
  RoughBasis<T>& ensure_rough() {
    if (!rough_) {
      scales_ = powers_above(floored_scales(a_));
      is_zero_ = largest_entry(a_) == 0;
      rough_.emplace(pencil_, std::move(a_), scales_, context_);
    }
    return *rough_;
  }

  [[nodiscard]] Spectrum<T> lifted(Spectrum<T> found) const {
    if (!found.right.absent() && !found.values.empty())
      found.right = pencil_.factor.deflation().lifted(std::move(found.right));
    return found;
  }

  Verdict<T> start_from(Verdict<T> rough) {
    if (std::holds_alternative<Declined>(rough)) return rough;
    // A resumed solve goes on from the end of the rough one, and repeats the refinement.
    snapshot_ = rough_->take_snapshot();
    rough_.reset();
    save_snapshots_by(context_, [this] { save_snapshot(context_, snapshot_); });
    project(std::get<Spectrum<T>>(std::move(rough)));
    return Accepted{};
  }

  /// Takes these vectors as X, by ascending magnitude of their values.
  void project(Spectrum<T> found) {
    monitor_.enter("extended_product");
    monitor_.offer_snapshot();
    ++context_.route.pair_rounds;
    for (double& value : found.values) value = std::abs(value);
    const std::vector<Index> order = sorted_order(found.values, Sorting::ascending);
    x_ = std::move(found.right);
    permute(x_, {}, order);
    projection_.emplace(PairSource<T>{pencil_.a, pencil_.b, pencil_.b_rest, scales_}, x_,
                        reordered(found.values, order));
  }

  /// From the vectors Z of the projection to X Z.
  void update_vectors() {
    monitor_.enter("finish");
    ritz_.right = product(x_, ritz_.right);
    x_ = {};
  }

  void add_errors_of_projection(const std::vector<double>& of_reduction) {
    const Index n = x_.rows();
    const std::vector<Weight> weights = projection_->weights(ritz_.right, ritz_.values);
    const double rounding = rounding_factor(context_.options, monitor_, n, n);
    would_gain_ = false;
    weights_ = of_reduction;
    for (Index k = 0; k < x_.columns(); ++k) {
      weights_[k] += weights[k].now;
      const double doubt = rounding * weights[k].of_metric;
      if (!(doubt < 1)) refuse_singular_metric();
      ritz_.bounds[k] = (ritz_.bounds[k] + rounding * weights_[k]) / (1 - doubt);
      would_gain_ |=
          weights_[k] > std::max(good_weight * std::abs(ritz_.values[k]), worthwhile_gain * weights[k].least);
    }
    ritz_.bounds = enclosure(ritz_.values, ritz_.bounds, ritz_.bounds);
  }

  const Pencil<T>& pencil_;
  const Context<T>& context_;
  const Goal& goal_ = pencil_.request.goal;
  Monitor& monitor_ = context_.monitor;
  Matrix<T> a_;  ///< until the first basis takes it

  std::vector<double> scales_;  ///< the grading of A
  bool is_zero_ = false;
  std::optional<RoughBasis<T>> rough_;
  Matrix<T> snapshot_;
  Matrix<T> x_;
  std::optional<Projection<T>> projection_;
  Spectrum<T> ritz_;  ///< the solution of the projection
  std::vector<double> weights_;
  bool would_gain_ = false;
  RefinementWatch watch_{most_further_rounds};
};

}  // namespace

template <class T>
Spectrum<T> solve_pencil(const ConstView<T>& a, typename CholeskyFactor<T>::Loaded loaded, const CholeskyFactor<T>& b,
                         SolveRequest request, const Context<T>& context, const std::function<Matrix<T>()>& b_rest) {
  context.report.notes.insert(context.report.notes.end(), b.notes().begin(), b.notes().end());
  context.monitor.enter("reduce");
  const auto load_a = [&] {
    std::vector<std::string> repeated;
    return std::move(b.load(a, context.options, repeated).matrix);
  };
  const Axis rows = loaded.matrix.row_axis();
  const Axis columns = loaded.matrix.column_axis();
  const auto load_b = [&] { return b.equilibrated_b(rows, columns); };
  const auto load_rest = [&] {
    Matrix<T> rest = b_rest();
    move_to(rest, rows, columns);
    b.equilibrate(rest);
    return rest;
  };
  context.report.dropped = b.deflation().dropped();
  request.goal.part = clipped(request.goal.part, b.reduction().size());
  const Pencil<T> pencil{b, load_a, load_b, b_rest ? load_rest : b_rest, loaded.exponent, loaded.natural_size, request};
  const PortableSnapshots<T> snapshots(b, context.control);
  const Context<T> own{context.options, snapshots.control(), context.monitor, context.route, context.report};
  const Plan plan = make_plan(request, {.deflated = context.report.dropped > 0});
  Spectrum<T> found = drive<T>(PencilProblem<T>(pencil, std::move(loaded.matrix), own), plan, context.route);
  context.monitor.enter("finish");
  found.cut(request.goal.returned());
  if (request.goal.vectors && !found.values.empty()) b.to_original(found.right);
  return found;
}

#define INSTANTIATE(T)                                                                                        \
  template Spectrum<T> solve_pencil(const ConstView<T>&, CholeskyFactor<T>::Loaded, const CholeskyFactor<T>&, \
                                    SolveRequest, const Context<T>&, const std::function<Matrix<T>()>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
