#include "solve/one_sided.hpp"

#include <numeric>

#include "jacobi/remainder.hpp"
#include "matrix/banded.hpp"
#include "matrix/correction.hpp"
#include "matrix/reduce.hpp"
#include "precondition/extended_product.hpp"
#include "precondition/graded_basis.hpp"
#include "precondition/qr_steps.hpp"
#include "solve/basis.hpp"
#include "solve/grading.hpp"
#include "solve/gram_rounds.hpp"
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

  Spectrum<T> solve(bool graded, bool want_vectors, const Control<T>& control) {
    const bool precondition = !graded && options_.preconditioner != Preconditioner::none;
    const bool keep_vectors = want_vectors || relative_ || monitor_.takes_snapshots();
    if (relative_) scales_ = column_norms(m_);
    if (precondition) fill_zeros(scales_);
    const Start start = precondition && v_.absent() ? start_cold() : start_from_basis();
    if (!relative_) m_ = {};
    if (start == Start::band) enter_band(keep_vectors);
    attach_followers(keep_vectors, control);

    const bool cluster_solves = precondition && !options_.plain;
    const Noise resolved = cluster_solves ? Noise::own_errors : Noise::far_below;
    rotate({.start = start,
            .cluster_solves = cluster_solves,
            .noise = relative_ && (!cluster_solves || extended_) ? resolved : Noise::largest_errors});
    if (start == Start::band) leave_band(want_vectors || relative_);
    for (ExtensionWatch watch; relative_ && !options_.plain && ending_ == Ending::Kind::converged;) {
      if (!watch.allows_another(roots_of(state_.column_weights))) break;
      state_.sort(Sorting::by_magnitude);
      const Index lost = n_ - state_.active;
      if (extend(column_norms(c_)) == n_) break;
      rotate({.cluster_solves = cluster_solves, .noise = resolved, .lost = lost});
    }
    if (extended_) report_.path += ", extended-precision product";
    return results(want_vectors);
  }

 private:
  using Start = Manner::Start;
  using Noise = Manner::Noise;

  /// Preconditions in single precision, or begins the QR steps as soon as the spectrum is seen to be steep.
  Start start_cold() {
    Outlook outlook = Outlook::unclear;
    if (lili_chooses_basis(options_) && may_be_steep(m_)) outlook = begin_qr_steps(m_);
    if (outlook == Outlook::steep) {
      report_.path = "QR steps";
      return Start::band;
    }
    monitor_.enter("gram");
    v_ = preconditioner(single_gram(), true, options_, monitor_);
    transform();
    if (outlook == Outlook::unclear && !options_.plain && begins_steeply(column_norms(c_)))
      outlook = begin_qr_steps(c_);
    if (outlook != Outlook::steep) return Start::single;
    c_ = {};
    report_.path += ", QR steps";
    return Start::band;
  }

  Outlook begin_qr_steps(const Matrix<T>& columns) {
    monitor_.enter("qr_steps");
    const Outlook outlook = outlook_of(steps_.emplace(columns).estimates());
    if (outlook != Outlook::steep) steps_.reset();
    return outlook;
  }

  Start start_from_basis() {
    if (v_.absent() && lili_chooses_basis(options_)) {
      monitor_.enter("precondition");
      v_ = graded_basis(hermitian_product(m_, m_));
    }
    transform();
    return v_.absent() ? Start::raw : Start::basis;
  }

  /// The lower triangle of Mᴴ M up to a scale, with no more digits than the preconditioner can use.
  [[nodiscard]] Matrix<Single<T>> single_gram() const {
    const auto single = to_single(m_, std::ldexp(1.0, -working_exponent / 2));
    Matrix<Single<T>> gram(m_.grid(), square_row_axis(m_), m_.column_axis());
    multiply_adjoint(single, single, gram, Shape::lower);
    return gram;
  }

  /// C = M V, where an absent V is the identity.
  void transform() {
    monitor_.enter("transform");
    c_ = v_.absent() ? converted<T>(m_) : product(m_, v_);
    if (relative_) state_.column_weights = v_.absent() ? squares_of(scales_) : spread(v_, squares_of(scales_));
  }

  /// Completes the QR steps. From here to `leave_band`, C and V stand for their X and J.
  void enter_band(bool keep_vectors) {
    Matrix<T> outer = std::exchange(v_, {});  // the basis from which the steps began, if any
    if (!keep_vectors) outer = {};
    const auto whole_basis = [&](Matrix<T> j) {
      j = steps_->right(std::move(j));
      return outer.absent() ? std::move(j) : product(outer, j);
    };
    sums_ += n_;  // for the factorisations and the wide pivots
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
    if (outer.absent()) return;
    v_ = whole_basis(std::move(v_));  // now, as there is no room to keep its factors
    steps_->forget_right();
  }

  void leave_band(bool with_vectors) {
    monitor_.enter("transform");
    if (with_vectors) {
      drop_negligible(c_);  // the reflectors skip zeros
      drop_negligible(v_);
      v_ = steps_->right(std::move(v_));
      c_ = steps_->left(std::move(c_));
    }
    steps_.reset();
  }

  void attach_followers(bool keep_vectors, const Control<T>& control) {
    state_.followers = {&c_};
    if (!keep_vectors) {
      v_ = {};
      return;
    }
    if (v_.absent()) v_ = identity<T>(c_.grid(), n_, c_.column_axis().block());
    state_.followers.push_back(&v_);
    if (!control.save) return;
    monitor_.on_snapshot([&] {
      steps_ ? save_snapshot(monitor_, control, steps_->right(converted<T>(v_))) : save_snapshot(monitor_, control, v_);
    });
  }

  void rotate(Manner manner) {
    if (options_.tolerance > 0) {
      manner.accurate_enough = [this] {
        return within_tolerance(steered_values(), bounds(steered_values()), 0, options_);
      };
    }
    ending_ = orthogonalize_columns(state_, rule_, manner, options_, monitor_);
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

  [[nodiscard]] std::vector<double> steered_values() const { return roots_of(state_.diagonal); }

  /// By index, a bound on the error of `values`, which are the norms of the columns.
  std::vector<double> bounds(const std::vector<double>& values) {
    // The BLAS cuts a very long sum into panels of a few hundred terms.
    const double rounding =
        rounding_factor(options_, monitor_, n_, sums_ + std::min(length_, 4 * n_ + 4096 + length_ / 128));
    const Remainder remainder = measure_remainder(state_, rule_);
    const std::vector<double> steered = steered_values();
    // The noise columns, left out of T, can only raise its eigenvalues, and by no more than their squares.
    double noise = 0;
    for (Index j = state_.active; j < n_; ++j) noise = hypotenuse(noise, values[j]);
    const double top = std::sqrt(rule_.norm + remainder.uniform);
    const std::vector<double> terms = projected_ ? spread(v_, squares_of(scales_)) : std::vector<double>(n_);
    const double astray = projected_ ? size_outside(v_, scales_) : 0;

    const auto widths = [&](auto radius) {
      std::vector<double> below(n_);
      std::vector<double> above(n_);
      for (Index j = 0; j < n_; ++j) {
        const double d = squared(steered[j]);
        const double error = rounding * (relative_ ? std::sqrt(state_.column_weights[j]) : top);
        // A basis of the rows that is tilted by an angle φ shortens a value by φ²/2 of it, and at most by its error.
        const double tilt = rounding * hypotenuse(std::sqrt(terms[j]), astray);
        const double shortened = tilt < values[j] ? tilt * (tilt / values[j]) : tilt;
        below[j] = values[j] - std::max(std::sqrt(std::max(d - radius(j), 0.0)) - error, 0.0);
        above[j] = hypotenuse(std::sqrt(d + radius(j)), noise) + error + shortened - values[j];
      }
      return enclosure(values, below, above);
    };
    std::vector<double> result = widths([&](Index j) { return remainder.radii[j] + rounding * state_.weights[j]; });
    const std::vector<double> uniform = widths([&](Index /*j*/) { return remainder.uniform + rounding * rule_.norm; });
    for (Index j = 0; j < n_; ++j) result[j] = std::min(result[j], uniform[j]);
    return result;
  }

  Spectrum<T> results(bool want_vectors) {
    monitor_.enter("bounds");
    monitor_.on_snapshot({});
    report_.outcome = ending_ == Ending::Kind::step_limit ? Outcome::step_limit : Outcome::converged;
    const std::vector<double> norms = column_norms(c_);
    const std::vector<Index> order = sorted_order(norms, Sorting::by_magnitude);
    Spectrum<T> triples{{0, n_, Direction::descending}, reordered(norms, order), reordered(bounds(norms), order)};
    monitor_.enter("finish");
    state_.t = {};
    m_ = {};
    if (!want_vectors) return triples;

    normalize_columns(c_);
    ending_ == Ending::Kind::converged ? complete_columns(state_.active, state_.active) : complete_columns(0, n_);
    normalize_columns(v_);
    permute(c_, {}, order);
    permute(v_, {}, order);
    triples.left = std::move(c_);
    triples.right = std::move(v_);
    return triples;
  }

  /// Replaces the columns of C from `first` on by ones from a Householder QR of the first `factored`.
  void complete_columns(Index first, Index factored) {
    if (first == n_) return;
    const Matrix<T> fresh =
        orthonormal_columns<T>(c_.column_range(0, factored), first, c_.column_axis().slice(first, n_ - first));
    const View<T> old = c_.column_range(first, n_ - first);
    // Turn each towards the column that it replaces.
    std::vector<T> turns(n_ - first);
    for (Index lj = 0, m = old.local_rows(), n = old.local_columns(); lj < n; ++lj) {
      T& turn = turns[old.column_axis().global(lj)];
      for (Index li = 0; li < m; ++li) turn += times(conjugate(fresh(li, lj)), old(li, lj));
    }
    c_.comm().reduce(turns, MPI_SUM);
    for (T& turn : turns) turn = magnitude(turn) > roundoff ? phase(turn) : T{1};
    scale_columns(fresh, turns);
    copy(fresh, old);
  }

  Matrix<T> m_;  ///< kept only while it is needed
  Matrix<T> v_;
  Matrix<T> c_;
  std::optional<QrSteps<T>> steps_;
  Index n_;
  Index sums_ = n_;  ///< the length of the sums in forming C
  Index length_;     ///< of the longest inner products
  const Options& options_;
  Monitor& monitor_;
  Report& report_;
  bool relative_;
  bool projected_;  ///< V is a computed basis of the rows of a wide M
  bool extended_ = false;
  std::vector<double> scales_;  ///< the column norms of M, at relative accuracy
  Iterate<T> state_;
  Rule rule_;
  Ending::Kind ending_ = Ending::Kind::converged;
};

}  // namespace

template <class T>
Spectrum<T> solve_one_sided(Matrix<T> m, Matrix<T> basis, bool graded, bool want_vectors, const Options& options,
                            const Control<T>& control, Monitor& monitor, Report& report) {
  return OneSidedSolver<T>(std::move(m), std::move(basis), options, monitor, report)
      .solve(graded, want_vectors, control);
}

#define INSTANTIATE(T)                                                                                                \
  template Spectrum<T> solve_one_sided(Matrix<T>, Matrix<T>, bool, bool, const Options&, const Control<T>&, Monitor&, \
                                       Report&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
