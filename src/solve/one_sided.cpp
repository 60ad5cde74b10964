#include "solve/one_sided.hpp"

#include <fmt/core.h>

#include <numeric>

#include "jacobi/remainder.hpp"
#include "matrix/banded.hpp"
#include "matrix/correction.hpp"
#include "matrix/reduce.hpp"
#include "precondition/density.hpp"
#include "precondition/extended_product.hpp"
#include "precondition/graded_basis.hpp"
#include "precondition/qr_steps.hpp"
#include "solve/basis.hpp"
#include "solve/grading.hpp"
#include "solve/gram_rounds.hpp"
#include "solve/output.hpp"
#include "solve/row_span.hpp"
#include "solve/subspace.hpp"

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
        projected_(m_.rows() < m_.columns()) {}

  Spectrum<T> solve(const Part& part, bool graded, bool want_vectors, const Control<T>& control) {
    const bool precondition = !graded && options_.preconditioner != Preconditioner::none;
    const bool keep_vectors = want_vectors || relative_ || monitor_.takes_snapshots();
    if (relative_) scales_ = column_norms(m_);
    if (precondition) fill_zeros(scales_);
    if (!v_.absent() && v_.columns() < n_) {  // the snapshot of a part, which needs the reduction again
      v_ = {};
      monitor_.set_inherited_error(0);
    }
    std::optional<BandSolve<T>> band;
    if (precondition && v_.absent() && allows_double(options_) && part.kind != Part::Kind::all) {
      band = gram_in_double(Use::vectors);
      if (find_subspace(part, *band, want_vectors, control)) band.reset();
      if (!band && v_.absent()) return {window_};
    }
    const Start start = precondition && v_.absent() ? start_cold(std::exchange(band, {})) : start_from_basis();
    if (!relative_) m_ = {};
    if (start == Start::band) enter_band(keep_vectors);
    attach_followers(keep_vectors, control);

    const bool preconditioned = precondition && !options_.plain;
    const Noise resolved = preconditioned ? Noise::own_errors : Noise::far_below;
    rotate({.start = start, .noise = relative_ && (!preconditioned || extended_) ? resolved : Noise::largest_errors});
    if (start == Start::band) leave_band(want_vectors || relative_);
    const auto refines = [&] { return relative_ && !options_.plain && ending_ == Ending::Kind::converged; };
    const auto extend_while_it_gains = [&] {
      for (ExtensionWatch watch; refines() && watch.allows_another(roots_of(state_.column_weights));) {
        state_.sort(Sorting::by_magnitude);
        if (extend(column_norms(c_)) == n_) break;
        rotate({.noise = resolved});
      }
    };
    extend_while_it_gains();
    if (projected_ && refines() && straighten()) {
      rotate({.noise = resolved});
      extend_while_it_gains();
    }
    if (extended_) report_.path += ", extended-precision product";
    return results(want_vectors);
  }

 private:
  using Start = Manner::Start;
  using Noise = Manner::Noise;

  /// Narrows the problem to a V that spans the part, as the ascending eigenvectors of −Mᴴ M, if that pays.
  bool find_subspace(Part part, const BandSolve<T>& band, bool want_vectors, const Control<T>& control) {
    const auto negated_square = [](double x) { return x < 0 ? infinity : -x * x; };
    if (part.kind == Part::Kind::between) {
      part = Part::between(negated_square(part.high), negated_square(part.low));
    } else {
      part = {Part::Kind::indices, locate(part, {}, window_).first, part.count};
    }
    const Operator<T> gram = [&](const ConstView<T>& x) {
      const Matrix<T> image(m_.grid(), m_.row_axis(), x.column_axis());
      multiply(T{-1}, m_, x, T{1}, image);
      return thin_adjoint_product(m_, image, x.row_axis());
    };
    if (!(band.norm() > 0)) return false;
    const Goal goal{Goal::Kind::squares, want_vectors, rounding() + band.error() / band.norm()};
    const Range wanted = candidates(part, band.values(), goal.rounding * band.norm());
    if (wanted.size == 0) {
      report_.path += ", no value in the interval";
      window_.first = wanted.first;
      return true;
    }
    auto found = refine_subspace<T>({gram}, band, wanted, goal, options_, monitor_,
                                    [&](const Matrix<T>& v) { offer_snapshot(monitor_, control, v); });
    if (!found) return false;
    window_.first = found->first;
    v_ = std::move(found->v);
    coupled_ = std::move(found->radii);
    whole_norm_ = band.norm();
    n_ = v_.columns();
    report_.path += fmt::format(", subspace of {}", n_);
    return true;
  }

  /// Begins the QR steps if the spectrum is steep, and otherwise preconditions. `band` is that of −Mᴴ M in double, if
  /// one has been made.
  Start start_cold(std::optional<BandSolve<T>> band) {
    const bool free = lili_chooses_basis(options_);
    if (options_.preconditioner == Preconditioner::scalapack) {
      v_ = scalapack_vectors(single_gram(), -1);
      return transform_orthonormal();
    }
    // The first factorisation tells. If an O(n²) look suggests it, that comes first, unless a tall matrix makes it too
    // dear for a guess. Otherwise it waits for the band to suggest it.
    constexpr Index tall = 2;
    const bool may_step = allows_double(options_);
    const bool at_once = may_step && !band && m_.rows() <= tall * n_ && may_be_steep(m_);
    if (at_once && begin_qr_steps()) return Start::band;
    monitor_.enter("precondition");
    const auto gram = [&](const std::vector<T>& x) {
      return multiply_vector(Op::adjoint, m_, multiply_vector(Op::none, m_, x));
    };
    if (!band && options_.preconditioner != Preconditioner::double_precision &&
        !(free && looks_crowded<T>(m_.comm(), n_, gram))) {
      band = BandSolve<T>::in_single(single_gram(), -1);
      if (!free || !is_crowded(band->values())) {
        v_ = std::exchange(band, {})->all_vectors();
        return transform_orthonormal();
      }
      band.reset();
    }
    if (!band) band = gram_in_double(Use::precondition);
    if (may_step && !at_once && may_be_steep(band->values()) && begin_qr_steps()) return Start::band;
    monitor_.enter("precondition");
    v_ = std::exchange(band, {})->all_vectors();
    return transform_orthonormal();
  }

  BandSolve<T> gram_in_double(Use use) {
    const std::string cold = path_of(options_.preconditioner);
    report_.path.replace(0, cold.size(), path_of(Preconditioner::double_precision));
    monitor_.enter("gram");
    Matrix<T> gram = hermitian_product(m_, m_);
    monitor_.enter("precondition");
    return BandSolve<T>::in_double(std::move(gram), -1, use);
  }

  Start transform_orthonormal() {
    monitor_.enter("orthogonalize");
    orthogonalize(v_, options_.orthogonalization);
    transform();
    return Start::basis;
  }

  bool begin_qr_steps() {
    monitor_.enter("qr_steps");
    if (qr_steps_pay(steps_.emplace(m_).estimates())) {
      report_.path = "QR steps";
    } else {
      steps_.reset();
    }
    return steps_.has_value();
  }

  Start start_from_basis() {
    if (v_.absent() && lili_chooses_basis(options_)) {
      monitor_.enter("precondition");
      QrSteps<T> step(m_);  // its first two factorisations give a basis that is graded like the columns
      step.grade();
      v_ = step.right({});
    }
    transform();
    return v_.absent() ? Start::raw : Start::basis;
  }

  /// The lower triangle of Mᴴ M up to a scale, with no more digits than the preconditioner can use.
  [[nodiscard]] Matrix<Single<T>> single_gram() const {
    monitor_.enter("gram");
    const auto single = to_single(m_, std::ldexp(1.0, -working_exponent / 2));
    Matrix<Single<T>> gram(m_.grid(), square_row_axis(m_), m_.column_axis());
    multiply_adjoint(single, single, gram, Shape::lower);
    monitor_.enter("precondition");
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
    sums_ += n_;  // for the factorisations and the wide pivots
    steps_->grade();
    if (relative_) {
      // The columns are graded now, so the extended product need not wait for a first iteration.
      v_ = steps_->right({});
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

  void leave_band(bool with_vectors) {
    monitor_.enter("transform");
    if (with_vectors) {
      drop_negligible(c_);  // the reflectors skip zeros
      drop_negligible(v_);
      v_ = steps_->right(std::move(v_));
      c_ = steps_->left(std::move(c_));
    }
    steps_.reset();
    reflected_ = true;
  }

  void attach_followers(bool keep_vectors, const Control<T>& control) {
    state_.followers = {&c_};
    if (!keep_vectors) {
      v_ = {};
      return;
    }
    if (v_.absent()) v_ = identity<T>(c_.grid(), n_, c_.column_axis().block());
    state_.followers.push_back(&v_);
    monitor_.on_snapshot([&] {
      steps_ ? save_snapshot(monitor_, control, steps_->right(converted<T>(v_))) : save_snapshot(monitor_, control, v_);
    });
  }

  void rotate(const Manner& manner) {
    const AccurateEnough accurate_enough = [this] {
      return options_.tolerance > 0 &&
             within_tolerance(steered_values(), bounds(steered_values()), std::sqrt(whole_norm_), options_);
    };
    ending_ = orthogonalize_columns(state_, manner, options_, monitor_, accurate_enough);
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

  /// Returns false if no column of V would gain.
  bool straighten() {
    monitor_.enter("extended_product");
    state_.sort(Sorting::by_magnitude);
    const std::vector<double> norms = column_norms(c_);
    const double astray = size_outside(v_, scales_);
    const Index corrected = correct_span<T>(m_, c_.column_range(0, state_.active), astray, v_);
    if (corrected == 0) return false;
    tilted_under_ = corrected == n_ ? 0 : rounding() * astray;
    transform();
    extend(norms);
    return true;
  }

  [[nodiscard]] std::vector<double> steered_values() const { return roots_of(state_.diagonal); }

  /// The factor ε of the model of rounding.
  [[nodiscard]] double rounding() const {
    // The BLAS cuts a very long sum into panels of a few hundred terms, so beyond this many it counts only in part.
    constexpr Index panel = 128;
    constexpr Index long_sum = 4096;
    constexpr Index oblong = 4;
    const Index terms_that_count = std::min(length_, oblong * window_.total + long_sum + length_ / panel);
    return rounding_factor(options_, monitor_, n_, sums_ + terms_that_count);
  }

  /// By index, a bound on the error of `values`, which are the norms of the columns.
  std::vector<double> bounds(const std::vector<double>& values) {
    const double rounding = this->rounding();
    const double norm = std::max({whole_norm_, largest(state_.diagonal), largest(state_.weights)});
    const Remainder remainder = measure_remainder(state_, GradedRule(norm, Rule::cosine_tolerance, options_.accuracy));
    const std::vector<double> coupled =
        coupled_.empty() ? std::vector<double>(n_)
                         : reordered(coupled_, inverse_of(sorted_order(values, Sorting::descending)));
    const std::vector<double> steered = steered_values();
    // The noise columns, left out of T, can only raise its eigenvalues, and by no more than their squares.
    double noise = 0;
    for (Index j = state_.active; j < n_; ++j) noise = hypotenuse(noise, (1 + rounding) * values[j]);
    const double top = std::sqrt(norm + remainder.uniform);
    const double astray = projected_ ? size_outside(v_, scales_) : 0;

    const auto widths = [&](auto radius) {
      std::vector<double> below(n_);
      std::vector<double> above(n_);
      for (Index j = 0; j < n_; ++j) {
        const double d = squared(steered[j]);
        const double error = rounding * (relative_ ? std::sqrt(state_.column_weights[j]) : top);
        // A basis of the rows that is tilted by an angle φ shortens a value by φ²/2 of it, and at most by its error.
        const double tilt = values[j] < tilted_under_ ? rounding * astray : 0;
        const double shortened = tilt < values[j] ? tilt * (tilt / values[j]) : tilt;
        below[j] = values[j] - std::max(std::sqrt(std::max(d - radius(j), 0.0)) - error, 0.0);
        above[j] = hypotenuse(std::sqrt(d + radius(j)), noise) + error + shortened - values[j];
      }
      return enclosure(values, below, above);
    };
    std::vector<double> result =
        widths([&](Index j) { return remainder.radii[j] + coupled[j] + rounding * state_.weights[j]; });
    const std::vector<double> uniform =
        widths([&, most = largest(coupled)](Index /*j*/) { return remainder.uniform + most + rounding * norm; });
    for (Index j = 0; j < n_; ++j) result[j] = std::min(result[j], uniform[j]);
    return result;
  }

  Spectrum<T> results(bool want_vectors) {
    monitor_.enter("bounds");
    monitor_.on_snapshot({});
    report_ending(ending_, report_);
    const std::vector<double> norms = column_norms(c_);
    const std::vector<Index> order = sorted_order(norms, Sorting::by_magnitude);
    Spectrum<T> triples{window_, reordered(norms, order), reordered(bounds(norms), order)};
    monitor_.enter("finish");
    state_.t = {};
    m_ = {};
    if (!want_vectors) return triples;

    normalize_columns(c_);
    ending_ == Ending::Kind::converged ? complete_columns(state_.active, state_.active) : complete_columns(0, n_);
    normalize_columns(v_);
    // Where many entries are equal, the rounding errors of a reflector have one sign, and add up.
    if (reflected_) orthogonalize(v_, Orthogonalization::newton_schulz);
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
  Index n_;          ///< the columns of V
  Index sums_ = n_;  ///< the length of the sums in forming C
  Index length_;     ///< of the longest inner products
  const Options& options_;
  Monitor& monitor_;
  Report& report_;
  bool relative_;
  bool projected_;                  ///< V is a computed basis of the rows of a wide M
  double tilted_under_ = infinity;  ///< the vectors of larger values have been brought into the true span
  bool extended_ = false;
  bool reflected_ = false;      ///< V comes from the QR steps
  std::vector<double> scales_;  ///< the column norms of M, at relative accuracy
  Iterate<T> state_;
  Window window_{0, n_, Direction::descending};
  std::vector<double> coupled_;  ///< for a part, by descending value, the radii of its coupling to the rest
  double whole_norm_ = 0;        ///< ‖Mᴴ M‖₂, where only a part is solved
  Ending::Kind ending_ = Ending::Kind::converged;
};

}  // namespace

template <class T>
Spectrum<T> solve_one_sided(Matrix<T> m, const Part& part, Matrix<T> basis, bool graded, bool want_vectors,
                            const Options& options, const Control<T>& control, Monitor& monitor, Report& report) {
  Spectrum<T> found = OneSidedSolver<T>(std::move(m), std::move(basis), options, monitor, report)
                          .solve(part, graded, want_vectors, control);
  found.cut(part);
  return found;
}

#define INSTANTIATE(T)                                                                                \
  template Spectrum<T> solve_one_sided(Matrix<T>, const Part&, Matrix<T>, bool, bool, const Options&, \
                                       const Control<T>&, Monitor&, Report&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
