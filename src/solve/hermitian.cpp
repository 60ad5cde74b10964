#include "solve/hermitian.hpp"

#include <fmt/core.h>

#include "jacobi/remainder.hpp"
#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "precondition/extended_product.hpp"
#include "precondition/graded_basis.hpp"
#include "solve/basis.hpp"
#include "solve/grading.hpp"
#include "solve/iteration.hpp"
#include "solve/output.hpp"

namespace lili::detail {
namespace {

template <class T>
class HermitianSolver {
 public:
  HermitianSolver(Matrix<T> a, const Options& options, Monitor& monitor, Report& report)
      : a_(std::move(a)),
        n_(a_.rows()),
        options_(options),
        monitor_(monitor),
        report_(report),
        relative_(options.accuracy == Accuracy::relative),
        rule_(Rule::Kind::absolute, n_, 0) {}

  Spectrum<T> solve(Matrix<T> start, bool want_vectors, const Control<T>& control) {
    if (relative_) scales_ = symmetric_scales(a_);
    const bool graded = relative_ && range_of(scales_) > std::sqrt(graded_range);
    const bool precondition = options_.preconditioner == Preconditioner::automatic
                                  ? !graded
                                  : options_.preconditioner != Preconditioner::none;
    if (precondition) fill_zeros(scales_);
    report_.path = precondition ? "single-precision preconditioner" : relative_ ? "graded" : "no preconditioner";

    Plan plan;
    if (!control.resume.basis.absent()) {
      v_ = resumed_basis(internal_view(a_.grid(), control.resume.basis), a_.row_axis().block(), monitor_);
      report_.path += ", resumed";
    } else if (!start.absent() && start.columns() < n_) {
      report_.notes.emplace_back("the start was not used: it holds only part of the vectors");
    } else if (!start.absent() && relative_ && !precondition) {
      report_.notes.emplace_back("the start was not used, because it would spoil the grading of the matrix");
    } else if (!start.absent()) {
      warm_start(std::move(start));
    }
    start = {};
    const bool cold = v_.absent() && precondition;
    if (cold) v_ = preconditioner(a_, false, options_, monitor_);
    if (v_.absent() && lili_chooses_basis(options_)) {
      monitor_.enter("precondition");
      v_ = graded_basis(a_);
    }
    transform(want_vectors || (relative_ && !options_.plain) || monitor_.takes_snapshots());
    send_snapshots(monitor_, control, v_);

    if (options_.tolerance > 0) {
      plan.accurate_enough = [this] { return within_tolerance(state_.diagonal, bounds(), rule_.norm, options_); };
    }
    if (relative_ && (!precondition || options_.plain)) {
      use_relative_rule();
    } else {
      if (!want_vectors && !relative_) stop_on_scores(plan);
      state_.weights.assign(n_, rule_.norm);
      plan.signed_scores = !want_vectors && !relative_ && !options_.plain;
      plan.cluster_solves = precondition && !options_.plain;
      if (cold) plan.covered = 2 * rule_.norm;
    }
    run(plan);

    plan.cluster_solves = true;
    bool extended = false;
    for (ExtensionWatch watch; relative_ && !options_.plain && ending_.kind == Ending::Kind::converged;) {
      if (!watch.allows_another(state_.weights) || !extend()) break;
      extended = true;
      run(plan);
    }
    if (extended) report_.path += ", extended-precision product";
    return results(want_vectors);
  }

 private:
  /// Takes the start as the basis if O(n²) probes find it about as good as single precision would be.
  void warm_start(Matrix<T> start) {
    monitor_.enter("warm_start");
    const double skew = probe_orthogonality(start);
    const double residual = skew < 1e-3 ? probe_residual(a_, start) : infinity;
    const double norm = estimate_norm(a_);
    if (!(residual <= 1e-5 * norm)) {
      report_.notes.push_back(
          skew < 1e-3 ? fmt::format("the start was not used: its relative residual is {:.0e}", residual / norm)
                      : "the start was not used: its vectors are not orthonormal");
      return;
    }
    v_ = std::move(start);
    report_.path = "warm start";
    if (skew <= orthogonal_enough(n_)) return monitor_.set_inherited_error(skew);
    monitor_.enter("orthogonalize");
    orthogonalize(v_, options_.orthogonalization);
  }

  /// T = Vᴴ A V, where an absent V is the identity.
  void transform(bool keep_vectors) {
    monitor_.enter("transform");
    const double known_norm = v_.absent() ? estimate_norm(a_) : 0;
    if (relative_) state_.weights = v_.absent() ? squares_of(scales_) : spread(v_, squares_of(scales_));
    if (v_.absent()) {
      if (keep_vectors) v_ = identity<T>(a_.grid(), n_, a_.row_axis().block());
      state_.reset(relative_ ? converted<T>(a_) : std::move(a_));
    } else {
      const Matrix<T> image = product(a_, v_);
      if (!relative_) a_ = {};
      state_.reset(hermitian_product(v_, image));
    }
    rule_.norm = std::max({known_norm, largest(state_.diagonal), largest_entry(state_.t)});
    if (keep_vectors) {
      state_.followers = {&v_};
    } else {
      v_ = {};
    }
  }

