#include "solve/certificate/enclosure.hpp"

#include <algorithm>
#include <array>

#include "matrix/order.hpp"
#include "matrix/reduce.hpp"
#include "solve/certificate/upper.hpp"

namespace lili::detail {
namespace {

using Column = NearlyDiagonal::Column;

/// The most that one entry of a smaller value's column may add to the radius of a larger one, over that value.
/// Otherwise a zero would take the digits of all the others.
constexpr double heaviest_charge = 0x1p-20;

double kappa_of(const Column& column) { return below(column.g - column.eta); }

/// Step 4: ρ_j.
std::vector<double> first_order_sums(const NearlyDiagonal& pair, Weights weights) {
  // Any positive weights will do. Those of zeros are the smallest of the others.
  double least = infinity;
  for (const Column& column : pair.columns) least = column.value != 0 ? std::min(least, std::abs(column.value)) : least;
  std::vector<double> roots;
  for (const Column& column : pair.columns) {
    roots.push_back(weights == Weights::even ? 1 : std::sqrt(std::max(std::abs(column.value), least)));
  }
  std::vector<double> sums(pair.columns.size());
  for (const auto& [sizes, row, column] : pair.blocks) {
    const std::vector<Index> rows = sizes.row_axis().globals();
    std::vector<double> by_column(sizes.local_columns());
    std::vector<double> by_row(rows.size());
    for (Index lj = 0; lj < sizes.local_columns(); ++lj) {
      const double own = roots[column + sizes.column_axis().global(lj)];
      for (Index li = 0; li < std::ssize(rows); ++li) {
        const double s = sizes(li, lj);
        const double other = roots[row + rows[li]];
        const double w = 2 * own < other ? std::max(own / other, s / (heaviest_charge * other * other)) : 1;
        const bool weighted = w < 0.5;
        by_column[lj] += weighted ? w * s : s;
        if (weighted) by_row[li] += s / w + s;
      }
    }
    by_column = combine_columns(sizes, std::move(by_column), MPI_SUM);
    by_row = combine_rows(sizes, std::move(by_row), MPI_SUM);
    for (Index j = 0; j < sizes.columns(); ++j) sums[column + j] += by_column[j];
    for (Index i = 0; i < sizes.rows(); ++i) sums[row + i] += by_row[i];
  }
  // Two mirrored sums have the same terms in another order.
  for (Index j = 0; j < pair.mirrored; ++j) sums[j] = sums[j + pair.mirrored] = (sums[j] + sums[j + pair.mirrored]) / 2;
  for (double& sum : sums) sum = above(sum);
  return sums;
}

/// I_j, and what else the second order needs of index j.
struct Interval {
  double value;
  double rho;
  double eta;
  double kappa;
  double delta = over_above(rho, kappa);
  double low = next_below(value - delta);
  double high = next_above(value + delta);
  Index group = 0;
};

/// Step 5: the radius of each rank, and the groups.
std::vector<Enclosure> enclose_by_rank(std::vector<Interval>& intervals) {
  const Index n = std::ssize(intervals);
  std::vector<double> values;
  std::vector<double> lows;
  std::vector<double> highs;
  for (const Interval& interval : intervals) {
    values.push_back(interval.value);
    lows.push_back(interval.low);
    highs.push_back(interval.high);
  }
  const std::vector<Index> order = sorted_order(values, Sorting::ascending);
  for (std::vector<double>* list : {&values, &lows, &highs}) std::ranges::sort(*list);

  std::vector<Enclosure> result(n);
  for (Range group; group.end() < n;) {
    group = {group.end(), 1};
    while (group.end() < n && highs[group.end() - 1] >= lows[group.end()]) ++group.size;
    for (Index k = group.first; k < group.end(); ++k) {
      // Equal values may come in any order, so each gets the radius that holds for all their ranks.
      const auto [first, end] = std::equal_range(values.begin(), values.end(), values[k]);
      const double reach =
          std::max(values[k] - lows[first - values.begin()], highs[end - values.begin() - 1] - values[k]);
      result[order[k]] = {.radius = above(reach), .group = group, .top = highs[group.end() - 1]};
      intervals[order[k]].group = group.first;
    }
  }
  return result;
}

/// Step 6: sums and maxima over a column of S, where i is outside the group of j, or inside it.
struct Couplings {
  enum Sum { scores, angles, inside };  // Σ s²/L, Σ (s/L)², and inside Σ s
  enum Most { inverse, theta, doubt };  // 1/L, Δ/L, and inside Δ
  std::array<double, 3> sums{};
  std::array<double, 3> maxima{};

