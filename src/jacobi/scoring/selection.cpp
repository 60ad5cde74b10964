#include "jacobi/scoring/selection.hpp"

#include <algorithm>
#include <tuple>

namespace lili::detail {

void Shortlist::offer(double score, Index partner, int turns) {
  if (!(score > 0)) return;
  reach = std::max(reach, partner);
  const auto beats = [&](const Candidate& other) {
    return other.score == 0 ||
           std::tuple(turns, -score, partner) < std::tuple(other.turns, -other.score, other.partner);
  };
  if (!beats(best.back())) return;
  auto* slot = std::find_if(best.begin(), best.end() - 1, [&](const Candidate& c) { return c.partner == partner; });
  if (!beats(*slot)) return;
  for (; slot != best.begin() && beats(*(slot - 1)); --slot) *slot = *(slot - 1);
  *slot = {score, partner, turns};
}

void Shortlist::merge(const Shortlist& other) {
  for (const Candidate& candidate : other.best) offer(candidate.score, candidate.partner, candidate.turns);
  reach = std::max(reach, other.reach);
}

double best_score(const std::vector<Shortlist>& lists) {
  double best = 0;
  for (const Shortlist& list : lists) best = std::max(best, list.best.front().score);
  return best;
}

std::vector<Blocks> greedy_pivots(const std::vector<Shortlist>& lists, Index most, const Widen& widen) {
  std::vector<std::tuple<int, double, Index, Index>> candidates;
  for (Index low = 0; low < std::ssize(lists); ++low) {
    for (const auto& [score, partner, turns] : lists[low].best) {
      if (score > 0) candidates.emplace_back(turns, -score, low, partner);
    }
  }
  std::sort(candidates.begin(), candidates.end());
  std::vector<Blocks> pivots;
  std::vector<bool> taken(lists.size());
  for (const auto& [turns, score, low, high] : candidates) {
    if (std::ssize(pivots) == most) break;
    if (taken[low] || taken[high]) continue;
    Blocks blocks = widen ? widen({low, high}, taken) : blocks_of({low, high});
    if (std::ranges::any_of(blocks, [&](Index block) { return taken[block]; })) continue;
    for (const Index block : blocks) taken[block] = true;
    pivots.push_back(std::move(blocks));
  }
  return pivots;
}

std::vector<Blocks> Schedule::next(const Comm& comm, Index most, const std::function<bool(Pivot)>& harmful_here) {
  if (blocks_ == 1) return {Blocks{0}};
  while (waiting_.empty()) {
    const std::vector<Pivot> round = strategy_->schedule(round_++, blocks_, seed_);
    std::vector<int> harmful;
    harmful.reserve(round.size());
    for (const Pivot pivot : round) harmful.push_back(harmful_here(pivot) ? 1 : 0);
    comm.reduce(harmful, MPI_MAX);
    for (Index k = std::ssize(round) - 1; k >= 0; --k) {
      if (harmful[k] != 0) waiting_.push_back(round[k]);
    }
  }
  std::vector<Blocks> pivots;
  for (; !waiting_.empty() && std::ssize(pivots) < most; waiting_.pop_back())
    pivots.push_back(blocks_of(waiting_.back()));
  return pivots;
}

}  // namespace lili::detail
