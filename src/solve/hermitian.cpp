#include "solve/hermitian.hpp"

#include <fmt/core.h>

#include <memory>

#include "jacobi/remainder.hpp"
#include "matrix/reduce.hpp"
#include "precondition/extended_product.hpp"
#include "precondition/graded_basis.hpp"
#include "solve/basis.hpp"
#include "solve/grading.hpp"
#include "solve/iteration.hpp"
#include "solve/output.hpp"
#include "solve/partial.hpp"
#include "solve/peeling.hpp"

namespace lili::detail {
namespace {

/// A start replaces the preconditioner if its residuals are under this share of ‖A‖. Worse ones leave so many large
/// angles that a cold start can be faster: single precision itself leaves about a fifth of this.
constexpr double worst_start = 2e-6;
/// The residual of a start tells little once its columns are this far from orthonormal.
constexpr double most_skew = 1e-3;
/// A part of more than this share takes longer than the whole spectrum does from a good start.
constexpr double widest_part_with_start = 0.2;

template <class T>
class HermitianSolver {
 public:
  HermitianSolver(Matrix<T> a, bool want_vectors, const Options& options, const Control<T>& control, Monitor& monitor,
                  Report& report)
      : a_(std::move(a)),
        n_(a_.rows()),
        want_vectors_(want_vectors),
        options_(options),
        control_(control),
        monitor_(monitor),
        report_(report),
        relative_(options.accuracy == Accuracy::relative),
        keep_vectors_(want_vectors || (relative_ && !options.plain) || monitor.takes_snapshots()) {}

  Spectrum<T> solve(const Part& part, WarmStart<T> start) {
    if (relative_) scales_ = symmetric_scales(a_);
    const bool graded = relative_ && range_of(scales_) > std::sqrt(graded_range);
    const bool precondition = options_.preconditioner == Preconditioner::automatic
                                  ? !graded
                                  : options_.preconditioner != Preconditioner::none;
    if (precondition) fill_zeros(scales_);
    report_.path = precondition ? "single-precision preconditioner" : relative_ ? "graded" : "no preconditioner";

    if (!control_.resume.basis.absent()) {
      start =
          WarmStart<T>(resumed_basis(internal_view(a_.grid(), control_.resume.basis), a_.row_axis().block(), monitor_));
      if (start.columns() == n_) v_ = std::move(std::exchange(start, {}).whole());
      report_.path += ", resumed";
    } else if (!start.absent() && relative_ && !precondition) {
      ignore_start("it would spoil the grading of the matrix");
      start = {};
    }
    const bool as_part = precondition && may_solve_part(part, n_, options_);
    if (!start.absent() && (!as_part || (start.columns() == n_ && part.count > widest_part_with_start * n_))) {
      warm_start(std::exchange(start, {}));
    }
    std::optional<SingleReduction<T>> reduction;
    if (v_.absent() && as_part) {
      monitor_.enter("precondition");
      reduction.emplace(a_, 1, options_.preconditioner == Preconditioner::scalapack);
      if (std::optional<Partial<T>> found = solve_part(part, *reduction, start)) {
        reduction.reset();
        return finish_part(std::move(*found));
      }
      if (!start.absent()) warm_start(std::exchange(start, {}));
      if (!v_.absent()) reduction.reset();
    }
    if (v_.absent() && precondition) {
      start_cold(std::exchange(reduction, {}));
    } else {
      start_from_basis();
    }
    follow_rotations();
    run(first_rule(precondition));
    return finish();
  }

 private:
  void ignore_start(const std::string& reason) { report_.notes.push_back("the start was not used: " + reason); }

  /// Takes the start as the basis if O(n²) probes find it about as good as single precision would be.
  void warm_start(WarmStart<T> start) {
    if (start.columns() < n_) return ignore_start("it holds only part of the vectors");
    monitor_.enter("warm_start");
    const Matrix<T> sample = start.sample();
    const double sampled_skew = probe_orthogonality(sample);
    if (!(sampled_skew < most_skew)) return ignore_start("its vectors are not orthonormal");
    const double residual = probe_residual(hermitian_operator(a_), sample);
    if (const double norm = estimate_norm(a_); !(residual <= worst_start * norm)) {
      return ignore_start(fmt::format("its relative residual is {:.0e}", residual / norm));
    }
    // Turning it and then making it orthonormal again takes three products, and so longer than lili's own reduction.
    const bool quick =
        options_.preconditioner == Preconditioner::automatic || options_.preconditioner == Preconditioner::single;
    if (quick && start.needs_turning() && sampled_skew > orthogonal_enough(n_)) {
      return ignore_start("with a B of this condition, a cold start is faster");
    }
    const double skew = probe_orthogonality(start.whole());
    if (!(skew < most_skew)) return ignore_start("its vectors are not orthonormal");
    v_ = std::move(start.whole());
    report_.path = "warm start";
    if (skew <= orthogonal_enough(n_)) return monitor_.set_inherited_error(skew);
    monitor_.enter("orthogonalize");
    orthogonalize(v_, options_.orthogonalization);
  }

