#include "solve/iteration.hpp"

#include <algorithm>
#include <map>

#include "jacobi/clusters.hpp"
#include "jacobi/pivot_step.hpp"
#include "jacobi/plane_jacobi.hpp"
#include "jacobi/remainder.hpp"
#include "jacobi/score_table.hpp"
#include "jacobi/small_angle.hpp"
#include "precondition/cluster_solve.hpp"

namespace lili::detail {
namespace {

using Kind = Ending::Kind;

double best_score(const std::vector<Shortlist>& lists) {
  double best = 0;
  for (const Shortlist& list : lists) best = std::max(best, list.best.front().score);
  return best;
}

/// The indices from the first block on a list to the last block that one reaches.
Range span_of(const std::vector<Shortlist>& lists, Index block, Index n) {
  const auto listed = [](const Shortlist& list) { return list.best.front().score > 0; };
  const Index first = (std::find_if(lists.begin(), lists.end(), listed) - lists.begin()) * block;
  Index last = 0;
  for (const Shortlist& list : lists) last = std::max(last, list.reach);
  return {first, std::min((last + 1) * block, n) - first};
}

/// The lists of the blocks beyond the last long reach, if that spares a small-angle step many indices; else empty.
std::vector<Shortlist> banded_end(std::vector<Shortlist> lists) {
  Index end = 0;
  for (Index block = 0; block < std::ssize(lists); ++block) {
    if (lists[block].reach > block + 3) end = std::max(end, lists[block].reach + 1);
  }
  if (15 * end > 14 * std::ssize(lists)) return {};
  std::fill_n(lists.begin(), end, Shortlist{});
  return lists;
}

/// What both forms of the iteration work with.
template <class T>
struct Context {
  Iterate<T>& state;
  const Rule& rule;
  const Plan& plan;
  const Options& options;
  Monitor& monitor;
  const Strategy& strategy = find_strategy(options.pivot);
  Index block = pivot_block(options, state.size(),
                            rule.kind == Rule::Kind::absolute && plan.cluster_solves ? narrow_block : plan.block);

  /// With no limit from the user, a thousand sweeps' worth of steps stands in, so that no input runs for ever.
  [[nodiscard]] bool out_of_steps() const {
    const Index blocks = ceil_div(state.size(), block);
    const bool hopeless = std::max(monitor.steps(), monitor.pivots()) > 500 * blocks * (blocks + 20);
    return options.max_steps >= 0 ? monitor.at_step_limit() : hopeless;
  }

  [[nodiscard]] bool accurate_enough() const { return plan.accurate_enough && plan.accurate_enough(); }

  void record_history(bool last) const { detail::record_history(state, rule, monitor, last); }
};

/// Whether a diagonal entry has lost many digits since T was formed.
template <class T>
bool has_cancelled(const Iterate<T>& state) {
  for (Index i = 0; i < state.size(); ++i) {
    if (state.weights[i] > 1e6 * state.diagonal[i]) return true;
  }
  return false;
}

template <class T>
Ending plane_rotations(const Context<T>& at) {
  at.monitor.enter("scores");
  PlaneJacobi<T> jacobi(at.state, at.rule, at.strategy, at.options.seed);
  for (Index rotation = 0;; ++rotation) {
    if (rotation % at.state.size() == 0 || at.monitor.history_due(false)) jacobi.flush();
    at.record_history(false);
    if (rotation % at.state.size() == 0) {  // O(n²) every n rotations keeps a rotation at O(n)
      at.monitor.enter("pivot_steps");
      at.monitor.offer_snapshot();
      if (at.accurate_enough()) return {Kind::accurate_enough};
      if (at.plan.may_go_stale && rotation > 0 && has_cancelled(at.state)) return {Kind::stale};
    }
    const double score = jacobi.search();
    if (score == 0 || at.out_of_steps()) {
      jacobi.flush();
      return {score == 0 ? Kind::converged : Kind::step_limit};
    }
    jacobi.rotate();
    at.monitor.count(1, score, at.rule.relative_scores);
  }
}

template <class T>
class BlockIteration {
 public:
  explicit BlockIteration(const Context<T>& context)
      : at_(context),
        table_(at_.state, at_.rule, at_.strategy, at_.block),
        schedule_(at_.strategy, table_.blocks(), at_.options.seed),
        finder_(at_.state.size(), at_.block, at_.state.t.column_axis().block() * at_.state.t.grid().columns(),
                at_.plan.covered, at_.rule.kind == Rule::Kind::relative ? &at_.state.weights : nullptr),
        filter_(fresh_filter()) {
    std::fill_n(filter_.waiting.rbegin(), at_.plan.waiting, 1);
  }

