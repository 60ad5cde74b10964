#include "solve/pencil.hpp"

#include <fmt/core.h>

#include <optional>

#include "jacobi/remainder.hpp"
#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "solve/basis.hpp"
#include "solve/grading.hpp"
#include "solve/hermitian.hpp"
#include "solve/iteration.hpp"
#include "solve/output.hpp"
#include "solve/pencil_outlook.hpp"
#include "solve/pencil_product.hpp"
#include "solve/pencil_projection.hpp"

namespace lili::detail {
namespace {

/// The values on each side of a part that show how far away its neighbours are: more than symmetry makes equal.
constexpr Index guard_values = 16;
/// The indices keep their order unless a scale of A is this far above a later one. Its square is the accuracy at stake.
constexpr double tolerable_disorder = 8;
/// The first basis needs no more, and this much can be had without the extended product.
constexpr double rough_tolerance = 1e-2;
/// A value is final once its weight is at most this many times its size. The error is then under 3e-14.
constexpr double good_weight = 256;
/// Another round must promise to take this factor off a weight.
constexpr double worthwhile_gain = 16;
/// One round is the rule, and each gains up to 16 decades. An exact zero would gain until it underflows.
constexpr int most_rounds = 4;

/// The part and its neighbours. An interval keeps its ends, which show its gaps, and at which a tie must be seen.
Part with_guard(Part part, Index n) {
  if (part.kind == Part::Kind::between) return part;
  if (part.kind == Part::Kind::indices) {
    return Part::indices(std::max<Index>(part.first - guard_values, 0),
                         std::min(part.first + part.count + guard_values, n) - 1);
  }
  part.count = std::min(part.count + guard_values, n);
  return part;
}

std::vector<Index> by_ascending_size(std::vector<double> values) {
  for (double& value : values) value = std::abs(value);
  return sorted_order(values, Sorting::ascending);
}

bool roughly_ascend(const std::vector<double>& scales) {
  double most = 0;
  return std::all_of(scales.begin(), scales.end(), [&](double scale) {
    most = std::max(most, scale);
    return most <= tolerable_disorder * scale;
  });
}

[[noreturn]] void refuse_singular_metric() {
  throw Error(Cause::not_definite,
              "B is not positive definite: it has a Cholesky factor only by rounding, and is singular or indefinite in "
              "extended precision");
}

/// Works on the equilibrated pair.
template <class T>
class PencilSolver {
 public:
  PencilSolver(const CholeskyFactor<T>& b, int exponent, const Options& options, const Control<T>& control,
               Monitor& monitor, Report& report)
      : b_(b),
        n_(b.reduction().size()),
        exponent_(exponent),
        options_(options),
        control_(control),
        monitor_(monitor),
        report_(report) {}

  /// Reduces the pair in double, and measures what that costs.
  Spectrum<T> solve_reduced(Matrix<T> a, const std::function<Matrix<T>()>& reload, int natural_size, const Part& part,
                            bool want_vectors) {
    const Reduction<T>& reduction = b_.reduction();
    Matrix<T> c = reduction.reduce(converted<T>(a));
    const ReductionError<T> error(a, c, reduction, b_.probes());
    const std::array<std::function<Matrix<T>()>, 2> pair{reload, metric_like(a)};
    a = {};
    const double size = largest_entry(c);

    // Where the reduction outweighs the solve, the values of a part need bounds of their own: they may be far better
    // than the worst. That takes their vectors and their neighbours.
    const bool sharpen = part.kind != Part::Kind::all && std::isfinite(error.bound(0)) &&
                         error.bound(size) > rounding_factor(options_, monitor_, n_, n_) * size;
    const bool narrow = part.kind == Part::Kind::between || is_narrow(part.count);
    const bool vectors = want_vectors || (sharpen && narrow);
    const Part asked = sharpen && vectors ? with_guard(part, n_) : part;

    Spectrum<T> found = solve(std::move(c), 0, asked, vectors, options_, control_, report_);
    if (vectors && !found.values.empty()) reduction.solve(Op::adjoint, found.right);
    monitor_.enter("bounds");
    const bool few = is_narrow(locate(part, found.values, found.window).size);
    const bool interval = asked.kind == Part::Kind::between;
    error.add_to(found, interval ? asked.low : infinity, interval ? asked.high : -infinity,
                 sharpen && few ? &pair : nullptr);
    if (!want_vectors) found.right = {};
    found.cut(part);
    if (options_.accuracy == Accuracy::absolute && report_.outcome == Outcome::converged && size > 0)
      judge_cost_of_metric(found, size, natural_size);
    return found;
  }

