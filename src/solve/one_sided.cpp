#include "solve/one_sided.hpp"

#include <numeric>

#include "jacobi/remainder.hpp"
#include "matrix/banded.hpp"
#include "matrix/correction.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scalapack_grid.hpp"
#include "precondition/extended_product.hpp"
#include "precondition/graded_basis.hpp"
#include "precondition/qr_steps.hpp"
#include "solve/basis.hpp"
#include "solve/grading.hpp"
#include "solve/iteration.hpp"
#include "solve/output.hpp"

namespace lili::detail {
namespace {

template <class T>
class OneSidedSolver {
 public:
  OneSidedSolver(Matrix<T> m, Matrix<T> basis, const Options& options, Monitor& monitor, Report& report)
      : m_(std::move(m)),
        v_(std::move(basis)),
        n_(std::min(m_.rows(), m_.columns())),
        length_(std::max(m_.rows(), m_.columns())),
        options_(options),
        monitor_(monitor),
        report_(report),
        relative_(options.accuracy == Accuracy::relative),
        projected_(m_.rows() < m_.columns()),
        rule_(Rule::Kind::gram, n_, 0) {
    rule_.relative_scores = relative_;
    rule_.tolerance = 4 * roundoff;  // well above the noise in a fresh cosine
  }

  SingularTriples<T> solve(bool graded, bool want_vectors, const Control<T>& control) {
    const bool precondition = !graded && options_.preconditioner != Preconditioner::none;
    const bool cold = precondition && v_.absent();
    const bool keep_vectors = want_vectors || relative_ || monitor_.takes_snapshots();
    if (relative_) scales_ = column_norms(m_);
    if (cold && options_.preconditioner == Preconditioner::automatic && !options_.plain && may_be_steep(m_)) {
      monitor_.enter("qr_steps");
      if (!falls_steeply(steps_.emplace(m_).estimates())) steps_.reset();
    }
    if (cold && !steps_) {
      monitor_.enter("gram");
      v_ = preconditioner(single_gram(), true, options_, monitor_);
    } else if (!cold && v_.absent() && wants_graded_basis(options_)) {
      monitor_.enter("precondition");
      v_ = graded_basis(hermitian_product(m_, m_));
    }
    const bool careful = !precondition && v_.absent();
    if (!steps_) transform(cold && !options_.plain, keep_vectors);
    if (!relative_) m_ = {};
    if (steps_) enter_band(keep_vectors);
    state_.followers = {&c_, &v_};
    if (!keep_vectors) {
      state_.followers.pop_back();
      v_ = {};
    }
    send_snapshots(control);

    resolve_noise_ = relative_ && (graded || options_.plain || extended_);
    for (int step = 0; steps_ && step < 2; ++step) {
      form_gram(Gram::rough);
      remove_large_angles(true);
    }
    orthogonalize_columns(
        {.cluster_solves = precondition && !options_.plain, .careful = careful, .cold = cold && !steps_});
    if (steps_) leave_band(want_vectors || relative_);
    for (int round = 0; relative_ && !options_.plain && round < most_extensions; ++round) {
      if (ending_ != Ending::Kind::converged) break;
      state_.sort(Sorting::by_magnitude);
      if (extend(column_norms(c_)) == n_) break;
      resolve_noise_ = true;
      orthogonalize_columns({.cluster_solves = false, .careful = false, .cold = false});
    }
    if (extended_) report_.path += ", extended-precision product";
    return results(want_vectors);
  }

 private:
  enum class Gram { rough, first, repeated };

  struct Manner {
    bool cluster_solves;
    bool careful;  ///< small angles need small cosines too, as the columns are far from orthogonal at every scale
    bool cold;     ///< the preconditioner has just run
  };

  /// Mᴴ M up to a scale, with no more digits than the preconditioner can use.
  [[nodiscard]] Matrix<T> single_gram() const {
    const auto single = to_single(m_, std::ldexp(1.0, -working_exponent / 2));
    return converted<T>(hermitian_product(single, single));
  }

  /// C = M V, where an absent V is the identity.
  void transform(bool may_separate, bool keep_vectors) {
    monitor_.enter("transform");
    c_ = v_.absent() ? converted<T>(m_) : product(m_, v_);
    if (may_separate && falls_steeply(column_norms(c_))) {
      monitor_.enter("qr_steps");
      steps_.emplace(c_);
      c_ = {};
      return;
    }
    if (relative_) state_.column_weights = v_.absent() ? squares_of(scales_) : spread(v_, squares_of(scales_));
    if (v_.absent() && keep_vectors) v_ = identity<T>(m_.grid(), n_, m_.row_axis().block());
  }

