#include "jacobi/scoring/couplings.hpp"

#include <algorithm>
#include <cmath>

#include "jacobi/rule.hpp"

namespace lili::detail {
namespace {

/// A cluster solve costs as much as pivots that would gain this factor.
constexpr double least_gain = 8;
/// A gap of this many average ones parts two clusters that share a block. Chance makes one in ten million that wide.
constexpr double parting_gap = 16;

/// A wide pivot of s blocks costs s², and a block that meets each of them alone costs 4s. So that is cheaper if fewer
/// than one in so many blocks have couplings to later ones.
constexpr Index clean_share = 4;

/// A coupling is steep if no cluster solve may hold both of its values.
constexpr double steep_ratio = Rule::cluster_range;
/// The later couplings go along with a steep one as far as the power step can part them: the fourth power of this is
/// about 1 / small_angle.
constexpr double partable_ratio = 16;

/// The values of some indices, and the widest range that all of them allow.
class Extent {
 public:
  void include(const Diagonal& diagonal, Range range) {
    for (Index i = range.first; i < range.end(); ++i) {
      least_ = std::min(least_, diagonal.values[i]);
      most_ = std::max(most_, diagonal.values[i]);
      allowance_ = std::min(allowance_, diagonal.allowances[i]);
    }
  }
  [[nodiscard]] double width() const { return most_ - least_; }
  [[nodiscard]] bool is_allowed(double times = 1) const { return times * width() <= allowance_; }

