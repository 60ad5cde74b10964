#include "solve/iteration.hpp"

#include <algorithm>

#include "jacobi/choice.hpp"
#include "jacobi/pivot_step.hpp"
#include "jacobi/plane_jacobi.hpp"
#include "jacobi/power_step.hpp"
#include "jacobi/remainder.hpp"
#include "jacobi/score_table.hpp"
#include "jacobi/small_angle.hpp"
#include "solve/cluster_solve.hpp"
#include "solve/route.hpp"

namespace lili::detail {
namespace {

using Kind = Ending::Kind;

/// The columns per pivot block: enough for the BLAS to run well, or half of that where pivots grow as their ties need.
constexpr Index plain_block = 32;
constexpr Index narrow_block = 16;

/// LAPACK solves a pivot on one rank while others may wait, which beyond this size takes longer than a cluster solve.
constexpr Index widest_pivot = 1024;
/// It holds about this many arrays of a pivot's size, for which it may take a local matrix and `spare_bytes`.
constexpr double arrays_per_pivot = 6;
constexpr double spare_bytes = 24e6;
/// A pivot stays this many times smaller than the matrix, so that the work stays shared.
constexpr Index fewest_pivots = 2;

/// A cluster solve of all n indices takes as long as pivots whose squared widths add up to this share of n².
constexpr double cluster_work = 0.5;

/// With no limit from the user, this many sweeps' worth of steps stands in, so that no input runs for ever.
constexpr Index most_sweeps = 1000;
/// A small matrix gets as many steps in a sweep as one with this many more blocks.
constexpr Index spare_blocks = 20;

/// A Gram matrix is formed anew once a diagonal entry has cancelled by this much.
constexpr double stale_cancellation = 1e6;
/// A small-angle step that declines leaves the angles above this share of its limit to pivots.
constexpr double retreat = 0.25;

/// Whether the user leaves the moves to lili. A study of the paper's method gets exactly the pivots that it names.
bool adapts(const Options& options) { return !options.plain && options.preconditioner != Preconditioner::none; }

/// What both forms of the iteration work with.
template <class T>
struct Context {
  Iterate<T>& state;
  const Rule& rule;
  const Options& options;
  Monitor& monitor;
  const AccurateEnough& accurate_enough;
  const Strategy& strategy = find_strategy(options.pivot);
  Index block = pivot_block(options, state.size(), !rule.grades_angles());

  [[nodiscard]] bool out_of_steps() const {
    const Index blocks = ceil_div(state.size(), block);
    const Index taken = std::max(monitor.steps(), monitor.pivots()) - before;
    return options.max_steps >= 0 ? monitor.at_step_limit()
                                  : 2 * taken > most_sweeps * blocks * (blocks + spare_blocks);
  }
  [[nodiscard]] bool is_accurate_enough() const { return accurate_enough && accurate_enough(); }

  Index before = std::max(monitor.steps(), monitor.pivots());
};

template <class T>
bool has_cancelled(const Iterate<T>& state) {
  for (Index i = 0; i < state.size(); ++i) {
    if (state.weights[i] > stale_cancellation * state.diagonal[i]) return true;
  }
  return false;
}

template <class T>
Ending plane_rotations(const Context<T>& at) {
  at.monitor.enter("scores");
  PlaneJacobi<T> jacobi(at.state, at.rule, at.strategy, at.options.seed);
  for (Index rotation = 0;; ++rotation) {
    if (rotation % at.state.size() == 0 || at.monitor.history_due(false)) jacobi.flush();
    record_history(at.state, at.rule, at.monitor, false);
    if (rotation % at.state.size() == 0) {  // O(n²) every n rotations keeps a rotation at O(n)
      at.monitor.enter("pivot_steps");
      at.monitor.offer_snapshot();
      if (at.is_accurate_enough()) return {Kind::accurate_enough};
      if (at.rule.only_steers() && rotation > 0 && has_cancelled(at.state)) return {Kind::stale};
    }
    const double score = jacobi.search();
    if (score == 0 || at.out_of_steps()) {
      jacobi.flush();
      return {score == 0 ? Kind::converged : Kind::step_limit};
    }
    jacobi.rotate();
    at.monitor.count(1, score, at.rule.ranks_relatively());
  }
}

template <class T>
class BlockIteration {
 public:
  explicit BlockIteration(const Context<T>& context)
      : at_(context),
        table_(at_.state, at_.rule, at_.strategy, at_.block),
        schedule_(at_.strategy, table_.blocks(), at_.options.seed) {}

