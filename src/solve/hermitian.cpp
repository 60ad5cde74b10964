#include "solve/hermitian.hpp"

#include <fmt/core.h>

#include <memory>

#include "jacobi/remainder.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scale.hpp"
#include "precondition/band/projection.hpp"
#include "precondition/density.hpp"
#include "precondition/extended_product.hpp"
#include "precondition/graded_basis.hpp"
#include "solve/basis.hpp"
#include "solve/grading.hpp"
#include "solve/iteration.hpp"
#include "solve/output.hpp"
#include "solve/subspace.hpp"

namespace lili::detail {
namespace {

/// A start replaces the preconditioner if its residuals are under this share of ‖A‖. Worse ones leave so many large
/// angles that a cold start can be faster: single precision itself leaves about a fifth of this.
constexpr double worst_start = 2e-6;
/// The residual of a start tells little once its columns are this far from orthonormal.
constexpr double most_skew = 1e-3;
/// The vectors of a part may have this many times the residual that the iteration leaves within their span.
constexpr double residual_slack = 4;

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

  Spectrum<T> solve(const Part& part, const ConstView<T>& start) {
    if (relative_) scales_ = symmetric_scales(a_);
    const bool graded = relative_ && range_of(scales_) > std::sqrt(graded_range);
    const bool precondition = options_.preconditioner == Preconditioner::automatic
                                  ? !graded
                                  : options_.preconditioner != Preconditioner::none;
    if (precondition) fill_zeros(scales_);
    report_.path = precondition ? path_of(options_.preconditioner) : relative_ ? "graded" : "no preconditioner";

    const bool in_double = options_.preconditioner == Preconditioner::double_precision ||
                           (precondition && lili_chooses_basis(options_) && part.kind != Part::Kind::all);
    const bool resumed = !control_.resume.basis.absent();
    if (resumed) {
      resume();
    } else if (!start.absent() && relative_ && !precondition) {
      ignore_start("it would spoil the grading of the matrix");
    } else if (!start.absent() && in_double) {
      ignore_start("the band in double precision is faster");
    } else if (!start.absent()) {
      warm_start(start);
    }
    if (!v_.absent() || !precondition) {
      start_from_basis();
    } else if (in_double || !start_in_single()) {
      report_.path = path_of(Preconditioner::double_precision) + (resumed ? ", resumed" : "");
      if (!options_.plain) return solve_by_band(part);
      start_from(BandSolve<T>::in_double(converted<T>(a_), 1, Use::precondition).all_vectors());
    }
    follow_rotations();
    run(first_rule(precondition));
    return finish();
  }

 private:
  void ignore_start(const std::string& reason) { report_.notes.push_back("the start was not used: " + reason); }

  /// The snapshot of a part saves nothing, as the reduction is needed again to show which values it holds.
  void resume() {
    v_ = resumed_basis(internal_view(a_.grid(), control_.resume.basis), a_.row_axis().block(), monitor_);
    report_.path += ", resumed";
    if (v_.columns() == n_) return;
    v_ = {};
    monitor_.set_inherited_error(0);
  }

  /// Takes the start as the basis if O(n²) probes find it about as good as single precision would be.
  void warm_start(const ConstView<T>& start) {
    if (start.columns() < n_) return ignore_start("it holds only part of the vectors");
    monitor_.enter("warm_start");
    if (lili_chooses_basis(options_) && looks_crowded_now()) {
      return ignore_start("for a spectrum this crowded, the band in double precision is faster");
    }
    auto v = Matrix<T>::like(a_, Content::scratch);
    copy(start, v);
    const double skew = probe_orthogonality(v);
    if (!(skew < most_skew)) return ignore_start("its vectors are not orthonormal");
    const double residual = probe_residual(hermitian_operator(a_), v);
    if (const double norm = estimate_norm(a_); !(residual <= worst_start * norm)) {
      return ignore_start(fmt::format("its relative residual is {:.0e}", residual / norm));
    }
    v_ = std::move(v);
    report_.path = "warm start";
    if (skew <= orthogonal_enough(n_)) return monitor_.set_inherited_error(skew);
    monitor_.enter("orthogonalize");
    orthogonalize(v_, options_.orthogonalization);
  }

  [[nodiscard]] bool looks_crowded_now() const {
    return looks_crowded<T>(a_.comm(), n_,
                            [&](const std::vector<T>& x) { return multiply_vector(Op::adjoint, a_, x); });
  }

  /// Returns false, with nothing changed, if the choice is lili's and single precision does not resolve the spectrum.
  bool start_in_single() {
    monitor_.enter("precondition");
    const bool free = lili_chooses_basis(options_);
    if (options_.preconditioner == Preconditioner::scalapack) {
      start_from(scalapack_vectors(a_));
      return true;
    }
    if (free && looks_crowded_now()) return false;
    std::optional band = BandSolve<T>::in_single(a_);
    if (free && is_crowded(band->values())) return false;
    Matrix<T> v = band->all_vectors();
    band.reset();
    start_from(std::move(v));
    return true;
  }

