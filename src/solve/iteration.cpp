#include "solve/iteration.hpp"

#include <algorithm>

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

template <class T>
class Iteration {
 public:
  Iteration(Iterate<T>& state, const Rule& rule, const Plan& plan, const Options& options, Monitor& monitor)
      : state_(state),
        rule_(rule),
        plan_(plan),
        options_(options),
        monitor_(monitor),
        strategy_(find_strategy(options.pivot)),
        block_(pivot_block(options, state.size())) {}

  Ending run() {
    const bool plane = options_.plain && block_ == 1 && options_.pivots_per_step == 1;
    const Ending ending = plane ? plane_rotations() : block_steps();
    if (!ending.remainder) record_history(true);
    return ending;
  }

 private:
  Ending plane_rotations() {
    monitor_.enter("scores");
    PlaneJacobi<T> jacobi(state_, rule_, strategy_, options_.seed);
    for (Index rotation = 0;; ++rotation) {
      record_history(false);
      if (rotation % state_.size() == 0) {  // O(n²) every n rotations keeps a rotation at O(n)
        monitor_.enter("pivot_steps");
        monitor_.offer_snapshot();
        if (plan_.accurate_enough && plan_.accurate_enough()) return {Kind::accurate_enough};
        if (plan_.may_go_stale && rotation > 0 && has_cancelled()) return {Kind::stale};
      }
      const double score = jacobi.search();
      if (score == 0) return {Kind::converged};
      if (out_of_steps()) return {Kind::step_limit};
      jacobi.rotate();
      monitor_.count(1, score, rule_.relative_scores);
    }
  }

  /// Large angles go first, by cluster solves or pivot steps; then the small ones, all at once if they are many.
  Ending block_steps() {
    const Matrix<T>& t = state_.t;
    const Index most_pivots = options_.pivots_per_step > 0 ? options_.pivots_per_step : state_.size();
    const double usual_limit = options_.plain ? 0 : small_angle;
    double limit = usual_limit;
    bool levels_known = false;
    monitor_.enter("scores");
    ScoreTable<T> table(state_, rule_, strategy_, block_);
    Schedule schedule(strategy_, table.blocks(), options_.seed);
    ClusterFinder finder(state_.size(), block_, t.column_axis().block() * t.grid().columns(), plan_.covered);
    BlockUpdater<T> updater;
    const auto rescore_all = [&](bool with_levels) {
      monitor_.enter("scores");
      table.rescore_all({limit, with_levels ? second_order_levels(state_, rule_, limit) : std::vector<double>{}});
      levels_known = with_levels;
      schedule.restart_round();
    };
    rescore_all(false);

    while (true) {
      record_history(false);
      monitor_.offer_snapshot();
      if (plan_.accurate_enough && plan_.accurate_enough()) return {Kind::accurate_enough};
      Target target = Target::large_angles;
      std::vector<Shortlist> lists = table.candidates(target);
      if (best_score(lists) == 0) lists = table.candidates(target = Target::all);
      const double score = best_score(lists);
      if (score == 0) return {Kind::converged};
      if (out_of_steps()) return {Kind::step_limit};

      if (target == Target::all && table.harmful_pairs() > table.blocks() * std::max<Index>(2, table.blocks() / 32)) {
        monitor_.enter("small_angles");
        if (const auto left = plan_.signed_scores ? add_signed_scores(state_, rule_, limit) : std::nullopt) {
          monitor_.count(0, score, false);
          return {Kind::converged, left};
        }
        updater = {};  // its memory is needed
        if (small_angle_step(state_, rule_, limit)) {
          monitor_.count(0, score, rule_.relative_scores);
          if (plan_.may_go_stale) return {Kind::stale};
          finder.forget(plan_.covered);
          limit = usual_limit;
        } else {
          limit /= 4;
        }
        rescore_all(false);
        continue;
      }

      const auto clusters = plan_.cluster_solves && target == Target::large_angles
                                ? finder.find(lists, std::span(state_.diagonal).first(state_.active))
                                : std::vector<Cluster>{};
      if (!clusters.empty()) {
        if (levels_known) {  // otherwise look again, since the ties may be no more than what small angles will undo
          monitor_.enter("cluster_solves");
          updater = {};
          for (const Cluster& cluster : clusters) {
            solve_cluster(state_, rule_, cluster, options_.orthogonalization);
            finder.solved(cluster);
          }
          monitor_.count(std::ssize(clusters), score, rule_.relative_scores);
        }
        rescore_all(true);
        continue;
      }

      const std::vector<Pivot> pivots =
          strategy_.schedule == nullptr
              ? greedy_pivots(lists, most_pivots)
              : schedule.next(t.comm(), most_pivots, [&](Pivot pivot) { return table.harmful_here(pivot, target); });
      monitor_.enter("pivot_steps");
      pivot_step(state_, rule_, block_, pivots, updater);
      monitor_.count(std::ssize(pivots), score, rule_.relative_scores);
      monitor_.enter("scores");
      table.rescore(pivots);
    }
  }

  /// With no limit from the user, a thousand sweeps' worth of steps stands in, so that no input runs for ever.
  [[nodiscard]] bool out_of_steps() const {
    const Index blocks = ceil_div(state_.size(), block_);
    const bool hopeless = std::max(monitor_.steps(), monitor_.pivots()) > 500 * blocks * (blocks + 20);
    return options_.max_steps >= 0 ? monitor_.at_step_limit() : hopeless;
  }

  /// Whether a diagonal entry has lost many digits since T was formed.
  [[nodiscard]] bool has_cancelled() const {
    for (Index i = 0; i < state_.size(); ++i) {
      if (state_.weights[i] > 1e6 * state_.diagonal[i]) return true;
    }
    return false;
  }

  void record_history(bool last) {
    if (!monitor_.history_due(last)) return;
    const Remainder remainder = measure_remainder(state_, rule_);
    monitor_.record(remainder.max_score, rule_.relative_scores, remainder.frobenius);
  }

  Iterate<T>& state_;
  const Rule& rule_;
  const Plan& plan_;
  const Options& options_;
  Monitor& monitor_;
  const Strategy& strategy_;
  Index block_;
};

}  // namespace

template <class T>
Ending iterate(Iterate<T>& state, const Rule& rule, const Plan& plan, const Options& options, Monitor& monitor) {
  return Iteration<T>(state, rule, plan, options, monitor).run();
}

Index pivot_block(const Options& options, Index n) {
  constexpr Index tuned = 32;
  return std::min(options.pivot_block > 0 ? options.pivot_block : tuned, ceil_div(n, 2));
}

double rounding_factor(const Options& options, const Monitor& monitor, Index n, Index longest_sum) {
  const auto width = static_cast<double>(2 * pivot_block(options, n));
  const double rotations = static_cast<double>(monitor.pivots()) * width * width / static_cast<double>(n);
  return roundoff * (64 + static_cast<double>(longest_sum) + 8 * std::sqrt(rotations));
}

#define INSTANTIATE(T) template Ending iterate(Iterate<T>&, const Rule&, const Plan&, const Options&, Monitor&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