  /// Completes the QR steps. From here to `leave_band`, C and V stand for their X and J.
  void enter_band(bool keep_vectors) {
    if (keep_vectors) outer_ = std::move(v_);
    v_ = {};
    steps_->grade();
    if (relative_) {
      // The columns are graded now, so the extended product need not wait for a first iteration.
      v_ = whole_basis({});
      state_.column_weights = spread(v_, squares_of(scales_));
      c_ = Matrix<T>::like(m_);
      const Index first = extend(steps_->estimates());
      multiply(T{1}, m_, v_.column_range(0, first), T{1}, c_.column_range(0, first));
      v_ = {};
      monitor_.enter("qr_steps");
      steps_->replace_columns(std::move(c_));
    }
    auto [x, j] = steps_->finish(keep_vectors);
    c_ = std::move(x);
    v_ = std::move(j);
    if (relative_) state_.column_weights = spread(v_, state_.column_weights);
  }

  [[nodiscard]] Matrix<T> whole_basis(Matrix<T> j) const {
    j = steps_->right(std::move(j));
    return outer_.absent() ? std::move(j) : product(outer_, j);
  }

  void leave_band(bool with_vectors) {
    monitor_.enter("transform");
    if (with_vectors) {
      v_ = whole_basis(std::move(v_));
      c_ = steps_->left(std::move(c_));
    }
    steps_.reset();
    outer_ = {};
  }

  void send_snapshots(const Control<T>& control) {
    if (!control.save) return;
    monitor_.on_snapshot([&] {
      steps_ ? save_snapshot(monitor_, control, whole_basis(converted<T>(v_))) : save_snapshot(monitor_, control, v_);
    });
  }

  /// Pivots as wide as the band of large angles. Ranked by absolute scores, two steps take each pair of neighbours.
  void remove_large_angles(bool single_step) {
    Rule rough = rule_;
    rough.rough = true;
    rough.relative_scores = false;
    iterate(state_, rough,
            {.cluster_solves = !single_step, .may_go_stale = true, .block = reach(), .single_step = single_step},
            options_, monitor_);
  }

  /// Each round forms the Gram matrix and lets it steer the rotations for as long as it is accurate.
  void orthogonalize_columns(Manner manner) {
    constexpr int patient_rounds = 12;
    for (int round = 0;; ++round) {
      const double cosines = form_gram(round > 0 ? Gram::repeated : Gram::first);
      ending_ = Ending::Kind::converged;
      if (cosines <= roundoff * (64 + std::sqrt(static_cast<double>(c_.rows())))) return;
      if (steps_ && round == 0 && cosines > 1e-2) {  // the band is wider than the pivots
        remove_large_angles(false);
        continue;
      }
      Plan plan;
      plan.cluster_solves = manner.cluster_solves;
      if (manner.cold && round == 0) plan.covered = rule_.norm;
      // Nearer than this, T follows the columns to working precision, and the round can be the last.
      plan.may_go_stale = cosines > 1e-4;
      if (manner.cold || state_.banded) plan.block = 16;
      rule_.kind = plan.may_go_stale ? Rule::Kind::gram : Rule::Kind::relative;
      if (options_.tolerance > 0) {
        // Only a fresh Gram matrix can vouch for the columns.
        const auto accurate = [this] {
          return within_tolerance(steered_values(), bounds(steered_values()), 0, options_);
        };
        if (accurate()) {
          ending_ = Ending::Kind::accurate_enough;
          return;
        }
        plan.accurate_enough = accurate;
      }
      rule_.graded_angles = manner.careful || !plan.may_go_stale || round >= patient_rounds;
      ending_ = iterate(state_, rule_, plan, options_, monitor_).kind;
      if (ending_ == Ending::Kind::converged && !plan.may_go_stale) return;
      if (ending_ == Ending::Kind::step_limit) {
        form_gram();
        return;
      }
    }
  }

  /// How far from the diagonal the QR steps leave large angles: as far as the values take to fall by 1.3 decades.
  /// With pivot blocks that wide, one pivot for each pair of neighbours removes them.
  [[nodiscard]] Index reach() const {
    const auto in_six_decades = [&](double square) { return square > 1e-12 * rule_.norm; };
    const Index count = std::count_if(state_.diagonal.begin(), state_.diagonal.end(), in_six_decades);

    return std::clamp<Index>(ceil_div(count * 17 / 60, 32) * 32, 32, 512);
  }