  /// Large angles go first, by cluster solves or pivot steps; then the small ones, all at once if they are many.
  Ending run() {
    rescore_all();
    while (true) {
      at_.record_history(false);
      at_.monitor.offer_snapshot();
      if (at_.accurate_enough()) return {Kind::accurate_enough};
      std::vector<Shortlist> lists = table_.candidates(Target::large_angles);
      const bool large = !stalled_ && best_score(lists) > 0;
      if (!large && at_.rule.rough) return {Kind::converged};
      if (!large) lists = table_.candidates(Target::all);
      if (best_score(lists) == 0) return {Kind::converged};
      if (at_.out_of_steps()) return {Kind::step_limit};

      if (large && at_.plan.cluster_solves && solve_clusters(lists)) continue;
      if (!large && !few(Target::all) && lower_limit_if_few_pass_it()) continue;
      if (stalled_) {
        if (const std::optional<Ending> ending = remove_small_angles(lists)) return *ending;
      } else if (large || few(Target::all)) {
        rotate_pivots(lists, large ? Target::large_angles : Target::all);
        if (at_.plan.single_step) return {Kind::stale};
      } else if (const auto band = banded_end(lists);
                 at_.strategy.schedule == nullptr && !at_.state.banded && best_score(band) > 0) {
        rotate_pivots(band, Target::all);
      } else if (const std::optional<Ending> ending = remove_small_angles(lists)) {
        return *ending;
      }
    }
  }

 private:
  [[nodiscard]] AngleFilter fresh_filter() const {
    return {at_.options.plain ? 0 : small_angle, std::vector<double>(at_.state.size())};
  }

  [[nodiscard]] bool any_waits() const { return maximum(filter_.waiting.data(), at_.state.size()) > 0; }

  /// Whether pivot steps would clear the target for less than a small-angle step costs.
  [[nodiscard]] bool few(Target target) const {
    const Index blocks = table_.blocks();
    return table_.harmful_pairs(target) <= (at_.state.banded ? blocks / 4 : blocks * std::max<Index>(3, blocks / 20));
  }

  /// Near the end of a relative iteration, a few pairs often hold all the angles that would need double precision in
  /// a small-angle step. This hands them to pivot steps.
  bool lower_limit_if_few_pass_it() {
    constexpr double tiny_angle = 3e-10;
    if (at_.rule.kind != Rule::Kind::relative || at_.state.banded || filter_.limit <= tiny_angle || any_waits())
      return false;
    const double limit = std::exchange(filter_.limit, tiny_angle);
    rescore_all();
    if (few(Target::large_angles)) return true;
    filter_.limit = limit;
    rescore_all();
    return false;
  }

  void rescore_all() {
    at_.monitor.enter("scores");
    table_.rescore_all(filter_);
    schedule_.restart_round();
    turns_.clear();
    stalled_ = false;
  }

  void rotate_pivots(const std::vector<Shortlist>& lists, Target target) {
    const Index most = at_.options.pivots_per_step > 0 ? at_.options.pivots_per_step : table_.blocks();
    const auto harmful_here = [&](Pivot pivot) { return table_.harmful_here(pivot, target); };
    const std::vector<Pivot> pivots = at_.strategy.schedule == nullptr
                                          ? greedy_pivots(lists, most)
                                          : schedule_.next(at_.state.t.comm(), most, harmful_here);
    at_.monitor.enter("pivot_steps");
    pivot_step(at_.state, at_.rule, at_.block, pivots, updater_, !at_.plan.single_step);
    at_.monitor.count(std::ssize(pivots), best_score(lists), at_.rule.relative_scores);
    if (at_.plan.single_step) return;
    at_.monitor.enter("scores");
    table_.rescore(pivots);
    if (!at_.options.plain) table_.count_turns(pivots);
    if (target == Target::large_angles) watch_for_stall(pivots.front());
  }

  /// Columns of unlike sizes can be nearly dependent and yet have small angles. Pivots that orthogonalise a third block
  /// against each in turn then refill each other for hundreds of steps, so the small angles must go first.
  void watch_for_stall(Pivot best) {
    if (at_.rule.kind != Rule::Kind::gram || at_.rule.graded_angles || at_.options.plain) return;
    stalled_ = ++turns_[{best.low, best.high}] == 6;
  }

