#include "jacobi/clusters.hpp"

#include <algorithm>

namespace lili::detail {
namespace {

/// The blocks [first, last], and how many pairs of them are tied.
struct Run {
  Index first;
  Index last;
  double pairs;
};

/// Joins the ties that span at least `distance` blocks.
std::vector<Run> runs_of(const std::vector<Shortlist>& ties, Index distance) {
  std::vector<Run> runs;
  for (Index block = 0; block < std::ssize(ties); ++block) {
    const Index span = ties[block].reach - block;
    if (span < distance) continue;
    if (runs.empty() || block > runs.back().last) runs.push_back({block, block, 0});
    runs.back().last = std::max(runs.back().last, ties[block].reach);
    runs.back().pairs += static_cast<double>(span);
  }
  return runs;
}

/// The parts of a run between gaps that are far wider than its average one.
std::vector<Range> parts_of(Range run, std::span<const double> diagonal, double width) {
  std::vector<Range> parts{{run.first, 0}};
  for (Index i = run.first; i < run.first + run.size; ++i) {
    const double gap = i > run.first ? std::abs(diagonal[i] - diagonal[i - 1]) : 0;
    if (gap > 16 * width / static_cast<double>(run.size)) parts.push_back({i, 0});
    ++parts.back().size;
  }
  return parts;
}

}  // namespace

double ClusterFinder::widest_for(Index i, std::span<const double> diagonal) const {
  return weights_ == nullptr ? infinity : 16 * std::max(std::abs(diagonal[i]), (*weights_)[i]);
}

Range ClusterFinder::narrow_end(Range run, std::span<const double> diagonal) const {
  const Index end = run.first + run.size;
  double widest = infinity;
  Index first = end;
  for (; first > run.first; --first) {
    widest = std::min(widest, widest_for(first - 1, diagonal));
    if (2 * std::abs(diagonal[first - 1]) > widest) break;
  }
  return {first, end - first};
}

Cluster ClusterFinder::cluster_of(Range range, std::span<const double> diagonal) const {
  const auto [least, most] = std::minmax_element(&diagonal[range.first], &diagonal[range.first] + range.size);
  const double width = *most - *least;
  const auto covered = std::span(covered_).subspan(range.first, range.size);
  const auto narrowed = [&](double was) { return 8 * width < was; };
  bool fresh = 2 * std::count_if(covered.begin(), covered.end(), narrowed) > range.size;
  for (Index i = range.first; i < range.first + range.size; ++i) {
    fresh &= width <= widest_for(i, diagonal);
  }
  return {range, width, fresh};
}

// Flops either way. Clusters are solved in turn, so narrow ones leave ranks idle that pivot steps would use.
bool ClusterFinder::pays(Index size, double pairs, std::size_t clusters) const {
  const auto n = static_cast<double>(covered_.size());
  const auto c = static_cast<double>(size);
  const double idle = std::clamp(static_cast<double>(full_width_) / c, 1.0, static_cast<double>(clusters));
  return 100 * pairs * static_cast<double>(block_ * block_) * n >= idle * (14 * c + 4 * n) * c * c;
}

// A block that holds the ends of two clusters ties them into one run.
std::vector<Cluster> ClusterFinder::fresh_parts(Range run, const std::vector<Shortlist>& ties,
                                                std::span<const double> diagonal) const {
  const Cluster whole = cluster_of(run, diagonal);
  if (whole.fresh) return {};
  std::vector<Range> parts = parts_of(run, diagonal, whole.width);
  if (const Range end = narrow_end(parts.back(), diagonal); 2 * end.size > parts.back().size) parts.back() = end;
  std::vector<Cluster> clusters;
  for (const Range part : parts) {
    const Index last = (part.first + part.size - 1) / block_;
    Index pairs = 0;
    for (Index block = part.first / block_; block < last; ++block)
      pairs += std::clamp(ties[block].reach, block, last) - block;
    if (part.size <= 2 * block_ || !pays(part.size, static_cast<double>(pairs), parts.size())) continue;
    if (const Cluster cluster = cluster_of(part, diagonal); cluster.fresh) clusters.push_back(cluster);
  }
  return clusters;
}

std::vector<Cluster> ClusterFinder::find(const std::vector<Shortlist>& ties, std::span<const double> diagonal,
                                         const CountTies& count_ties) const {
  constexpr Index narrowest = 128;
  std::vector<Cluster> clusters;
  // Long ties mark the core of a cluster, and its banded fringe is cheaper by pivot steps. Short ones find the small
  // clusters. The longest serve where the others chain the whole spectrum together.
  for (const Index distance : {8, 4, 2, 16, 64, 256}) {
    if (!clusters.empty()) break;
    const std::vector<Run> runs = runs_of(ties, distance);
    for (const Run& run : runs) {
      Index first = run.first * block_;
      Index size = std::min((run.last + 1) * block_, std::ssize(diagonal)) - first;
      if (size < narrowest) continue;
      const std::vector<Cluster> parts = fresh_parts({first, size}, ties, diagonal);
      clusters.insert(clusters.end(), parts.begin(), parts.end());
      if (!parts.empty() || !pays(size, run.pairs, runs.size())) continue;
      // A run is made of whole blocks, whose outer indices may be far from the rest and would widen it for nothing.
      const auto tied = [&](Index count) { return count >= block_; };
      const std::vector<Index> head = count_ties(first, std::min(block_, size / 2));
      const std::vector<Index> tail = count_ties(first + size - std::ssize(head), std::ssize(head));
      const Index skipped = std::find_if(head.begin(), head.end(), tied) - head.begin();
      first += skipped;
      size -= skipped + (std::find_if(tail.rbegin(), tail.rend(), tied) - tail.rbegin());
      if (size < 2) continue;
      const Cluster whole = cluster_of({first, size}, diagonal);
      const auto seen = std::count(seen_.begin() + first, seen_.begin() + first + size, 1);
      if (whole.fresh || 2 * seen <= size) clusters.push_back(whole);
    }
  }
  return clusters;
}

void ClusterFinder::had_its_turn(const Cluster& cluster, bool solved) {
  if (cluster.fresh) std::fill_n(covered_.begin() + cluster.first, cluster.size, cluster.width);
  std::fill_n(seen_.begin() + cluster.first, cluster.size, solved ? 0 : 1);
}

void ClusterFinder::forget(double covered) {
  std::fill(covered_.begin(), covered_.end(), covered);
  std::fill(seen_.begin(), seen_.end(), 0);
}

}  // namespace lili::detail