 private:
  double least_ = infinity;
  double most_ = -infinity;
  double allowance_ = infinity;
};

/// Consecutive blocks that are solved together.
struct Segment : Range {
  bool closed = false;  ///< no coupling enters or leaves it
};

/// A run that ends within twice its longest coupling is one segment. A longer one is a band, which two steps clear if
/// each takes pairs of segments as long as its couplings. A segment that an earlier coupling has `entered` must leave
/// room for a partner.
Segment segment_at(Index first, const std::vector<Shortlist>& strong, const Diagonal& diagonal, Index widest,
                   bool entered) {
  Index end = first + 1;
  Index longest = 1;
  Index half = 1;  // the length so far that suits a band
  Extent extent;
  for (Index block = first; block < end; ++block) {
    const Index length = block + 1 - first;
    end = std::max(end, strong[block].reach + 1);
    longest = std::max(longest, strong[block].reach - block);
    extent.include(diagonal, diagonal.indices({block, 1}));
    if (length > std::min(entered ? widest / 2 : widest, 2 * longest + 2) || !extent.is_allowed())
      return {{first, half}, false};
    if (length <= std::min(widest / 2, longest) && extent.is_allowed(2)) half = length;
  }
  return {{first, end - first}, !entered};
}

/// The blocks of two ranges, which may be the same one.
Blocks joined(Range first, Range second) {
  Blocks blocks;
  for (Index block = first.first; block < first.end(); ++block) blocks.push_back(block);
  for (Index block = std::max(second.first, first.end()); block < second.end(); ++block) blocks.push_back(block);
  return blocks;
}

/// Cuts a run wherever going on would drown a value, and at the wide gaps that the couplings are too weak to cross.
std::vector<Range> parts_of(Range run, const Diagonal& diagonal, const std::vector<double>& strengths) {
  const double wide_gap = parting_gap * diagonal.width(run) / static_cast<double>(run.size);
  const auto parts_at = [&](Index i) {
    const double gap = std::abs(diagonal.values[i] - diagonal.values[i - 1]);
    const double strength = std::max(strengths[(i - 1) / diagonal.block], strengths[i / diagonal.block]);
    return gap > wide_gap && strength <= small_angle * gap;
  };
  std::vector<Range> parts;
  Extent extent;
  for (Index i = run.first; i < run.end(); ++i) {
    extent.include(diagonal, {i, 1});
    if (parts.empty() || !extent.is_allowed() || parts_at(i)) {
      parts.push_back({i, 0});
      extent = {};
      extent.include(diagonal, {i, 1});
    }
    ++parts.back().size;
  }
  return parts;
}

/// A part that would mostly not gain may hold a far narrower one that would, as a plateau under a few larger values.
void add_gaining_parts(Range run, const Diagonal& diagonal, const std::vector<double>& strengths, double error,
                       std::vector<Range>& clusters) {
  for (const Range part : parts_of(run, diagonal, strengths)) {
    if (part.size < smallest_cluster) continue;
    const double worthwhile = least_gain * error * diagonal.width(part);
    Index gaining = 0;
    for (Index i = part.first; i < part.end(); ++i) gaining += strengths[i / diagonal.block] > worthwhile ? 1 : 0;
    if (2 * gaining > part.size) {
      clusters.push_back(part);
    } else if (parts_of(part, diagonal, strengths).size() > 1) {
      add_gaining_parts(part, diagonal, strengths, error, clusters);
    }
  }
}

/// Takes in the neighbours within `room` that make a cluster at most `widening` times as wide, and half as large again.
/// Its sparse ends look like gaps, but are coupled to all of it, and pivots among them would undo its solve.
Range with_ends(Range cluster, Range room, const Diagonal& diagonal, double widening) {
  Extent extent;
  extent.include(diagonal, cluster);
  const double widest = widening * extent.width();
  Index spare = cluster.size / 2;
  const auto takes = [&](Index i) {
    Extent wider = extent;
    wider.include(diagonal, {i, 1});
    if (wider.width() > widest || !wider.is_allowed() || spare == 0) return false;
    --spare;
    extent = wider;
    return true;
  };
  Index first = cluster.first;
  Index end = cluster.end();
  while (end < room.end() && takes(end)) ++end;
  while (first > room.first && takes(first - 1)) --first;
  return {first, end - first};
}

/// The runs of blocks that couplings connect, counting only those for which counts(blocks) holds.
template <class Counts>
std::vector<Range> coupled_runs(const std::vector<Shortlist>& strong, Counts counts) {
  std::vector<Range> runs;
  for (Index block = 0; block < std::ssize(strong); ++block) {
    const Range reach{block, strong[block].reach + 1 - block};
    if (reach.size <= 0 || !counts(reach)) continue;
    if (runs.empty() || block >= runs.back().end()) runs.push_back({block, 0});
    runs.back().size = std::max(runs.back().size, reach.end() - runs.back().first);
  }
  return runs;
}

}  // namespace

Range Diagonal::indices(Range blocks) const {
  const Index first = std::min(blocks.first * block, std::ssize(values));
  return {first, std::min(blocks.end() * block, std::ssize(values)) - first};
}

double Diagonal::width(Range range) const {
  Extent extent;
  extent.include(*this, range);
  return extent.width();
}

bool Diagonal::allows(const Blocks& blocks) const {
  Extent extent;
  for (const Index number : blocks) extent.include(*this, indices({number, 1}));
  return extent.is_allowed();
}

std::vector<Blocks> wide_pivots(const std::vector<Shortlist>& strong, const Diagonal& diagonal, Index widest,
                                Index most) {
  std::vector<Segment> segment_of;
  for (Index first = 0, reached = -1; first < std::ssize(strong); first = std::ssize(segment_of)) {
    Segment segment = segment_at(first, strong, diagonal, widest, reached >= first);
    // Where one block is coupled to many that are clean among themselves, a wide pivot would solve those again and
    // again.
    const auto members = std::span(strong).subspan(first, segment.size);
    if (clean_share * (segment.size - std::ranges::count_if(members, &Shortlist::empty)) < segment.size)
      segment = {{first, 1}, false};
    segment_of.insert(segment_of.end(), segment.size, segment);
    for (Index block = first; block < segment.end(); ++block) reached = std::max(reached, strong[block].reach);
  }
  return greedy_pivots(strong, most, [&](Pivot pivot, const std::vector<bool>& taken) {
    Segment low = segment_of[pivot.low];
    Segment high = segment_of[pivot.high];
    if (low == high && !low.closed) {  // any pivot that holds this segment cleans it, so it takes a neighbour along
      const bool ahead = high.end() < std::ssize(strong) && !taken[high.end()];
      if (ahead) high = segment_of[high.end()];
      if (!ahead && low.first > 0 && !taken[low.first - 1]) low = segment_of[low.first - 1];
    }
    const auto fits = [&](const Blocks& blocks) { return std::ssize(blocks) <= widest && diagonal.allows(blocks); };
    for (const Blocks& blocks : {joined(low, high), joined(segment_of[pivot.low], segment_of[pivot.high])}) {
      if (fits(blocks)) return blocks;
    }
    return blocks_of(pivot);
  });
}

std::vector<Range> find_clusters(const std::vector<Shortlist>& strong, const Diagonal& for_pivots, Index widest,
                                 const Diagonal& diagonal, const std::vector<double>& strengths,
                                 Resolution resolution) {
  // The long couplings mark the core of a cluster. The far part of its fringe is a band, which is cheaper by pivots.
  const auto is_long = [&](Range reach) {
    return reach.size * diagonal.block >= smallest_cluster &&
           (2 * reach.size > widest || !for_pivots.allows(joined(reach, reach)));
  };
  std::vector<Range> clusters;
  for (const Range run : coupled_runs(strong, is_long)) {
    add_gaining_parts(diagonal.indices(run), diagonal, strengths, resolution.error, clusters);
  }
  const std::vector<Range> connected = coupled_runs(strong, [](Range /*reach*/) { return true; });
  for (std::size_t k = 0; k < clusters.size(); ++k) {
    const Range room = diagonal.indices(
        *std::ranges::find_if(connected, [&](Range run) { return run.end() * diagonal.block > clusters[k].first; }));
    const Index first = std::max(room.first, k > 0 ? clusters[k - 1].end() : 0);
    const Index end = k + 1 < clusters.size() ? std::min(room.end(), clusters[k + 1].first) : room.end();
    clusters[k] = with_ends(clusters[k], {first, end - first}, diagonal, resolution.widening);
  }
  return clusters;
}

SteepCouplings find_steep_couplings(const std::vector<Shortlist>& strong, const std::vector<double>& coupled_far,
                                    const Diagonal& diagonal) {
  const auto size_of = [&](Index block) {
    const Range range = diagonal.indices({block, 1});
    double size = 0;
    for (const double value : diagonal.values.subspan(range.first, range.size)) size = std::max(size, std::abs(value));
    return size;
  };
  const auto falls_by = [&](Index block, double ratio) {
    return !strong[block].empty() && coupled_far[block] > ratio * size_of(strong[block].reach);
  };
  SteepCouplings found;
  for (Index block = 0; block < std::ssize(strong); ++block) {
    if (!falls_by(block, found.from == 0 ? steep_ratio : partable_ratio)) continue;
    const Range reach = diagonal.indices({block, strong[block].reach + 1 - block});
    if (found.from == 0) found.range = reach;
    found.range.size = std::max(found.range.size, reach.end() - found.range.first);
    found.from = diagonal.indices({block, 1}).end() - found.range.first;
  }
  return found;
}

}  // namespace lili::detail
