#include "solve/svd/gram_rounds.hpp"

#include <memory>

#include "jacobi/descent.hpp"
#include "jacobi/hidden_values.hpp"
#include "matrix/banded.hpp"
#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "solve/common/grading.hpp"

namespace lili::detail {
namespace {

using Kind = Ending::Kind;
using Start = Columns::Start;
using Noise = Columns::Noise;

/// With cosines under this, T follows the columns to working precision, and the round can be the last.
constexpr double last_cosines = 1e-4;
/// Rounds that gain nothing so many times in a row have stalled.
constexpr int idle_rounds = 8;
/// The error in a cosine of the rough Gram matrix, well under the smallest large angle.
constexpr double rough_cosines = 1e-6;
/// Under this order a sketch has too few tiles to leave any out.
constexpr Index smallest_sketched = 512;
/// A column is noise under this many of its rounding errors. Graded by rows, it may keep 39 more decades than the
/// weights can show.
constexpr double noise_level = 32 * roundoff;
constexpr double far_below_noise = 0x1p-130;

template <class T>
class Rounds {
 public:
  Rounds(State<T>& state, const Columns& columns, const Method<T>& method, const AccurateEnough& accurate_enough)
      : state_(state),
        columns_(columns),
        method_(method),
        options_(method.options),
        monitor_(method.monitor),
        accurate_enough_(accurate_enough),
        c_(*state.followers.front()),
        n_(c_.columns()) {}

  Kind run() {
    if (columns_.start == Start::after_qr_steps) {
      form_gram(Gram::rough);
      diagonalize(state_, RoughGramRule(norm_, options_.accuracy), method_);
    }
    for (int round = 0;; ++round) {
      const double cosines = form_gram(round > 0 ? Gram::repeated : Gram::first);
      if (cosines <= rounding_of_cosines()) return end(solve_hiding_clusters());
      // Only a fresh Gram matrix can vouch for the columns.
      if (accurate_enough_ && accurate_enough_()) return end(Kind::accurate_enough);
      idle_ = has_gained(cosines) ? 0 : idle_ + 1;
      if (idle_ == idle_rounds) return end(Kind::stalled);
      const bool last = cosines <= last_cosines;
      const Kind ending = diagonalize(state_, *rule_for(last), method_, accurate_enough_).kind;
      if (ending == Kind::converged && last) return solve_hiding_clusters();
      if (is_unfinished(ending)) {
        form_gram(Gram::first);
        return ending;
      }
    }
  }

 private:
  enum class Gram { rough, first, repeated };

  /// What rounding alone leaves in a column of cosines: a random walk over the rows, and the rotations' share.
  [[nodiscard]] double rounding_of_cosines() const {
    constexpr double from_rotations = 64;
    return roundoff * (from_rotations + std::sqrt(static_cast<double>(c_.rows())));
  }

  /// Rotations keep the volume of the columns, so the product of their norms falls as they become orthogonal
  /// (Hadamard). That shows a gain while the cosines are still near 1.
  bool has_gained(double cosines) {
    double bits = 0;
    for (const double square : state_.diagonal) bits += std::log2(std::max(square, Rule::smallest));
    const bool shrunk = bits < fewest_bits_ - 1;
    if (shrunk) fewest_bits_ = bits;
    return least_cosines_.take(cosines) || shrunk;
  }

  [[nodiscard]] std::unique_ptr<Rule> rule_for(bool last) const {
    if (last) return std::make_unique<GradedRule>(norm_, Rule::cosine_tolerance, options_.accuracy);
    // A round that gains nothing has left large cosines behind small angles, so the next gives those to pivots too.
    if (columns_.start == Start::raw || idle_ > 0) return std::make_unique<RawGramRule>(norm_, options_.accuracy);
    return std::make_unique<GramRule>(norm_, options_.accuracy);
  }

  [[nodiscard]] Kind end(Kind kind) const {
    record_history(state_, *rule_for(true), monitor_, true);
    return kind;
  }