  Ending run() {
    start_afresh();
    while (true) {
      record_history(at_.state, at_.rule, at_.monitor, false);
      at_.monitor.offer_snapshot();
      if (at_.is_accurate_enough()) return {Kind::accurate_enough};

      const Scores scores = table_.combine();  // MPI_Allreduce
      const Move move = choose_move(scores, situation());
      if (!std::holds_alternative<Done>(move) && at_.out_of_steps()) return {Kind::step_limit};
      const auto ending = std::visit([&](const auto& chosen) { return apply(chosen, scores); }, move);
      if (ending) return *ending;
    }
  }

 private:
  [[nodiscard]] Situation situation() const {
    const Iterate<T>& state = at_.state;
    const Index most = at_.options.pivots_per_step > 0 ? at_.options.pivots_per_step : table_.blocks();
    return {at_.rule,
            std::span(state.diagonal).first(state.active),
            state.weights,
            covered_,
            at_.block,
            widest(),
            most,
            state.banded,
            may_take_powers_,
            widening()};
  }

  /// That costs single precision one bit, and double precision a third of those that it has more.
  [[nodiscard]] double widening() const { return solves_clusters_in_double(at_.options) ? 1024 : 2; }

  /// The most blocks in a pivot.
  [[nodiscard]] Index widest() const {
    if (!adapts(at_.options) || at_.options.pivot_block > 0 || at_.strategy.schedule != nullptr) return 2;
    const Index n = at_.state.size();
    const double room = spare_bytes / sizeof(T) + squared(static_cast<double>(n)) / at_.state.t.comm().size();
    const auto fitting = static_cast<Index>(std::sqrt(room / arrays_per_pivot));
    return std::max<Index>(std::min({widest_pivot, fitting, n / fewest_pivots}) / at_.block, 2);
  }

  /// For when all of T has changed, so that the preconditioner may see something new anywhere.
  void start_afresh() {
    if (adapts(at_.options)) covered_.assign(at_.state.size(), at_.state.covered);
    rescore_all();
  }

  /// Pivots that bring in a straggler undo a cluster solve. So once they have cost as much as another would, clusters
  /// count as fresh again. The allowance doubles, which leaves the last word to the pivots.
  void charge(const std::vector<Blocks>& pivots) {
    for (const Blocks& pivot : pivots) spent_ += squared(static_cast<double>(std::ssize(pivot) * at_.block));
    if (spent_ < allowance_) return;
    std::ranges::fill(covered_, infinity);
    allowance_ *= 2;
  }

  void rescore_all() {
    at_.monitor.enter("scores");
    table_.rescore_all(limit_);
    schedule_.restart_round();
  }

  void count(Index pivots, const std::vector<Shortlist>& lists) {
    at_.monitor.count(pivots, best_score(lists), at_.rule.ranks_relatively());
  }

  std::optional<Ending> apply(Done /*move*/, const Scores& /*scores*/) { return Ending{Kind::converged}; }

  std::optional<Ending> apply(const PivotStep& step, const Scores& scores) {
    const auto harmful_here = [&](Pivot pivot) { return table_.harmful_here(pivot, step.target); };
    const std::vector<Blocks> pivots = at_.strategy.schedule == nullptr
                                           ? step.pivots
                                           : schedule_.next(at_.state.t.comm(), situation().most_pivots, harmful_here);
    at_.monitor.enter("pivot_steps");
    pivot_step(at_.state, at_.rule, at_.block, pivots, updater_);
    count(std::ssize(pivots), step.target == Target::all ? scores.all : scores.large);
    at_.monitor.enter("scores");
    table_.rescore(pivots);
    if (!at_.options.plain) table_.count_turns(pivots);
    charge(pivots);
    return {};
  }