  /// Takes only a basis from the reduction in double, and solves the pair again in that basis. `reload` gives A anew.
  Spectrum<T> solve_refined(Matrix<T> a, std::function<Matrix<T>()> reload, bool want_vectors) {
    const PairSource<T> pair{std::move(reload), metric_like(a), powers_above(floored_scales(a))};
    const bool zero = largest_entry(a) == 0;
    Spectrum<T> found = first_basis(pair, std::move(a));
    int rounds = 1;
    while (!refine(pair, found, want_vectors, rounds == most_rounds)) ++rounds;
    monitor_.on_snapshot({});
    report_.path += rounds == 1 ? ", pair refined" : fmt::format(", pair refined {} times", rounds);
    if (zero) found.bounds.assign(n_, 0);
    return found;
  }

 private:
  /// Whether products with so many vectors are a small part of the work.
  [[nodiscard]] bool is_narrow(Index count) const { return 4 * count <= n_; }

  /// Gives B anew, distributed like `a`.
  [[nodiscard]] std::function<Matrix<T>()> metric_like(const ConstView<T>& a) const {
    return [this, rows = a.row_axis(), columns = a.column_axis()] { return b_.reduction().original(rows, columns); };
  }

  /// solve_hermitian for a matrix that is 2^shift times C, with the part and the results in the scale of the pair.
  Spectrum<T> solve(Matrix<T> c, int shift, const Part& part, bool want_vectors, const Options& options,
                    const Control<T>& control, Report& report) {
    shift += rescale(c, working_exponent);
    monitor_.set_exponent(exponent_ + shift);
    Spectrum<T> found =
        solve_hermitian(std::move(c), scaled(part, shift), {}, want_vectors, options, control, monitor_, report);
    for (std::vector<double>* list : {&found.values, &found.bounds}) {
      for (double& entry : *list) entry = std::ldexp(entry, -shift);
    }
    return found;
  }

  /// B can cost digits by its condition, and by making C, whose entries reach `size`, larger than A. The bounds say
  /// whether it has done so for these values.
  void judge_cost_of_metric(const Spectrum<T>& found, double size, int natural_size) {
    const double natural = std::ldexp(1.0, natural_size);
    const double possible = std::max(b_.probes().defect / roundoff, size / natural);
    const double rounding = rounding_factor(options_, monitor_, n_, n_) + options_.tolerance;
    double worst = 0;
    for (std::size_t k = 0; k < found.values.size(); ++k) {
      const double value = std::abs(found.values[k]);
      const double cost = std::min(possible, found.bounds[k] / (rounding * std::max(natural, value)));
      worst = std::max(worst, cost);
      if (cost > notable_cost && !has_certain_digit(value, found.bounds[k])) ++report_.unresolved;
    }
    const Comm& all = b_.reduction().grid().all();
    report_.unresolved = all.agreed(report_.unresolved);
    worst = all.agreed(worst);
    if (worst <= notable_cost) return;
    report_.notes.push_back(
        fmt::format("B is ill-conditioned and may cost {} digits of the values; --accuracy relative keeps them",
                    report_.unresolved == 0 ? fmt::format("about {:.0f}", std::ceil(std::log10(worst))) : "all the"));
  }

  /// The solution by a reduction in double. B is factored again if the small scales of A do not come first.
  Spectrum<T> first_basis(const PairSource<T>& pair, Matrix<T> a) {
    std::vector<Index> order;
    std::optional<Reduction<T>> sorted;
    if (!roughly_ascend(pair.scales)) {
      order = by_ascending_size(pair.scales);
      Matrix<T> b = pair.b();
      permute(b, order, order);
      sorted.emplace(std::move(b));
      if (sorted->breakdown() > 0) order.clear();
    }
    const Reduction<T>& reduction = order.empty() ? b_.reduction() : *sorted;
    permute(a, order, order);
    Matrix<T> c = reduction.reduce(std::move(a));
    Spectrum<T> found = solve_roughly(std::move(c));
    monitor_.set_inherited_error(0);  // the refinement assumes nothing of its basis
    reduction.solve(Op::adjoint, found.right);
    permute(found.right, inverse_of(order), {});
    return found;
  }

  /// The vectors of C, and the magnitudes of its values, all to a few digits of their own.
  Spectrum<T> solve_roughly(Matrix<T> c) {
    Options options = options_;
    const int shift = rescale(c, working_exponent);
    std::optional<PairOutlook<T>> outlook;
    if (options.preconditioner == Preconditioner::automatic) {
      const Fall fall = outlook.emplace(c).fall();
      if (fall == Fall::mild) options.accuracy = Accuracy::absolute;
      if (fall == Fall::uneven) options.preconditioner = Preconditioner::double_precision;  // for its cluster solves
      options.tolerance = fall == Fall::steady ? rough_tolerance : 0;
    }
    Spectrum<T> found = solve(std::move(c), shift, {}, true, options, control_, report_);
    if (control_.save) snapshot_ = converted<T>(found.right);
    if (!outlook || outlook->fall() != Fall::steady) return found;
    outlook->turn_back(found.right);
    for (double& value : found.values) {
      value = std::sqrt(std::abs(value)) * std::ldexp(1.0, (working_exponent - shift) / 2);
    }
    return found;
  }