  /// The clusters in which values hide. T must follow the columns, and is sorted if any values tie.
  std::vector<Range> find_hiding() {
    const std::vector<double> d = reordered(state_.diagonal, sorted_order(state_.diagonal, Sorting::by_magnitude));
    std::vector<Range> ties =
        long_ties(state_.active, [&](Index k) { return d[k - 1] - d[k] <= tie_tolerance * d[k]; });
    if (!ties.empty()) state_.sort(Sorting::by_magnitude);
    std::erase_if(ties, [&](Range tie) {
      const View<T> block = state_.t.part(tie.first, tie.first, tie.size, tie.size);
      for_each_diagonal(block, [](Index /*i*/, T& x) { x = 0; });
      return !hides_values<T>(block.comm(), column_norms(block), d[tie.first],
                              [&](const std::vector<T>& x) { return multiply_vector(Op::adjoint, block, x); });
    });
    return ties;
  }

  Kind solve_hiding_clusters() {
    const std::vector<Range> hiding = method_.adapts() ? find_hiding() : std::vector<Range>{};
    if (hiding.empty()) return Kind::converged;
    const std::unique_ptr<Rule> rule = rule_for(true);
    solve_clusters(state_, *rule, hiding, *method_.clusters, monitor_);
    return diagonalize(state_, *rule, method_).kind;
  }

  /// The inverse norms of the columns, with 0 for those that are noise.
  [[nodiscard]] std::vector<double> inverses_of(std::vector<double> squares) const {
    const double share = squared(columns_.noise == Noise::far_below ? far_below_noise : noise_level);
    const double top = largest(squares);
    for (Index j = 0; j < n_; ++j) {
      const double noise = share * (columns_.noise == Noise::largest_errors ? top : state_.column_weights[j]);
      squares[j] = squares[j] > std::max(noise, Rule::smallest) ? 1 / std::sqrt(squares[j]) : 0;
    }
    return squares;
  }

  /// Cᴴ C if most of it can be left out, and otherwise absent.
  [[nodiscard]] Matrix<T> thin_gram(Gram kind) const {
    if (columns_.start == Start::after_qr_steps) {
      const std::vector<double> floors =
          column_floors(c_, std::sqrt(kind == Gram::rough ? rough_cosines : 2 * roundoff));
      return banded_gram(c_, floors, floors);
    }
    if (kind != Gram::repeated || n_ < smallest_sketched || options_.plain) return {};
    return sketched_gram(c_, inverses_of(squares_of(column_norms(c_))));
  }

  /// T = Cᴴ C, sorted, and with zeros for the columns that are noise. Returns the largest column norm of the cosines.
  double form_gram(Gram kind) {
    monitor_.enter("gram");
    state_.t = {};
    Matrix<T> thin = thin_gram(kind);
    state_.banded = !thin.absent();
    state_.reset(state_.banded ? std::move(thin) : hermitian_product(c_, c_));

    std::vector<double>& d = state_.diagonal;
    norm_ = largest(d);
    const std::vector<double> inverses = inverses_of(d);
    for (Index j = 0; j < n_; ++j) d[j] = inverses[j] > 0 ? d[j] : 0;
    state_.active -= std::count(d.begin(), d.end(), 0.0);
    for_each_diagonal(state_.t, [](Index /*i*/, T& x) { x = 0; });
    if (state_.active < n_) {
      for_each_entry(state_.t, [&](Index i, Index j, T& x) { x = d[i] == 0 || d[j] == 0 ? T{0} : x; });
    }
    std::vector<double> sums = spread(state_.t, squares_of(inverses));
    for (Index j = 0; j < n_; ++j) sums[j] *= squared(inverses[j]);

    state_.weights = d;
    state_.sort(Sorting::by_magnitude, state_.active < n_ ? 0 : pivot_block(options_, n_) / 2);
    return std::sqrt(largest(sums));
  }

  State<T>& state_;
  const Columns& columns_;
  const Method<T>& method_;
  const Options& options_;
  Monitor& monitor_;
  const AccurateEnough& accurate_enough_;
  const Matrix<T>& c_;
  Index n_;
  double norm_ = 0;
  Record least_cosines_;
  double fewest_bits_ = infinity;
  int idle_ = 0;
};

}  // namespace

template <class T>
Kind orthogonalize_columns(State<T>& state, const Columns& columns, const Method<T>& method,
                           const AccurateEnough& accurate_enough) {
  return Rounds<T>(state, columns, method, accurate_enough).run();
}

#define INSTANTIATE(T) \
  template Kind orthogonalize_columns(State<T>&, const Columns&, const Method<T>&, const AccurateEnough&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