  void start_from(Matrix<T> v) {
    v_ = std::move(v);
    monitor_.enter("orthogonalize");
    orthogonalize(v_, options_.orthogonalization);
    transform();
  }

  /// The values of the band are those of A to the measured error, so only vectors have anything left to iterate on.
  Spectrum<T> solve_by_band(const Part& part) {
    monitor_.enter("precondition");
    const Use use = want_vectors_ || relative_ ? Use::vectors : Use::values;
    band_ = BandSolve<T>::in_double(relative_ ? converted<T>(a_) : std::move(a_), 1, use);
    norm_ = band_->norm();
    if (norm_ > 0) monitor_.add_dropped(band_->error() / norm_);
    const std::vector<double>& values = band_->values();
    const double rounding = rounding_factor(options_, monitor_, n_, n_);
    const Range wanted = candidates(part, values, rounding * norm_);
    if (use == Use::values || wanted.size == 0) {
      if (use == Use::vectors) report_.path += ", no value in the interval";
      return {window_, values, std::vector(n_, rounding * norm_)};
    }

    double least = infinity;
    for (const double value : std::span(values).subspan(wanted.first, wanted.size)) {
      least = std::min(least, std::abs(value));
    }
    // All columns take the slices of the smallest value, so the plan may leave that one a few times the usual error.
    constexpr double allowance = 4;
    const Standing standing{allowance * least, allowance * norm_, squared(largest(scales_))};
    const Extension plan = relative_ ? plan_extension({standing}, slice_gain<T>(n_), n_) : Extension{};
    const bool found = wanted.size < n_ && (plan.slices.empty() ? solve_in_band(wanted) : refine(wanted, plan));
    if (!found) solve_in_band({0, n_});
    if (state_.size() < n_) report_.path += fmt::format(", subspace of {}", state_.size());
    if (relative_) leave_band();
    return finish();
  }

  /// Iterates on T = Zᴴ B Z, for the vectors Z of the band. Returns false if those of a part turn out not to span it.
  bool solve_in_band(Range wanted) {
    const BandSpectrum<T>& spectrum = band_->spectrum();
    // The reduction has spread each multiple value by its own error, and undoing that would gain nothing.
    const double goal = Rule::column_tolerance * norm_ + band_->typical_error();
    const Range range = spectrum.with_neighbours(wanted, goal);
    monitor_.enter("band_vectors");
    state_ = {};
    v_ = {};
    v_ = band_->band_vectors(range);
    window_.first = range.first;
    monitor_.enter("orthogonalize");
    orthogonalize(v_, options_.orthogonalization);
    monitor_.enter("transform");
    auto [t, dropped, residuals] = project_band(spectrum, range.first, v_, goal);
    state_.reset(std::move(t));
    if (range.size == n_ && norm_ > 0) monitor_.add_dropped(dropped / norm_);
    if (range.size < n_)
      expected_.assign(&spectrum.values()[range.first], &spectrum.values()[range.first] + range.size);

    const Index steps = monitor_.steps();
    state_.weights.assign(range.size, norm_);
    follow_rotations();
    run(std::make_unique<AbsoluteRule>(n_, norm_));
    if (range.size == n_ || ending_.kind != Ending::Kind::converged) return true;
    state_.sort(Sorting::ascending);
    if (monitor_.steps() > steps || largest(residuals) > goal) residuals = spectrum.measure(range.first, v_).residuals;
    const double error = rounding_factor(options_, monitor_, n_, n_) * norm_;
    for (Index k = wanted.first - range.first; k < wanted.end() - range.first; ++k) {
      if (residuals[k] <= residual_slack * goal && std::abs(state_.diagonal[k] - expected_[k]) <= error) continue;
      expected_.clear();
      return false;
    }
    return true;
  }

  /// V = Q Z.
  void leave_band() {
    if (!band_) return;
    monitor_.enter("back_transform");
    band_->apply(v_);
    band_.reset();
  }

