#include "jacobi/choice.hpp"

#include <algorithm>

namespace lili::detail {
namespace {

/// Sending a number takes as long as this many flops: a core does 30 Gflop/s, and has 1 GB/s of a network.
constexpr double flops_per_word = 240;

/// The pairs of blocks that a harmful one brings into the products of a small-angle step that leaves out tiles.
constexpr double pairs_per_tile = 16;

/// Whether a small-angle step on `range` blocks would save half its work by that.
bool is_sparse(const Scores& scores, Index range, const Situation& at) {
  return at.may_skip &&
         2 * pairs_per_tile * static_cast<double>(scores.harmful_pairs) < static_cast<double>(range * range);
}

/// Whether pivots would clear all harmful entries for less than a small-angle step on `range` blocks costs. Both are
/// sums over the ranks, in units of the arithmetic of one pivot.
bool pivots_are_cheaper(const Scores& scores, Index range, const Situation& at) {
  // A pivot takes 24 n b² flops, and the step a seventh of that for each pair of blocks, at three times the rate.
  constexpr double pivot_flops = 72;
  constexpr double pairs_per_pivot = 20;
  // The step also passes over T, as often as a pivot for every this many blocks does. In a band that is all it costs.
  constexpr double blocks_per_pivot = 4;
  // The lines of T and of the vectors that a pivot swaps, the panels of the step's products, and the record of a block.
  constexpr double pivot_lines = 6;
  constexpr double step_panels = 3.5;
  constexpr double record_words = 106;

  const auto b = static_cast<double>(at.block);
  const auto blocks = static_cast<double>(scores.all.size());
  const auto span = static_cast<double>(range);
  const double side = (at.grid_rows + at.grid_columns) / 2.0;
  const double word = flops_per_word / (pivot_flops * b * b);  // n of them
  // Each pivot also pays for its two blocks in the combined scores, which all ranks send.
  const double others = static_cast<double>(at.grid_rows) * at.grid_columns - 1;
  const double pivot = 1 + word * (pivot_lines * b * (1 - 1 / side) + 2 * record_words * others / (blocks * b));
  const auto pairs = static_cast<double>(scores.harmful_pairs);
  const double reached = is_sparse(scores, range, at) ? pairs_per_tile * pairs : span * span;
  const double products = reached / pairs_per_pivot + word * step_panels * span * b * (side - 1);
  // Pivots that share a block take a step each. That waits for its reductions, and keeps one line of the grid busy.
  const double steps = pairs / static_cast<double>(greedy_pivots(scores.all, at.most_pivots).size());
  constexpr double steps_per_step = 8;  // that have as many reductions as a small-angle step
  const double waits = std::max(steps - steps_per_step, 0.0) * side;
  return pairs <= blocks_per_pivot || pairs * pivot + waits <= blocks / blocks_per_pivot + (at.banded ? 0 : products);
}

int fewest_turns(const std::vector<Shortlist>& lists) {
  int fewest = std::numeric_limits<int>::max();
  for (const Shortlist& list : lists) fewest = list.empty() ? fewest : std::min(fewest, list.best.front().turns);
  return fewest;
}

/// The couplings that a small-angle step would not undo. It adds about the score of a small angle to the entries
/// nearby, and every pivot does the same to its neighbours, so clearing anything smaller has to wait until the small
/// angles are gone.
std::vector<Shortlist> lasting_couplings(const Scores& scores, const Situation& at) {
  constexpr double margin = 16;  // the sums have one small angle of each block
  std::vector<Shortlist> strong = scores.large;
  for (Index block = 0; block < std::ssize(strong); ++block) {
    if (strong[block].empty()) continue;
    // Adding the scores undoes nothing, but any coupling rules it out. So neighbours get one turn, which mostly is
    // enough.
    const bool fresh = strong[block].reach <= block + 1 && strong[block].best.front().turns == 0;
    if (fresh && at.rule.small_angles() == Rule::SmallAngles::add_scores) continue;
    double size = std::ranges::max(strong[block].best, {}, &Shortlist::Candidate::score).score;
    // Where T only steers, waiting costs a round. If a pivot can hold the coupling, the entry itself must be that
    // small, which |t|² = L (L + δ) bounds.
    if (at.rule.only_steers() && 2 * (strong[block].reach - block) < at.widest) {
      const double first = at.diagonal[block * at.block];
      const double last = at.diagonal[std::min((strong[block].reach + 1) * at.block, std::ssize(at.diagonal)) - 1];
      const double gap =
          std::abs(first - last) / (at.rule.ranks_relatively() ? std::max(std::abs(first), Rule::smallest) : 1);
      size = std::sqrt(size) * std::sqrt(size + gap);
    }
    if (size < margin * scores.small[block]) strong[block] = {};
  }
  return strong;
}

/// The blocks from the first on a list to the last that one reaches.
Range span_of(const std::vector<Shortlist>& lists) {
  const Index first = std::ranges::find_if_not(lists, &Shortlist::empty) - lists.begin();
  return {first, std::ranges::max(lists, {}, &Shortlist::reach).reach + 1 - first};
}

Diagonal diagonal_of(const Situation& at, double (Rule::*allowance)(double, double) const) {
  Diagonal diagonal{at.diagonal, {}, at.block};
  for (std::size_t i = 0; i < at.diagonal.size(); ++i) {
    diagonal.allowances.push_back((at.rule.*allowance)(at.diagonal[i], at.weights[i]));
  }
  return diagonal;
}

Move against_large_angles(const std::vector<Shortlist>& strong, const Scores& scores, const Situation& at) {
  const Diagonal diagonal = diagonal_of(at, &Rule::pivot_allowance);
  const bool earned = at.descent.allows_range_rotation();
  if (earned && at.may_take_powers && !at.rule.is_uniform()) {
    const auto [from, range] = find_steep_couplings(strong, scores.coupled_far, diagonal);
    if (from > 0) return PowerStep{range, from};
  }
  if (earned && at.clusters) {
    auto clusters = find_clusters(strong, diagonal, at.widest, diagonal_of(at, &Rule::cluster_allowance),
                                  scores.strengths, *at.clusters);
    if (!clusters.empty()) return ClusterSolves{std::move(clusters)};
  }
  if (at.widest <= 2) return PivotStep{Target::large_angles, greedy_pivots(strong, at.most_pivots)};
  return PivotStep{Target::large_angles, wide_pivots(strong, diagonal, at.widest, at.most_pivots)};
}

}  // namespace

Move choose_move(const Scores& scores, const Situation& at) {
  if (best_score(scores.all) == 0) return Done{};
  // An entry that is harmless only by its score is too large to be left out of a small-angle step.
  const Range blocks = at.rule.score_floor() > 0 ? Range{0, std::ssize(scores.all)} : span_of(scores.all);
  const bool few = pivots_are_cheaper(scores, blocks.size, at) || !at.descent.allows_small_angle_step();
  const bool leaves = at.rule.small_angles() == Rule::SmallAngles::leave;
  // Columns that are far from orthogonal at every scale need all their couplings cleared before a round may end.
  const bool raw = at.rule.grades_angles() && at.rule.only_steers();
  const std::vector<Shortlist> strong = few || leaves || raw ? scores.large : lasting_couplings(scores, at);
  const bool coupled = best_score(strong) > 0;
  const bool patient = fewest_turns(strong) < at.rule.patience() || !at.descent.allows_small_angle_step();
  if (coupled && patient) return against_large_angles(strong, scores, at);
  if (leaves) return Done{};
  if (few && !coupled) return PivotStep{Target::all, greedy_pivots(scores.all, at.most_pivots)};
  return SmallAngleStep{Diagonal{at.diagonal, {}, at.block}.indices(blocks), is_sparse(scores, blocks.size, at)};
}

}  // namespace lili::detail
