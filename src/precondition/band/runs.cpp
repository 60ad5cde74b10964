#include "precondition/band/runs.hpp"

#include <algorithm>

#include "precondition/band/bisection.hpp"

namespace lili::detail {
namespace {

/// The usual backward error of a factorisation without pivoting, over the sum of a row.
constexpr double backward_error = 2e-13;
/// Where nothing grows, it is only this.
constexpr double least_backward_error = 8 * roundoff;

/// A real shift leaves residuals of the backward error, times the run's width over the offset. At this ratio that is
/// under rounding.
constexpr double least_offset_over_width = 1e5;
/// A damping under this would let the backward error, which may be several times the usual one, decide a solve.
constexpr double safe_damping = 64 * backward_error;

/// Three filters leave the sixth power of damping over distance, which from here on is rounding.
constexpr double filter_reach = 64;

/// By value, whether it stays above the one before if each row may err by so much of its size. If T − E and T + E have
/// as many values under a shift, then so has every matrix between them.
std::vector<bool> lasting_gaps(const Comm& comm, const Tridiagonal& t, const std::vector<double>& values,
                               const std::vector<double>& sizes, double error) {
  const Index n = t.size();
  std::vector<double> middles(n, -1);
  for (Index k = 1; k < n; ++k) middles[k] = (values[k - 1] + values[k]) / 2;
  std::vector<bool> lasts(n + 1, true);
  for (const double sign : {-1, 1}) {
    Tridiagonal moved = t;
    for (Index i = 0; i < n; ++i) moved.d[i] += sign * error * sizes[i];
    const std::vector<Index> counts = count_below(comm, moved, middles);
    for (Index k = 1; k < n; ++k) lasts[k] = lasts[k] && counts[k] == k;
  }
  return lasts;
}

Complex shift_for(double low, double high, double gap) {
  const double width = high - low;
  const double centre = low + width / 2;
  const double offset = run_offset * gap;
  const double least = least_offset_over_width * std::max(width, roundoff);
  if (least <= 4 * offset) return centre + std::max(offset, least);
  return {centre, std::max({width, offset, std::min(gap, safe_damping), negligible<double>})};
}

}  // namespace

Runs find_runs(const Comm& comm, const Tridiagonal& t, const std::vector<double>& values,
               std::vector<double> row_sums) {
  const Index n = t.size();
  // The chase moves entries down the band, and no further up than its width.
  for (Index i = n - 1; i > 0; --i) row_sums[i - 1] = std::max(row_sums[i - 1], row_sums[i]);
  std::vector<double> sizes(n);
  for (Index i = 0; i < n; ++i) {
    sizes[i] = std::max(row_sums[std::max<Index>(i - band_width, 0)], std::abs(t.d[i]) + t.e[i] + t.e[i + 1]);
  }
  const std::vector<bool> safe = lasting_gaps(comm, t, values, sizes, backward_error);
  const bool all_safe = std::ranges::find(safe, false) == safe.end();
  const std::vector<bool> likely = all_safe ? safe : lasting_gaps(comm, t, values, sizes, least_backward_error);

  const auto gap_before = [&](Index k) { return k == 0 || k == n ? 1 : values[k] - values[k - 1]; };
  Runs runs;
  for (Index k = 0; k < n; ++k) {
    if (safe[k]) runs.all.push_back({{k, 0}, {}});
    ++runs.all.back().size;
    runs.gaps.push_back(likely[k] && likely[k + 1] ? std::min(gap_before(k), gap_before(k + 1)) : 0);
  }
  for (Run& run : runs.all) {
    run.gap = std::min(gap_before(run.first), gap_before(run.end()));
    run.shift = shift_for(values[run.first], values[run.end() - 1], run.gap);
  }
  return runs;
}

Range with_neighbours(Range wanted, const std::vector<Run>& runs, const std::vector<double>& values, double goal) {
  for (Range before; wanted != before;) {
    before = wanted;
    Index first = wanted.first;
    Index end = wanted.end();
    for (const Run& run : runs) {
      if (run.size == 1 || run.end() <= first || run.first >= end) continue;
      const double reach = filter_reach * run.shift.imag();
      const double low = values[run.first] - reach;
      const double high = values[run.end() - 1] + reach;
      const Index from = std::ranges::lower_bound(values, low) - values.begin();
      const Index to = std::ranges::upper_bound(values, high) - values.begin();
      if (values[to - 1] - values[from] <= goal) continue;
      first = std::min(first, from);
      end = std::max(end, to);
    }
    wanted = {first, end - first};
  }
  return wanted;
}

}  // namespace lili::detail