  /// The inverse norms of the columns, with 0 for those that are noise.
  std::vector<double> inverses_of(std::vector<double> squares) const {
    const double norm = largest(squares);
    for (Index j = 0; j < n_; ++j) {
      // Resolving noise ends 39 decades under the rounding errors, or a column of a singular matrix would shrink for
      // ever.
      const double noise = resolve_noise_ ? 0x1p-260 * state_.column_weights[j] : squared(32 * roundoff) * norm;
      squares[j] = squares[j] > std::max(noise, Rule::smallest) ? 1 / std::sqrt(squares[j]) : 0;
    }
    return squares;
  }

  Matrix<T> gram_matrix(Gram kind) {
    state_.banded = true;
    if (steps_) {
      const std::vector<double> floors = column_floors(c_, std::sqrt(kind == Gram::rough ? 1e-6 : 2 * roundoff));
      return banded_gram(c_, floors, floors);
    }
    if (kind == Gram::repeated && n_ >= 512) {
      if (Matrix<T> t = sketched_gram(c_, inverses_of(squares_of(column_norms(c_)))); !t.absent()) return t;
    }
    state_.banded = false;
    return hermitian_product(c_, c_);
  }

  /// T = Cᴴ C, sorted, and with zeros for the columns that are noise. Returns the largest column norm of the cosines.
  double form_gram(Gram kind = Gram::first) {
    monitor_.enter("gram");
    state_.t = {};
    state_.reset(gram_matrix(kind));
    std::vector<double>& d = state_.diagonal;
    rule_.norm = largest(d);
    const std::vector<double> inverses = inverses_of(d);
    for (Index j = 0; j < n_; ++j) d[j] = inverses[j] > 0 ? d[j] : 0;
    state_.active -= std::count(d.begin(), d.end(), 0.0);
    for_each_diagonal(state_.t, [](Index /*i*/, T& x) { x = 0; });
    if (state_.active < n_)
      for_each_entry(state_.t, [&](Index i, Index j, T& x) { x = d[i] == 0 || d[j] == 0 ? T{0} : x; });
    std::vector<double> sums = spread(state_.t, squares_of(inverses));
    for (Index j = 0; j < n_; ++j) sums[j] *= squared(inverses[j]);
    state_.weights = d;
    state_.sort(Sorting::by_magnitude,
                state_.active < n_ ? 0 : (kind == Gram::rough ? reach() : pivot_block(options_, n_)) / 2);
    return std::sqrt(largest(sums));
  }

  /// Forms the columns that have lost digits anew, in extended precision. Returns the first of them, or n.
  Index extend(const std::vector<double>& norms) {
    monitor_.enter("extended_product");
    const std::vector<double> terms = spread(v_, squares_of(scales_));
    std::vector<Standing> values;
    for (Index j = 0; j < n_; ++j)
      values.push_back({norms[j], std::sqrt(state_.column_weights[j]), std::sqrt(terms[j])});
    const auto [first, slices, floors] = plan_extension(values, slice_gain<T>(m_.columns()), m_.columns());
    if (slices.empty()) return n_;

    state_.t = {};
    const View<T> columns = c_.column_range(first, n_ - first);
    copy(extended_product(m_, v_.column_range(first, n_ - first), scales_, slices), columns);
    const std::vector<double> fresh = column_norms(columns);
    for (Index j = first; j < n_; ++j) state_.column_weights[j] = squared(fresh[j - first] + floors[j - first]);
    extended_ = true;
    return first;
  }

  [[nodiscard]] std::vector<double> steered_values() const {
    std::vector<double> values = state_.diagonal;
    for (double& value : values) value = std::sqrt(std::max(value, 0.0));
    return values;
  }