  /// A part whose values need the extended product. Returns false if the whole spectrum has to be solved.
  bool refine(Range wanted, const Extension& plan) {
    const auto with_slices = [this](int count) -> Operator<T> {
      return [this, count](const ConstView<T>& x) {
        return extended_product(a_, x, scales_, std::vector(x.columns(), count));
      };
    };
    const int slices = plan.slices.front();
    const Products<T> times_a{with_slices(slices), slices > 2 ? with_slices(2) : Operator<T>{}};
    const Goal goal{Goal::Kind::relative, want_vectors_, rounding_factor(options_, monitor_, n_, n_)};
    auto found = refine_subspace<T>(times_a, *band_, wanted, goal, options_, monitor_,
                                    [&](const Matrix<T>& v) { offer_snapshot(monitor_, control_, v); });
    if (!found) return false;
    band_.reset();
    window_.first = found->first;
    v_ = std::move(found->v);
    state_ = std::move(found->projected);
    coupled_ = std::move(found->radii);
    std::vector<double> negated = state_.diagonal;
    for (double& value : negated) value = -value;
    subtract_scaled_columns(v_, negated, found->residuals);
    weigh(0, found->residuals, std::vector(state_.size(), plan.floors.front()));
    rule_ = graded_rule();
    extended_ = true;
    follow_rotations();
    return true;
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
    if (!control_.poll) return;
    monitor_.on_snapshot([this] {
      if (!band_) return save_snapshot(monitor_, control_, v_);
      const Matrix<T> v = converted<T>(v_);
      band_->apply(v);
      save_snapshot(monitor_, control_, v);
    });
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
    std::copy(fresh.begin() + first, fresh.end(), state_.diagonal.begin() + first);
    weigh(first, image, floors);
    return true;
  }

  /// Sets the weights from `first` on, whose columns of A V an extended product has given. `image` is used up.
  void weigh(Index first, const View<T>& image, const std::vector<double>& floors) {
    // The second product rounds t_jj by u ‖D v_j‖ ‖D⁻¹ A v_j‖, with D the scales.
    std::vector<double> inverses = scales_;
    for (double& scale : inverses) scale = scale > 0 ? 1 / scale : 0;
    for_each_entry(image, [&](Index i, Index /*j*/, T& x) { x *= inverses[i]; });
    const std::vector<double> norms = column_norms(image);
    const std::vector<double> terms = spread(v_.column_range(first, image.columns()), squares_of(scales_));
    for (Index k = 0; k < image.columns(); ++k) state_.weights[first + k] = std::sqrt(terms[k]) * norms[k] + floors[k];
  }

  /// By index, a bound on the error of the diagonal entry.
  std::vector<double> bounds() {
    const Index m = state_.size();
    const double rounding = rounding_factor(options_, monitor_, n_, n_);
    const std::vector<Index> ranks = inverse_of(sorted_order(state_.diagonal, Sorting::ascending));
    if (!expected_.empty()) {
      std::vector<double> result = reordered(expected_, ranks);
      for (Index j = 0; j < m; ++j) result[j] = std::abs(result[j] - state_.diagonal[j]) + rounding * norm_;
      return result;
    }
    const double top = std::max(largest(state_.diagonal), m < n_ ? norm_ : 0);
    if (ending_.remainder) return std::vector<double>(m, *ending_.remainder + rounding * top);
    Remainder remainder = measure_remainder(state_, *rule_);
    const double norm = std::max(top + remainder.uniform, largest(state_.weights));
    const std::vector<double> coupled = coupled_.empty() ? std::vector<double>(m) : reordered(coupled_, ranks);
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
    const bool extends = relative_ && !options_.plain && expected_.empty();
    for (ExtensionWatch watch; extends && ending_.kind == Ending::Kind::converged;) {
      if (!watch.allows_another(state_.weights) || !extend()) break;
      extended_ = true;
      run(graded_rule());
    }
    if (extended_) report_.path += ", extended-precision product";

    monitor_.enter("bounds");
    monitor_.on_snapshot({});
    report_ending(ending_.kind, report_);
    const std::vector<Index> order = sorted_order(state_.diagonal, Sorting::ascending);
    Spectrum<T> found{window_, reordered(state_.diagonal, order), reordered(bounds(), order)};
    monitor_.enter("finish");
    state_.t = {};
    if (want_vectors_) {
      permute(v_, {}, order);
      leave_band();
      monitor_.enter("finish");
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
  std::optional<BandSolve<T>> band_;  ///< while V holds the vectors of the band
  std::vector<double> expected_;      ///< the band's values for a part, if the bounds rest on those
  std::vector<double> coupled_;       ///< for a refined part, the radii of its coupling to the rest
  bool extended_ = false;
  Iterate<T> state_;
  std::unique_ptr<Rule> rule_;
  std::optional<double> unseen_floor_;
  Ending ending_;
};

}  // namespace

template <class T>
Spectrum<T> solve_hermitian(Matrix<T> a, const Part& part, const ConstView<T>& start, bool want_vectors,
                            const Options& options, const Control<T>& control, Monitor& monitor, Report& report) {
  Spectrum<T> found =
      HermitianSolver<T>(std::move(a), want_vectors, options, control, monitor, report).solve(part, start);
  found.cut(part);
  return found;
}

#define INSTANTIATE(T)                                                                                    \
  template Spectrum<T> solve_hermitian(Matrix<T>, const Part&, const ConstView<T>&, bool, const Options&, \
                                       const Control<T>&, Monitor&, Report&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
