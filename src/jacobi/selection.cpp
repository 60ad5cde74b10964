#include "jacobi/selection.hpp"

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

std::vector<Pivot> greedy_pivots(const std::vector<Shortlist>& lists, Index most) {
  std::vector<std::tuple<int, double, Index, Index>> candidates;
  for (Index low = 0; low < std::ssize(lists); ++low) {
    for (const auto& [score, partner, turns] : lists[low].best) {
      if (score > 0) candidates.emplace_back(turns, -score, low, partner);
    }
  }
  std::sort(candidates.begin(), candidates.end());
  std::vector<Pivot> pivots;
  std::vector<bool> taken(lists.size());
  for (const auto& [turns, score, low, high] : candidates) {
    if (std::ssize(pivots) == most) break;
    if (taken[low] || taken[high]) continue;
    taken[low] = taken[high] = true;
    pivots.push_back({low, high});
  }
  return pivots;
}

std::vector<Pivot> Schedule::next(const Comm& comm, Index most, const std::function<bool(Pivot)>& harmful_here) {
  if (blocks_ == 1) return {Pivot{}};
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
  const Index count = std::min(most, std::ssize(waiting_));
  std::vector<Pivot> pivots(waiting_.rbegin(), waiting_.rbegin() + count);
  waiting_.resize(waiting_.size() - count);
  return pivots;
}

}  // namespace lili::detail