  /// By index, a bound on the error of `values`, which are the norms of the columns.
  std::vector<double> bounds(const std::vector<double>& values) {
    // The BLAS cuts a very long sum into panels of a few hundred terms.
    const double rounding =
        rounding_factor(options_, monitor_, n_, n_ + std::min(length_, 4 * n_ + 4096 + length_ / 128));
    const Remainder remainder = measure_remainder(state_, rule_);
    const std::vector<double> steered = steered_values();
    // The noise columns, left out of T, can only raise its eigenvalues, and by no more than their squares.
    double noise = 0;
    for (Index j = state_.active; j < n_; ++j) noise = std::hypot(noise, values[j]);
    const double top = std::sqrt(rule_.norm + remainder.uniform);
    const std::vector<double> terms = projected_ ? spread(v_, squares_of(scales_)) : std::vector<double>(n_);

    const auto widths = [&](auto radius) {
      std::vector<double> below(n_);
      std::vector<double> above(n_);
      for (Index j = 0; j < n_; ++j) {
        const double d = squared(steered[j]);
        const double error = rounding * (relative_ ? std::sqrt(state_.column_weights[j]) : top);
        // A basis of the rows that is tilted by an angle φ shortens a value by φ²/2 of it, and at most by its error.
        const double tilt = rounding * std::sqrt(terms[j]);
        const double shortened = tilt < values[j] ? tilt * (tilt / values[j]) : tilt;
        below[j] = values[j] - std::max(std::sqrt(std::max(d - radius(j), 0.0)) - error, 0.0);
        above[j] = std::hypot(std::sqrt(d + radius(j)), noise) + error + shortened - values[j];
      }
      return enclosure(values, below, above);
    };
    std::vector<double> result = widths([&](Index j) { return remainder.radii[j] + rounding * state_.weights[j]; });
    const std::vector<double> uniform = widths([&](Index /*j*/) { return remainder.uniform + rounding * rule_.norm; });
    for (Index j = 0; j < n_; ++j) result[j] = std::min(result[j], uniform[j]);
    return result;
  }

  SingularTriples<T> results(bool want_vectors) {
    monitor_.enter("bounds");
    monitor_.on_snapshot({});
    report_.outcome = ending_ == Ending::Kind::step_limit ? Outcome::step_limit : Outcome::converged;
    const std::vector<double> norms = column_norms(c_);
    const std::vector<Index> order = sorted_order(norms, Sorting::by_magnitude);
    SingularTriples<T> triples{reordered(norms, order), reordered(bounds(norms), order), {}, {}};
    monitor_.enter("finish");
    state_.t = {};
    m_ = {};
    if (!want_vectors) return triples;

    normalize_columns(c_);
    complete_columns(ending_ == Ending::Kind::converged ? state_.active : 0);
    normalize_columns(v_);
    permute(c_, {}, order);
    permute(v_, {}, order);
    triples.left = std::move(c_);
    triples.right = std::move(v_);
    return triples;
  }

  /// Replaces the columns of C from `first` on, which are not orthogonal, by those of a Householder QR.
  void complete_columns(Index first) {
    if (first == n_) return;
    const Matrix<T> q = converted<T>(c_);
    householder_orthonormalize(q);
    const View<T> fresh = q.column_range(first, n_ - first);
    const View<T> old = c_.column_range(first, n_ - first);
    // Turn each towards the column that it replaces.
    std::vector<T> turns(n_ - first);
    for (Index lj = 0, m = old.local_rows(), n = old.local_columns(); lj < n; ++lj) {
      T& turn = turns[old.column_axis().global(lj)];
      for (Index li = 0; li < m; ++li) turn += times(conjugate(fresh(li, lj)), old(li, lj));
    }
    c_.comm().reduce(turns, MPI_SUM);
    for (T& turn : turns) turn = magnitude(turn) > roundoff ? turn / magnitude(turn) : T{1};
    scale_columns(fresh, turns);
    copy(fresh, old);
  }

  Matrix<T> m_;  ///< kept only while it is needed
  Matrix<T> v_;
  Matrix<T> c_;
  std::optional<QrSteps<T>> steps_;
  Matrix<T> outer_;  ///< the basis from which the QR steps began, if any
  Index n_;
  Index length_;  ///< of the longest inner products
  const Options& options_;
  Monitor& monitor_;
  Report& report_;
  bool relative_;
  bool projected_;  ///< V is a computed basis of the rows of a wide M
  bool extended_ = false;
  bool resolve_noise_ = false;  ///< go on with columns that are negligible against ‖M‖
  std::vector<double> scales_;  ///< the column norms of M, at relative accuracy
  Iterate<T> state_;
  Rule rule_;
  Ending::Kind ending_ = Ending::Kind::converged;
};

}  // namespace

template <class T>
SingularTriples<T> solve_one_sided(Matrix<T> m, Matrix<T> basis, bool graded, bool want_vectors, const Options& options,
                                   const Control<T>& control, Monitor& monitor, Report& report) {
  return OneSidedSolver<T>(std::move(m), std::move(basis), options, monitor, report)
      .solve(graded, want_vectors, control);
}

#define INSTANTIATE(T)                                                                                             \
  template SingularTriples<T> solve_one_sided(Matrix<T>, Matrix<T>, bool, bool, const Options&, const Control<T>&, \
                                              Monitor&, Report&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