  std::optional<Partial<T>> solve_part(const Part& part, SingleReduction<T>& reduction, WarmStart<T>& start) {
    norm_ = largest(reduction.values());
    const Goal goal{.norm = norm_, .value_tolerance = value_tolerance(options_, want_vectors_), .relative = relative_};
    return solve_partially<T>(hermitian_operator(a_), reduction, part, goal, start, options_, control_, monitor_,
                              report_);
  }

  Spectrum<T> finish_part(Partial<T> found) {
    window_.first = found.first;
    if (found.subspace.v.absent()) return {window_};
    v_ = std::move(found.subspace.v);
    state_ = std::move(found.subspace.projected);
    coupling_ = std::move(found.subspace.coupling);
    rule_ = std::make_unique<AbsoluteRule>(n_, norm_);
    follow_rotations();
    state_.followers.push_back(&coupling_.residuals);
    return finish();
  }

  void start_cold(std::optional<SingleReduction<T>> reduction) {
    Peeling<T> peeling(a_, 0, options_, monitor_);
    monitor_.on_snapshot([&] { save_snapshot(monitor_, control_, peeling.basis()); });
    peeling.run(options_.plain ? Peeling<T>::Depth::one_solve : Peeling<T>::Depth::peel_crowds,
                std::exchange(reduction, {}));
    monitor_.on_snapshot({});
    state_.covered = peeling.covered();
    if (!peeling.has_peeled()) {
      v_ = peeling.take_basis();
      return transform();
    }
    report_.path += ", peeled";
    if (!relative_) a_ = {};
    take(peeling.transformed());
    monitor_.add_dropped(peeling.dropped() / norm_);
    if (keep_vectors_) v_ = peeling.take_basis();
  }

  void start_from_basis() {
    if (v_.absent() && lili_chooses_basis(options_)) {
      monitor_.enter("precondition");
      v_ = graded_basis(a_);
    }
    transform();
  }

  /// T = Vᴴ A V, where an absent V is the identity.
  void transform() {
    monitor_.enter("transform");
    if (relative_) state_.weights = v_.absent() ? squares_of(scales_) : spread(v_, squares_of(scales_));
    if (v_.absent()) {
      norm_ = estimate_norm(a_);
      if (keep_vectors_) v_ = identity<T>(a_.grid(), a_.row_axis(), a_.column_axis());
      return take(relative_ ? converted<T>(a_) : std::move(a_));
    }
    const Matrix<T> image = product(a_, v_);
    if (!relative_) a_ = {};
    take(hermitian_product(v_, image));
    if (!keep_vectors_) v_ = {};
  }

  void take(Matrix<T> t) {
    state_.reset(std::move(t));
    norm_ = std::max({norm_, largest(state_.diagonal), largest_entry(state_.t)});
  }

  void follow_rotations() {
    if (!v_.absent()) state_.followers = {&v_};
    // Without a `poll` of its own, this solve is a step of another, whose state is the one to save.
    if (control_.poll) monitor_.on_snapshot([this] { save_snapshot(monitor_, control_, v_); });
  }

  [[nodiscard]] std::unique_ptr<Rule> graded_rule() const {
    return std::make_unique<GradedRule>(norm_, Rule::tolerance_for(n_), Accuracy::relative);
  }

  std::unique_ptr<Rule> first_rule(bool preconditioned) {
    if (relative_ && (!preconditioned || options_.plain)) return graded_rule();
    state_.weights.assign(n_, norm_);
    if (want_vectors_ || relative_) return std::make_unique<AbsoluteRule>(n_, norm_);
    // Another strategy must not be steered by the scores, so it sees all entries until the end.
    const double floor = ValuesRule::floor_for(n_, norm_);
    if (options_.pivot != "lili") unseen_floor_ = floor;
    return std::make_unique<ValuesRule>(n_, norm_, unseen_floor_ ? 0 : floor);
  }

  bool is_accurate_enough() {
    if (unseen_floor_ && measure_remainder(state_, *rule_).max_score <= *unseen_floor_) return true;
    return options_.tolerance > 0 && within_tolerance(state_.diagonal, bounds(), norm_, options_);
  }

  void run(std::unique_ptr<Rule> rule) {
    rule_ = std::move(rule);
    const Index block = pivot_block(options_, state_.size(), !rule_->grades_angles());
    if (block > 1 || !options_.plain) state_.sort(rule_->sorting(), block / 2);
    ending_ = iterate(state_, *rule_, options_, monitor_, [this] { return is_accurate_enough(); });
  }