  /// One round. Returns whether it was the last; only then may the vectors be dropped.
  bool refine(const PairSource<T>& pair, Spectrum<T>& found, bool want_vectors, bool last) {
    // A resumed solve goes on from the end of the first one, and repeats the refinement.
    monitor_.on_snapshot([this] { save_snapshot(monitor_, control_, snapshot_); });
    monitor_.enter("extended_product");
    monitor_.offer_snapshot();
    const std::vector<Index> order = by_ascending_size(found.values);
    Matrix<T> x = std::move(found.right);
    permute(x, {}, order);
    Projection<T> projection(pair, x, reordered(found.values, order));

    monitor_.enter("reduce");
    std::optional<Reduction<T>> reduction(std::move(projection.g));
    if (reduction->breakdown() > 0) refuse_singular_metric();
    Matrix<T> c = reduction->reduce(std::move(projection.h));
    const std::vector<double> c_weights = squares_of(floored_scales(c));
    Options finish = options_;
    finish.preconditioner = Preconditioner::none;  // C is graded, and nearly diagonal already
    finish.tolerance /= 2;                         // the rest is for the errors of the projection
    Report ending;
    found = solve(std::move(c), 0, {}, true, finish, {}, ending);
    report_.outcome = ending.outcome;
    report_.notes.insert(report_.notes.end(), ending.notes.begin(), ending.notes.end());

    monitor_.enter("bounds");
    const std::vector<double> of_reduction = spread(found.right, c_weights);
    reduction->solve(Op::adjoint, found.right);
    reduction.reset();
    const std::vector<Weight> weights = projection.weights(found.right, found.values);
    const double rounding = rounding_factor(options_, monitor_, n_, n_);
    bool would_gain = false;
    for (Index k = 0; k < n_; ++k) {
      const double weight = weights[k].now + of_reduction[k];
      const double doubt = rounding * weights[k].of_metric;
      if (!(doubt < 1)) refuse_singular_metric();
      found.bounds[k] = (found.bounds[k] + rounding * weight) / (1 - doubt);
      would_gain |= weight > std::max(good_weight * std::abs(found.values[k]), worthwhile_gain * weights[k].least);
    }
    found.bounds = enclosure(found.values, found.bounds, found.bounds);
    last |= !would_gain || ending.outcome != Outcome::converged ||
            within_tolerance(found.values, found.bounds, 0, options_);
    monitor_.enter("finish");
    found.right = last && !want_vectors ? Matrix<T>{} : product(x, found.right);
    return last;
  }

  const CholeskyFactor<T>& b_;
  Index n_;
  int exponent_;
  const Options& options_;
  const Control<T>& control_;
  Monitor& monitor_;
  Report& report_;
  Matrix<T> snapshot_;  ///< the orthonormal basis that the first solve ended with, if the caller saves snapshots
};

}  // namespace

template <class T>
Spectrum<T> solve_pencil(const ConstView<T>& a, typename CholeskyFactor<T>::Loaded loaded, const CholeskyFactor<T>& b,
                         const Part& part, bool want_vectors, const Options& options, const Control<T>& control,
                         Monitor& monitor, Report& report) {
  report.notes.insert(report.notes.end(), b.notes().begin(), b.notes().end());
  monitor.enter("reduce");
  if (!control.start.absent()) report.notes.emplace_back("the start was not used: with a B, a cold start is faster");
  const auto reload = [&] {
    std::vector<std::string> repeated;
    return std::move(b.load(a, options, repeated).matrix);
  };
  PencilSolver<T> solver(b, loaded.exponent, options, control, monitor, report);
  Spectrum<T> found =
      options.accuracy == Accuracy::relative && !options.plain
          ? solver.solve_refined(std::move(loaded.matrix), reload, want_vectors)
          : solver.solve_reduced(std::move(loaded.matrix), reload, loaded.natural_size, part, want_vectors);
  monitor.enter("finish");
  found.cut(part);
  if (want_vectors && !found.values.empty()) b.to_original(found.right);
  return found;
}

#define INSTANTIATE(T)                                                                                        \
  template Spectrum<T> solve_pencil(const ConstView<T>&, CholeskyFactor<T>::Loaded, const CholeskyFactor<T>&, \
                                    const Part&, bool, const Options&, const Control<T>&, Monitor&, Report&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
