#include "solve/gram_rounds.hpp"

#include <numeric>

#include "matrix/banded.hpp"
#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "solve/grading.hpp"

namespace lili::detail {
namespace {

using Kind = Ending::Kind;
using Start = Manner::Start;
using Noise = Manner::Noise;

template <class T>
class Rounds {
 public:
  Rounds(Iterate<T>& state, Rule& rule, const Manner& manner, const Options& options, Monitor& monitor)
      : state_(state),
        rule_(rule),
        manner_(manner),
        options_(options),
        monitor_(monitor),
        c_(*state.followers.front()),
        n_(c_.columns()),
        band_(manner.start == Start::band) {}

  Kind run() {
    constexpr int patient_rounds = 12;
    // Each pair of neighbouring blocks needs one pivot. Absolute scores fall along the diagonal, and so pair them off
    // in two steps.
    for (int step = 0; band_ && step < (rule_.relative_scores ? 3 : 2); ++step) {
      form_gram(Gram::rough);
      remove_large_angles(true);
    }
    if (manner_.lost > 0) project_lost_columns();
    for (int round = 0;; ++round) {
      const double cosines = form_gram(round > 0 ? Gram::repeated : Gram::first);
      if (cosines <= roundoff * (64 + std::sqrt(static_cast<double>(c_.rows())))) return end(Kind::converged);
      // Nearer than this, T follows the columns to working precision, and the round can be the last.
      const bool last = cosines <= 1e-4;
      rule_.kind = last ? Rule::Kind::relative : Rule::Kind::gram;
      // Only a fresh Gram matrix can vouch for the columns.
      if (manner_.accurate_enough && manner_.accurate_enough()) return end(Kind::accurate_enough);
      if (band_ && round == 0 && cosines > 1e-2) {  // the band is wider than the pivots
        remove_large_angles(false);
        continue;
      }
      rule_.graded_angles = manner_.start == Start::raw || last || round >= patient_rounds;
      const Kind ending = iterate(state_, rule_, plan_for(round, last), options_, monitor_).kind;
      if (ending == Kind::converged && last) return ending;
      if (ending == Kind::step_limit) {
        form_gram(Gram::first);
        return ending;
      }
    }
  }

 private:
  enum class Gram { rough, first, repeated };

  [[nodiscard]] Kind end(Kind kind) const {
    record_history(state_, rule_, monitor_, true);
    return kind;
  }

  [[nodiscard]] Plan plan_for(int round, bool last) const {
    const bool single = manner_.start == Start::single;
    return {.cluster_solves = manner_.cluster_solves,
            .covered = single && round == 0 ? rule_.norm : infinity,
            .may_go_stale = !last,
            .block = manner_.cluster_solves && (single || band_) ? narrow_block : 0,
            .accurate_enough = manner_.accurate_enough};
  }

  /// The distance over which the values fall by 1.7 decades. Beyond it, the QR steps leave cosines that one small-angle
  /// step removes. It is less where a pivot block would be large against a rank's memory, or would span more decades
  /// than LAPACK resolves.
  [[nodiscard]] Index reach() const {
    const auto in_six_decades = [&](double square) { return square > 1e-12 * rule_.norm; };
    const Index count = std::count_if(state_.diagonal.begin(), state_.diagonal.end(), in_six_decades);
    // A solver holds about six arrays of a pivot's size. It may take a local matrix for them, and 24 MB.
    const double room = 24e6 / sizeof(T) + squared(static_cast<double>(n_)) / c_.comm().size();
    const Index most = std::min<Index>(static_cast<Index>(std::sqrt(room / 6)) / 64 * 32, 512);
    Index block = std::clamp<Index>(ceil_div(count * 17 / 60, 32) * 32, 32, most);
    std::vector<double> d = state_.diagonal;
    std::sort(d.rbegin(), d.rend());
    const auto too_steep = [&](Index j) { return d[j] > 1e10 * d[std::min(j + 2 * block, state_.active) - 1]; };
    for (Index j = 0; j < state_.active; ++j) {
      while (block > 32 && too_steep(j)) block -= 32;
    }
    return block;
  }

  /// By pivot blocks as wide as the reach.
  void remove_large_angles(bool single_step) {
    Rule rough = rule_;
    rough.kind = Rule::Kind::gram;
    rough.rough = true;

    const Plan plan{.cluster_solves = !single_step, .may_go_stale = true, .block = reach(), .single_step = single_step};
    iterate(state_, rough, plan, options_, monitor_);
  }

  /// A lost column is mostly the larger ones times the rounding errors of its vector. What is its own shows only once
  /// those are taken out, so until then the rotations among the lost columns would be wasted.
  void project_lost_columns() {
    constexpr int most_passes = 4;
    double before = infinity;
    for (int pass = 0; pass < most_passes; ++pass) {
      form_gram(Gram::first);
      const double left = std::accumulate(state_.diagonal.end() - manner_.lost, state_.diagonal.end(), 0.0);
      if (left == 0 || left > before / 4) return;
      before = left;
      rule_.kind = Rule::Kind::gram;
      rule_.graded_angles = false;
      iterate(state_, rule_, {.may_go_stale = true, .waiting = manner_.lost}, options_, monitor_);
    }
  }

  /// The inverse norms of the columns, with 0 for those that are noise.
  [[nodiscard]] std::vector<double> inverses_of(std::vector<double> squares) const {
    const double share = manner_.noise == Noise::far_below ? 0x1p-260 : squared(32 * roundoff);
    const double top = largest(squares);
    for (Index j = 0; j < n_; ++j) {
      const double noise = share * (manner_.noise == Noise::largest_errors ? top : state_.column_weights[j]);
      squares[j] = squares[j] > std::max(noise, Rule::smallest) ? 1 / std::sqrt(squares[j]) : 0;
    }
    return squares;
  }

  /// Cᴴ C if most of it can be left out, and otherwise absent.
  [[nodiscard]] Matrix<T> thin_gram(Gram kind) const {
    constexpr Index smallest_sketched = 512;
    if (band_) {
      const std::vector<double> floors = column_floors(c_, std::sqrt(kind == Gram::rough ? 1e-6 : 2 * roundoff));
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
    rule_.norm = largest(d);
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
    const Index block = kind == Gram::rough ? reach() : pivot_block(options_, n_);
    state_.sort(Sorting::by_magnitude, state_.active < n_ ? 0 : block / 2);
    return std::sqrt(largest(sums));
  }

  Iterate<T>& state_;
  Rule& rule_;
  const Manner& manner_;
  const Options& options_;
  Monitor& monitor_;
  const Matrix<T>& c_;
  Index n_;
  bool band_;
};

}  // namespace

template <class T>
Kind orthogonalize_columns(Iterate<T>& state, Rule& rule, const Manner& manner, const Options& options,
                           Monitor& monitor) {
  return Rounds<T>(state, rule, manner, options, monitor).run();
}

#define INSTANTIATE(T) template Kind orthogonalize_columns(Iterate<T>&, Rule&, const Manner&, const Options&, Monitor&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