  void add(double s, const Interval& i, const Interval& j) {
    const double delta = above(i.rho + i.eta * std::abs(i.value - j.value));
    if (i.group == j.group) {
      sums[inside] += s;
      maxima[doubt] = std::max(maxima[doubt], delta);
      return;
    }
    const double inverse_l = over_above(1, below(i.kappa * below(std::max(i.low - j.high, j.low - i.high))));
    const double angle = times_above(s, inverse_l);
    sums[scores] += s * angle;
    sums[angles] += angle * angle;
    maxima[inverse] = std::max(maxima[inverse], inverse_l);
    maxima[theta] = std::max(maxima[theta], delta * inverse_l);
  }
};

std::vector<Couplings> couplings_of(const NearlyDiagonal& pair, const std::vector<Interval>& intervals) {
  constexpr Index each = 3;
  std::vector<Couplings> all(intervals.size());
  for (const SizeBlock& block : pair.blocks) {
    const ConstView<double>& sizes = block.sizes;
    const std::vector<Index> rows = sizes.row_axis().globals();
    std::vector<double> sums(each * sizes.local_columns());
    std::vector<double> maxima(sums.size());
    for_each_column(sizes, [&](Index lj) {
      const Interval& own = intervals[block.column + sizes.column_axis().global(lj)];
      Couplings local;
      for (Index li = 0; li < std::ssize(rows); ++li) local.add(sizes(li, lj), intervals[block.row + rows[li]], own);
      std::ranges::copy(local.sums, sums.begin() + each * lj);
      std::ranges::copy(local.maxima, maxima.begin() + each * lj);
    });
    sums = combine_columns(sizes, std::move(sums), MPI_SUM, each);
    maxima = combine_columns(sizes, std::move(maxima), MPI_MAX, each);
    for (Index k = 0; k < std::ssize(sums); ++k) {
      Couplings& column = all[block.column + k / each];
      column.sums[k % each] += sums[k];
      column.maxima[k % each] = std::max(column.maxima[k % each], maxima[k]);
    }
  }
  for (Couplings& column : all) {
    for (double& sum : column.sums) sum = above(sum);
    for (double& most : column.maxima) most = above(most);
  }
  return all;
}

/// Step 6: a value that is alone in its group.
void sharpen(const Column& column, const Interval& interval, const Couplings& couplings, Enclosure& enclosure) {
  const double from_g =
      times_above(times_above(interval.delta, interval.eta), root_above(couplings.maxima[Couplings::inverse]));
  const double q = above(root_above(couplings.sums[Couplings::scores]) + from_g);
  const double offset = column.s / column.g;
  const double of_offset =
      std::abs(offset) * column.g_error + roundoff * std::abs(column.s) + underflow_margin * column.g;
  const double radius = over_above(above(q * q + column.s_error + of_offset), interval.kappa);
  if (!(radius < enclosure.radius)) return;
  enclosure.offset = offset;
  enclosure.radius = radius;
}

/// Step 7. The values of G lie in [least, most].
void bound_vector(const Couplings& couplings, double least, double most, Enclosure& enclosure) {
  const auto [scores, angles, inside] = couplings.sums;
  const auto [inverse, theta, doubt] = couplings.maxima;
  const double q = root_above(scores);
  const double z = above(root_above(angles) + times_above(std::min(theta, 1.0), q) * root_above(inverse));
  const double t = above(inside + times_above(root_above(doubt), root_above(theta)) * q);
  const double t_in_g = times_above(t, root_above(over_above(1, least)));
  const double over_gap = times_above(most, inverse);
  enclosure.distance = above(root_above(most) * z + t_in_g * over_gap);
  enclosure.energy = above(q + t_in_g * root_above(over_gap));
}

}  // namespace

bool NearlyDiagonal::is_definite() const {
  return std::ranges::all_of(columns, [](const Column& column) { return kappa_of(column) > 0 && column.g < infinity; });
}

std::optional<std::vector<Enclosure>> enclose(const NearlyDiagonal& pair, Weights weights) {
  const std::vector<double> rho = first_order_sums(pair, weights);
  std::vector<Interval> intervals;
  double least = infinity;
  double most = 0;
  for (const Column& column : pair.columns) {
    const Interval& added =
        intervals.emplace_back(Interval{column.value, rho[intervals.size()], column.eta, kappa_of(column)});
    if (!std::isfinite(added.high - added.low)) return {};
    least = std::min(least, added.kappa);
    most = std::max(most, above(column.g + column.eta));
  }
  std::vector<Enclosure> result = enclose_by_rank(intervals);
  const std::vector<Couplings> couplings = couplings_of(pair, intervals);
  for (std::size_t j = 0; j < result.size(); ++j) {
    if (result[j].group.size == 1) sharpen(pair.columns[j], intervals[j], couplings[j], result[j]);
    bound_vector(couplings[j], least, most, result[j]);
  }
  return result;
}

}  // namespace lili::detail