  /// Values alone are settled once no score is above the rounding error shared out over a row.
  void stop_on_scores(Plan& plan) {
    const double floor = 8 * roundoff * rule_.norm / static_cast<double>(n_);
    if (options_.pivot == "lili") {
      rule_.score_floor = floor;
    } else {  // another strategy must not be steered by the scores, so it sees all entries until the end
      plan.accurate_enough = [this, floor, tolerable = plan.accurate_enough] {
        return measure_remainder(state_, rule_).max_score <= floor || (tolerable && tolerable());
      };
    }
  }

  void use_relative_rule() {
    rule_.kind = Rule::Kind::relative;
    rule_.relative_scores = rule_.graded_angles = true;
  }

  void run(const Plan& plan) {
    const Index block = pivot_block(options_, n_);
    if (block > 1 || !options_.plain) state_.sort(rule_.sorting(), block / 2);
    ending_ = iterate(state_, rule_, plan, options_, monitor_);
  }

  /// Forms the rows of T for the values that have lost digits anew, from A V in extended precision. Each t_ij comes
  /// from the column with the smaller value. Returns false if no value would gain.
  bool extend() {
    monitor_.enter("extended_product");
    state_.sort(Sorting::by_magnitude);
    const std::vector<double> terms = spread(v_, squares_of(scales_));
    std::vector<Standing> values;
    for (Index j = 0; j < n_; ++j) values.push_back({std::abs(state_.diagonal[j]), state_.weights[j], terms[j]});
    const auto [first, slices, floors] = plan_extension(values, slice_gain<T>(n_), n_);
    if (slices.empty()) return false;

    const Index count = n_ - first;
    const Matrix<T> image = extended_product(a_, v_.column_range(first, count), scales_, slices);
    multiply_adjoint(image, v_, state_.t.part(first, 0, count, n_));
    mirror_lower(state_.t);
    const std::vector<double> fresh = diagonal(state_.t);
    // The second product rounds t_jj by u ‖D v_j‖ ‖D⁻¹ A v_j‖, with D the scales.
    std::vector<double> inverses = scales_;
    for (double& scale : inverses) scale = scale > 0 ? 1 / scale : 0;
    for_each_entry(image, [&](Index i, Index /*j*/, T& x) { x *= inverses[i]; });
    const std::vector<double> norms = column_norms(image);
    for (Index j = first; j < n_; ++j) {
      state_.diagonal[j] = fresh[j];
      state_.weights[j] = std::sqrt(terms[j]) * norms[j - first] + floors[j - first];
    }
    use_relative_rule();
    return true;
  }

  /// By index, a bound on the error of the diagonal entry.
  std::vector<double> bounds() {
    const double rounding = rounding_factor(options_, monitor_, n_, n_);
    const double top = largest(state_.diagonal);
    if (ending_.remainder) return std::vector<double>(n_, *ending_.remainder + rounding * top);
    Remainder remainder = measure_remainder(state_, rule_);
    const double norm = std::max(top + remainder.uniform, largest(state_.weights));
    for (Index j = 0; j < n_; ++j) {
      const double weight = rule_.kind == Rule::Kind::absolute ? norm : state_.weights[j];
      remainder.radii[j] += rounding * std::max(weight, norm > 0 ? Rule::smallest : 0);
    }
    std::vector<double> result = enclosure(state_.diagonal, remainder.radii, remainder.radii);
    for (double& bound : result) bound = std::min(bound, remainder.uniform + rounding * norm);
    return result;
  }

  Spectrum<T> results(bool want_vectors) {
    monitor_.enter("bounds");
    monitor_.on_snapshot({});
    report_.outcome = ending_.kind == Ending::Kind::step_limit ? Outcome::step_limit : Outcome::converged;
    const std::vector<Index> order = sorted_order(state_.diagonal, Sorting::ascending);
    Spectrum<T> pairs{{.total = n_}, reordered(state_.diagonal, order), reordered(bounds(), order)};
    monitor_.enter("finish");
    state_.t = {};
    if (want_vectors) {
      permute(v_, {}, order);
      normalize_columns(v_);
      pairs.right = std::move(v_);
    }
    return pairs;
  }

  Matrix<T> a_;  ///< kept only while it is needed
  Index n_;
  const Options& options_;
  Monitor& monitor_;
  Report& report_;
  bool relative_;
  std::vector<double> scales_;  ///< the grading of A, at relative accuracy
  Matrix<T> v_;
  Iterate<T> state_;
  Rule rule_;
  Ending ending_;
};

}  // namespace

template <class T>
Spectrum<T> solve_hermitian(Matrix<T> a, const Part& part, Matrix<T> start, bool want_vectors, const Options& options,
                            const Control<T>& control, Monitor& monitor, Report& report) {
  auto found =
      HermitianSolver<T>(std::move(a), options, monitor, report).solve(std::move(start), want_vectors, control);
  found.cut(part);
  return found;
}

#define INSTANTIATE(T)                                                                                             \
  template Spectrum<T> solve_hermitian(Matrix<T>, const Part&, Matrix<T>, bool, const Options&, const Control<T>&, \
                                       Monitor&, Report&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