  /// Forms the rows of T for the values that have lost digits anew, from A V in extended precision. Each t_ij comes
  /// from the column with the smaller value. Returns false if no value would gain.
  bool extend() {
    monitor_.enter("extended_product");
    const Index m = state_.size();
    const std::vector<Index> order = sorted_order(state_.diagonal, Sorting::by_magnitude);
    const std::vector<double> terms = reordered(spread(v_, squares_of(scales_)), order);
    std::vector<Standing> values;
    for (Index j = 0; j < m; ++j)
      values.push_back({std::abs(state_.diagonal[order[j]]), state_.weights[order[j]], terms[j]});
    const auto [first, slices, floors] = plan_extension(values, slice_gain<T>(n_), n_);
    if (slices.empty()) return false;

    state_.sort(Sorting::by_magnitude);
    const Index count = m - first;
    const Matrix<T> image = extended_product(a_, v_.column_range(first, count), scales_, slices);
    multiply_adjoint(image, v_, state_.t.part(first, 0, count, m));
    mirror_lower(state_.t);
    const std::vector<double> fresh = diagonal(state_.t);
    // The second product rounds t_jj by u ‖D v_j‖ ‖D⁻¹ A v_j‖, with D the scales.
    std::vector<double> inverses = scales_;
    for (double& scale : inverses) scale = scale > 0 ? 1 / scale : 0;
    for_each_entry(image, [&](Index i, Index /*j*/, T& x) { x *= inverses[i]; });
    const std::vector<double> norms = column_norms(image);
    for (Index j = first; j < m; ++j) {
      state_.diagonal[j] = fresh[j];
      state_.weights[j] = std::sqrt(terms[j]) * norms[j - first] + floors[j - first];
    }
    return true;
  }

  /// By index, a bound on the error of the diagonal entry.
  std::vector<double> bounds() {
    const Index m = state_.size();
    const double rounding = rounding_factor(options_, monitor_, n_, n_);
    const double top = std::max(largest(state_.diagonal), m < n_ ? norm_ : 0);
    if (ending_.remainder) return std::vector<double>(m, *ending_.remainder + rounding * top);
    Remainder remainder = measure_remainder(state_, *rule_);
    const double norm = std::max(top + remainder.uniform, largest(state_.weights));
    const std::vector<double> coupled = coupling_.radii(m, rounding * norm);
    for (Index j = 0; j < m; ++j) {
      const double weight = rule_->is_uniform() ? norm : state_.weights[j];
      remainder.radii[j] += coupled[j] + rounding * std::max(weight, norm > 0 ? Rule::smallest : 0);
    }
    std::vector<double> result = enclosure(state_.diagonal, remainder.radii, remainder.radii);
    const double uniform = remainder.uniform + largest(coupled) + rounding * norm;
    for (double& bound : result) bound = std::min(bound, uniform);
    return result;
  }

  Spectrum<T> finish() {
    bool extended = false;
    for (ExtensionWatch watch; relative_ && !options_.plain && ending_.kind == Ending::Kind::converged;) {
      if (!watch.allows_another(state_.weights) || !extend()) break;
      extended = true;
      state_.covered = infinity;
      run(graded_rule());
    }
    if (extended) report_.path += ", extended-precision product";

    monitor_.enter("bounds");
    monitor_.on_snapshot({});
    report_.outcome = ending_.kind == Ending::Kind::step_limit ? Outcome::step_limit : Outcome::converged;
    const std::vector<Index> order = sorted_order(state_.diagonal, Sorting::ascending);
    Spectrum<T> found{window_, reordered(state_.diagonal, order), reordered(bounds(), order)};
    monitor_.enter("finish");
    state_.t = {};
    if (want_vectors_) {
      permute(v_, {}, order);
      normalize_columns(v_);
      found.right = std::move(v_);
    }
    return found;
  }

  Matrix<T> a_;  ///< kept only while it is needed
  Index n_;
  bool want_vectors_;
  const Options& options_;
  const Control<T>& control_;
  Monitor& monitor_;
  Report& report_;
  bool relative_;
  bool keep_vectors_;
  std::vector<double> scales_;  ///< the grading of A, at relative accuracy
  double norm_ = 0;
  Matrix<T> v_;  ///< with fewer than n columns for a part
  Window window_{.total = n_};
  Coupling<T> coupling_;
  Iterate<T> state_;
  std::unique_ptr<Rule> rule_;
  std::optional<double> unseen_floor_;
  Ending ending_;
};

}  // namespace

template <class T>
Spectrum<T> solve_hermitian(Matrix<T> a, const Part& part, WarmStart<T> start, bool want_vectors,
                            const Options& options, const Control<T>& control, Monitor& monitor, Report& report) {
  Spectrum<T> found =
      HermitianSolver<T>(std::move(a), want_vectors, options, control, monitor, report).solve(part, std::move(start));
  found.cut(part);
  return found;
}

#define INSTANTIATE(T)                                                                                                \
  template Spectrum<T> solve_hermitian(Matrix<T>, const Part&, WarmStart<T>, bool, const Options&, const Control<T>&, \
                                       Monitor&, Report&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