  std::optional<Ending> apply(const ClusterSolves& solves, const Scores& scores) {
    updater_ = {};  // its memory is needed
    for (const Range cluster : solves.clusters) {
      const auto [least, most] =
          std::ranges::minmax(std::span(at_.state.diagonal).subspan(cluster.first, cluster.size));
      // Its core must not count as narrower the next time, or the same solve could follow for ever.
      std::fill_n(covered_.begin() + cluster.first, cluster.size, 2 * (most - least) / widening());
      solve_cluster(at_.state, at_.rule, cluster, at_.options, at_.monitor);
    }
    count(std::ssize(solves.clusters), scores.large);
    rescore_all();
    return {};
  }

  std::optional<Ending> apply(const PowerStep& step, const Scores& scores) {
    at_.monitor.enter("power_steps");
    updater_ = {};
    power_step(at_.state, step.range, step.leading);
    at_.state.sort(at_.rule.sorting(), at_.block / 2);
    at_.state.covered = infinity;
    may_take_powers_ = false;  // ties that outlast it would outlast another
    count(0, scores.large);
    start_afresh();
    return {};
  }

  std::optional<Ending> apply(const SmallAngleStep& step, const Scores& scores) {
    at_.monitor.enter("small_angles");
    updater_ = {};
    const bool by_scores = at_.rule.small_angles() == Rule::SmallAngles::add_scores;
    const auto remainder = by_scores ? add_signed_scores(at_.state, at_.rule, limit_) : std::nullopt;
    const bool applied = remainder || small_angle_step(at_.state, at_.rule, limit_, step.range);
    if (applied) count(0, scores.all);
    if (remainder) return Ending{Kind::converged, remainder};
    if (applied && at_.rule.only_steers()) return Ending{Kind::stale};
    limit_ = applied ? small_angle : retreat * limit_;
    applied ? start_afresh() : rescore_all();
    return {};
  }

  const Context<T>& at_;
  ScoreTable<T> table_;
  Schedule schedule_;
  BlockUpdater<T> updater_;
  double limit_ = at_.options.plain ? 0 : small_angle;  ///< an angle above this is large
  std::vector<double> covered_;
  double spent_ = 0;  ///< the squared widths of all pivots so far, which their work goes by
  double allowance_ = cluster_work * squared(static_cast<double>(at_.state.size()));
  bool may_take_powers_ = adapts(at_.options);
};

}  // namespace

template <class T>
Ending iterate(Iterate<T>& state, const Rule& rule, const Options& options, Monitor& monitor,
               const AccurateEnough& accurate_enough) {
  const Context<T> context{state, rule, options, monitor, accurate_enough};
  const bool plane = options.plain && context.block == 1 && options.pivots_per_step == 1;
  const Ending ending = plane ? plane_rotations(context) : BlockIteration<T>(context).run();
  if (!ending.remainder) record_history(state, rule, monitor, true);
  return ending;
}

template <class T>
void record_history(const Iterate<T>& state, const Rule& rule, Monitor& monitor, bool last) {
  if (!monitor.history_due(last)) return;
  const Remainder remainder = measure_remainder(state, rule);
  monitor.record(remainder.max_score, rule.ranks_relatively(), remainder.frobenius);
}

Index pivot_block(const Options& options, Index n, bool widens) {
  const Index usual = widens && adapts(options) ? narrow_block : plain_block;
  return std::min(options.pivot_block > 0 ? options.pivot_block : usual, ceil_div(n, 2));
}

double rounding_factor(const Options& options, const Monitor& monitor, Index n, Index longest_sum) {
  constexpr double fixed_steps = 64;  // the few roundings that every entry goes through
  constexpr double per_rotation = 8;  // the standard deviations allowed for their random walk
  const auto width = static_cast<double>(2 * pivot_block(options, n));
  const double rotations = static_cast<double>(monitor.pivots()) * width * width / static_cast<double>(n);
  return roundoff * (fixed_steps + static_cast<double>(longest_sum) + per_rotation * std::sqrt(rotations)) +
         2 * monitor.inherited_error() + monitor.dropped();
}

#define INSTANTIATE(T)                                                          \
  template void record_history(const Iterate<T>&, const Rule&, Monitor&, bool); \
  template Ending iterate(Iterate<T>&, const Rule&, const Options&, Monitor&, const AccurateEnough&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