  /// Returns false if there is no cluster.
  bool solve_clusters(const std::vector<Shortlist>& lists) {
    const auto count_ties = [&](Index first, Index count) { return table_.count_large_angles(first, count); };
    const auto clusters = finder_.find(lists, std::span(at_.state.diagonal).first(at_.state.active), count_ties);
    if (clusters.empty()) return false;
    at_.monitor.enter("cluster_solves");
    updater_ = {};  // its memory is needed
    Index solved = 0;
    for (const Cluster& cluster : clusters) {
      const bool waits = waits_left_ > 0 && small_angles_would_undo(at_.state, at_.rule, filter_.limit, cluster);
      finder_.had_its_turn(cluster, !waits && cluster.fresh);
      if (waits) {
        std::fill_n(filter_.waiting.begin() + cluster.first, cluster.size, 1);
      } else if (cluster.fresh) {
        const double dropped = solve_cluster(at_.state, at_.rule, cluster, at_.options);
        if (dropped > 0) at_.monitor.add_dropped(dropped / at_.rule.norm);
        ++solved;
      }
    }
    if (solved > 0) at_.monitor.count(solved, best_score(lists), at_.rule.relative_scores);
    rescore_all();
    return true;
  }

  /// Returns an ending if the iteration is over.
  std::optional<Ending> remove_small_angles(const std::vector<Shortlist>& lists) {
    at_.monitor.enter("small_angles");
    if (any_waits()) --waits_left_;
    if (const auto left =
            at_.plan.signed_scores ? add_signed_scores(at_.state, at_.rule, filter_.limit) : std::nullopt) {
      at_.monitor.count(0, best_score(lists), false);
      return Ending{Kind::converged, left};
    }
    updater_ = {};
    // An entry that is harmless only by its score is too large to be left out of the step.
    const Index n = at_.state.size();
    const Range range = at_.rule.score_floor > 0 ? Range{0, n} : span_of(lists, at_.block, n);
    if (small_angle_step(at_.state, at_.rule, filter_.limit, range)) {
      at_.monitor.count(0, best_score(lists), at_.rule.relative_scores);
      if (at_.plan.may_go_stale) return Ending{Kind::stale};
      filter_ = fresh_filter();
    } else {
      filter_ = {filter_.limit / 4, fresh_filter().waiting};
    }
    finder_.forget(at_.plan.covered);
    rescore_all();
    return {};
  }

  const Context<T>& at_;
  ScoreTable<T> table_;
  Schedule schedule_;
  ClusterFinder finder_;
  AngleFilter filter_;
  BlockUpdater<T> updater_;
  std::map<std::pair<Index, Index>, int> turns_;  ///< how often each pivot has been the best of a step
  bool stalled_ = false;
  int waits_left_ = 4;  ///< small-angle steps that clusters may still wait for, so that none waits for ever
};

}  // namespace

template <class T>
Ending iterate(Iterate<T>& state, const Rule& rule, const Plan& plan, const Options& options, Monitor& monitor) {
  const Context<T> context{state, rule, plan, options, monitor};
  const bool plane = options.plain && context.block == 1 && options.pivots_per_step == 1;
  const Ending ending = plane ? plane_rotations(context) : BlockIteration<T>(context).run();
  if (!ending.remainder && !plan.single_step) context.record_history(true);
  return ending;
}

template <class T>
void record_history(const Iterate<T>& state, const Rule& rule, Monitor& monitor, bool last) {
  if (!monitor.history_due(last)) return;
  const Remainder remainder = measure_remainder(state, rule);
  monitor.record(remainder.max_score, rule.relative_scores, remainder.frobenius);
}

Index pivot_block(const Options& options, Index n, Index tuned) {
  if (tuned == 0) tuned = 32;
  return std::min(options.pivot_block > 0 ? options.pivot_block : tuned, ceil_div(n, 2));
}

double rounding_factor(const Options& options, const Monitor& monitor, Index n, Index longest_sum) {
  const auto width = static_cast<double>(2 * pivot_block(options, n));
  const double rotations = static_cast<double>(monitor.pivots()) * width * width / static_cast<double>(n);
  return roundoff * (64 + static_cast<double>(longest_sum) + 8 * std::sqrt(rotations)) + 2 * monitor.inherited_error() +
         monitor.dropped();
}

#define INSTANTIATE(T)                                                          \
  template void record_history(const Iterate<T>&, const Rule&, Monitor&, bool); \
  template Ending iterate(Iterate<T>&, const Rule&, const Plan&, const Options&, Monitor&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
