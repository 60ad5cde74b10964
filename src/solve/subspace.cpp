#include "solve/subspace.hpp"

#include <algorithm>

#include "matrix/correction.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scale.hpp"
#include "precondition/orthogonalize.hpp"
#include "solve/iteration.hpp"

namespace lili::detail {
namespace {

/// A round must shrink the residuals by this factor. If it does not, they are rounding errors, which may be this many
/// times the goal, or else the reduction is of no use.
constexpr double least_gain = 4;

/// A wanted column ignores the directions within this share of the guard, all of which V holds. The correction along
/// the others then errs by the square of it, which is under the error of the reduction.
constexpr double least_damping = 1.0 / 256;
/// A column of the guard may have no gap to the rest, so its damping grows with its distance from the wanted values.
constexpr double damping_by_distance = 0.25;

template <class T>
class Refinement {
 public:
  Refinement(const Operator<T>& a, SingleReduction<T>& reduction, const Focus& focus, const Guard& guard,
             const Goal& goal, const Options& options, Monitor& monitor)
      : a_(a), reduction_(reduction), focus_(focus), guard_(guard), goal_(goal), options_(options), monitor_(monitor) {
    for (const double distance : focus.distances) {
      dampings_.push_back(std::max(least_damping * guard.width, damping_by_distance * distance));
    }
    found_.coupling.gap = guard.width - 2 * guard.error;
  }

  std::optional<Subspace<T>> run(const Snapshots<T>& snapshots) {
    monitor_.enter("subspace");
    found_.v = reduction_.vectors(focus_.indices);
    values_ = reordered(reduction_.values(), focus_.indices);
    if (!snapshots.start.absent()) move_towards(snapshots.start);
    find_residuals();
    for (double before = infinity;;) {
      reduction_.correct(found_.v, std::exchange(found_.coupling.residuals, {}), values_, dampings_);
      orthogonalize(found_.v, options_.orthogonalization);
      if (snapshots.offer) snapshots.offer(found_.v);
      if (!diagonalize(find_residuals()) || !stays_in_focus()) return {};
      const double excess = worst_excess();
      const bool stalled = !(least_gain * excess < before);
      if (excess <= (stalled ? least_gain : 1)) return std::move(found_);
      if (stalled) return {};
      before = excess;
    }
  }

 private:
  /// Projects those columns on the start that lie in its span, but for an angle that the guard keeps small.
  void move_towards(const ConstView<T>& start) {
    constexpr double least_cosine = 1 - 1e-6;
    const Matrix<T>& v = found_.v;
    const Matrix<T> cosines(v.grid(), square_row_axis(start), v.column_axis());
    multiply_adjoint(start, v, cosines);
    std::vector<double> taken = column_norms(cosines);
    for (double& cosine : taken) cosine = cosine > least_cosine ? 1 : 0;
    scale_columns(cosines, taken);
    for (double& share : taken) share = 1 - share;
    scale_columns(v, taken);
    multiply(T{1}, start, cosines, T{1}, v);
  }

  /// Sets R, and returns Vᴴ A V. Taking V Λ out first keeps the errors of V's orthogonality out of R.
  Matrix<T> find_residuals() {
    const Matrix<T>& v = found_.v;
    found_.projected = {};
    const Matrix<T>& r = found_.coupling.residuals = a_(v);
    subtract_scaled_columns(v, values_, r);
    Matrix<T> h(v.grid(), square_row_axis(v), v.column_axis(), Content::scratch);
    multiply_adjoint(v, r, h);
    multiply(T{-1}, v, h, T{1}, r);
    for_each_diagonal(h, [&](Index j, T& x) { x += values_[j]; });
    return h;
  }

  /// Returns false if the steps have run out.
  bool diagonalize(Matrix<T> h) {
    Iterate<T>& state = found_.projected;
    mirror_lower(h);
    state.reset(std::move(h));
    state.weights.assign(state.size(), goal_.norm);
    state.followers = {&found_.v, &found_.coupling.residuals};
    const Monitor::Pause pause(monitor_);
    const Ending ending = iterate(state, AbsoluteRule(found_.v.rows(), goal_.norm), options_, monitor_);
    monitor_.enter("subspace");
    state.sort(Sorting::ascending);
    state.followers = {};
    values_ = state.diagonal;
    return ending.kind == Ending::Kind::converged;
  }

  /// Whether each value is where single precision put the one of its rank. The count of the values before the focus
  /// then holds for A too.
  [[nodiscard]] bool stays_in_focus() const {
    for (Index k = 0; k < focus_.size(); ++k) {
      if (!(std::abs(values_[k] - reduction_.values()[focus_.indices[k]]) <= guard_.error)) return false;
    }
    return true;
  }

  /// The error of the worst wanted column, over its goal.
  [[nodiscard]] double worst_excess() const {
    const std::vector<double> residuals = column_norms(found_.coupling.residuals);
    const std::vector<double> radii = found_.coupling.radii(focus_.size(), 0);
    double worst = 0;
    for (Index k = 0; k < focus_.size(); ++k) {
      if (!focus_.wanted(k) || radii[k] < goal_.value_tolerance * goal_.value_unit(values_[k])) continue;
      const double excess = residuals[k] / (residual_goal * goal_.residual_unit(values_[k]));
      if (!(excess <= worst)) worst = std::isnan(excess) ? infinity : excess;
    }
    return worst;
  }

  const Operator<T>& a_;
  SingleReduction<T>& reduction_;
  const Focus& focus_;
  const Guard& guard_;
  const Goal& goal_;
  const Options& options_;
  Monitor& monitor_;
  std::vector<double> dampings_;
  std::vector<double> values_;
  Subspace<T> found_;
};

}  // namespace

// The Schur complement at a wanted value differs from Vᴴ A V by at most Rᴴ R / gap, and Rᴴ R ≤ m · diag(‖r_j‖²).
// This is the block form of the Li–Li bound.
template <class T>
std::vector<double> Coupling<T>::radii(Index m, double rounding) const {
  if (residuals.absent()) return std::vector<double>(m);
  std::vector<double> result = column_norms(residuals);
  for (double& x : result) x = static_cast<double>(m) * ((x + rounding) / gap) * (x + rounding);
  return result;
}

template <class T>
std::optional<Subspace<T>> refine_subspace(const Operator<T>& a, SingleReduction<T>& reduction, const Focus& focus,
                                           const Guard& guard, const Goal& goal, const Options& options,
                                           Monitor& monitor, const Snapshots<T>& snapshots) {
  if (!reduction.can_form(focus.indices)) return {};
  return Refinement<T>(a, reduction, focus, guard, goal, options, monitor).run(snapshots);
}

#define INSTANTIATE(T)                                                                                       \
  template struct Coupling<T>;                                                                               \
  template std::optional<Subspace<T>> refine_subspace(const Operator<T>&, SingleReduction<T>&, const Focus&, \
                                                      const Guard&, const Goal&, const Options&, Monitor&,   \
                                                      const Snapshots<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
