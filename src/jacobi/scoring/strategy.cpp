#include "jacobi/scoring/strategy.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "lili/error.hpp"
#include "lili/options.hpp"
#include "matrix/random.hpp"

namespace lili {
namespace detail {
namespace {

double lili_score(Entry entry) { return entry.lili; }

double classical_score(Entry entry) { return entry.size; }

/// A round-robin tournament: round r pairs the blocks whose numbers sum to r, modulo their count.
std::vector<Pivot> cyclic_round(Index round, Index blocks, std::uint64_t /*seed*/) {
  std::vector<Pivot> pivots;
  for (Index low = 0; low < blocks; ++low) {
    const Index high = (round % blocks - low + blocks) % blocks;
    if (low < high) pivots.push_back({low, high});
  }
  return pivots;
}

/// Neighbours in a shuffle, so that every pair is equally likely.
std::vector<Pivot> random_round(Index round, Index blocks, std::uint64_t seed) {
  std::vector<Index> order(blocks);
  std::iota(order.begin(), order.end(), 0);
  for (Index k = blocks - 1; k > 0; --k) std::swap(order[k], order[random_bits(seed, round, k) % (k + 1)]);
  std::vector<Pivot> pivots;
  for (Index k = 0; k + 1 < blocks; k += 2) {
    pivots.push_back({std::min(order[k], order[k + 1]), std::max(order[k], order[k + 1])});
  }
  return pivots;
}

template <double (*Score)(Entry)>
void each(Index count, const double* sizes, const double* gaps, const double* lili, double* scores) {
  for (Index k = 0; k < count; ++k) scores[k] = Score({sizes[k], gaps[k], lili[k]});
}

constexpr std::array strategies{
    Strategy{"lili", each<lili_score>, nullptr},
    Strategy{"classical", each<classical_score>, nullptr},
    Strategy{"cyclic", each<lili_score>, cyclic_round},
    Strategy{"random", each<lili_score>, random_round},
};

}  // namespace

const Strategy& find_strategy(std::string_view name) {
  for (const Strategy& strategy : strategies) {
    if (strategy.name == name) return strategy;
  }
  throw Error(Cause::argument, fmt::format("there is no pivot strategy '{}'; choose one of {}", name,
                                           fmt::join(pivot_strategies(), ", ")));
}

}  // namespace detail

std::vector<std::string> pivot_strategies() {
  std::vector<std::string> names;
  names.reserve(detail::strategies.size());
  for (const detail::Strategy& strategy : detail::strategies) names.emplace_back(strategy.name);
  return names;
}

}  // namespace lili
