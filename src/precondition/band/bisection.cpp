#include "precondition/band/bisection.hpp"

#include <algorithm>
#include <array>

#include "backend/simd.hpp"
#include "backend/threads.hpp"

namespace lili::detail {
namespace {

/// The recurrence is serial, so this many shifts go through it side by side.
constexpr Index lanes = 32;
using Shifts = std::array<double, lanes>;

struct Probes {
  Shifts counts;  ///< of the values below each shift
  Shifts slopes;  ///< of log |det(T − shift)|; only a hint, as cancellation can ruin one
};

Probes probe(const Tridiagonal& t, const Shifts& shifts) {
  constexpr double least_pivot = 1e-60;  // far under rounding, and yet its inverse square cannot overflow
  Shifts inverses{};                     // of the last pivot
  Shifts terms{};                        // its derivative over itself
  Probes found{};
  for (Index i = 0; i < t.size(); ++i) {
    const double d = t.d[i];
    const double square = squared(t.e[i]);
#pragma omp simd
    for (Index k = 0; k < lanes; ++k) {
      const double carried = square * inverses[k];
      const double pivot = d - shifts[k] - carried;
      inverses[k] = 1 / (std::abs(pivot) < least_pivot ? -least_pivot : pivot);
      terms[k] = (carried * terms[k] - 1) * inverses[k];
      found.counts[k] += 0.5 - std::copysign(0.5, inverses[k]);  // a second comparison would not vectorise with AVX2
      found.slopes[k] += terms[k];
    }
  }
  return found;
}

/// Calls work(first, end) on each thread's part of this rank's share of `count` items that each cost O(n).
template <class Work>
void share_among_all(const Comm& comm, Index count, Index n, const Work& work) {
  const Index begin = count * comm.rank() / comm.size();
  const Index size = count * (comm.rank() + 1) / comm.size() - begin;
  const Index threads = threads_for(size * n);
  in_parallel(threads, [&](Index k) { work(begin + size * k / threads, begin + size * (k + 1) / threads); });
}

/// Gives all ranks the results of such work.
template <class T>
void gather_from_all(const Comm& comm, std::vector<T>& results) {
  const Index count = std::ssize(results);
  std::vector<Index> counts(comm.size());
  for (Index p = 0; p < comm.size(); ++p) counts[p] = count * (p + 1) / comm.size() - count * p / comm.size();
  comm.all_gather(results.data(), counts);
}

/// Closes in on one value: by bisection until it is alone in the bracket, then by Newton's method. Only counts move the
/// ends, so a poor slope costs time and no accuracy.
struct Search {
  static constexpr int most_guesses = 16;
  /// Each probe that is no guess halves a bracket or its exponents, so only a NaN can use these up.
  static constexpr int most_probes = most_guesses + std::numeric_limits<double>::digits + 16;

  struct End {
    double shift;
    double count;
  };

  [[nodiscard]] double nearest() const { return std::max({low.shift, -high.shift, floor}); }
  [[nodiscard]] double resolution() const { return 2 * roundoff * nearest(); }
  [[nodiscard]] bool done() const { return high.shift - low.shift <= resolution() || probes >= most_probes; }

  /// No bracket has zero inside it.
  [[nodiscard]] double middle() const {
    const double furthest = std::max(-low.shift, high.shift);
    const double mean = (low.shift + high.shift) / 2;
    return furthest > 4 * nearest() ? std::copysign(std::sqrt(nearest() * furthest), mean) : mean;
  }

  /// Takes the probe at `shift`, and moves that.
  void advance(double count, double slope) {
    ++probes;
    const bool above = count > static_cast<double>(index);
    (above ? high : low) = {shift, count};
    const double inwards = above ? -1 : 1;
    const double step = -inwards / slope;
    const double guess = shift + inwards * std::max(step, resolution());  // the last step has to cross the value
    const bool trusted = high.count - low.count == 1 && step > 0 && low.shift < guess && guess < high.shift;
    shift = trusted && guesses_left-- > 0 ? guess : middle();
  }

  Index index;
  double floor;
  End low;
  End high;
  double shift = middle();
  int guesses_left = most_guesses;
  int probes = 0;
};

}  // namespace

std::vector<Index> count_below(const Comm& comm, const Tridiagonal& t, const std::vector<double>& shifts) {
  std::vector<Index> counts(shifts.size());
  share_among_all(comm, std::ssize(shifts), t.size(), [&](Index first, Index end) {
    for (; first < end; first += lanes) {
      Shifts some{};
      std::copy_n(&shifts[first], std::min(lanes, end - first), some.begin());
      std::copy_n(vectorized<probe>(t, some).counts.begin(), std::min(lanes, end - first), &counts[first]);
    }
  });
  gather_from_all(comm, counts);
  return counts;
}

std::vector<double> bisect(const Comm& comm, const Tridiagonal& t, double floor) {
  // Counts at even steps stand in for the first log₂ n bisections of every value.
  const Index n = t.size();
  const Index half = Index{1} << std::max(std::ilogb(static_cast<double>(n)) - 1, 0);
  std::vector<double> edges;
  for (Index k = -half; k <= half; ++k) edges.push_back(static_cast<double>(k) / static_cast<double>(half));
  const std::vector<Index> below = count_below(comm, t, edges);
  const auto end_at = [&](Index k) { return Search::End{edges[k], static_cast<double>(below[k])}; };

  std::vector<double> values(n);
  share_among_all(comm, n, n, [&](Index next, Index end) {
    Shifts shifts{};
    std::vector<Search> searches;
    while (next < end || !searches.empty()) {
      for (; next < end && std::ssize(searches) < lanes; ++next) {
        const Index above = std::upper_bound(below.begin() + 1, below.end() - 1, next) - below.begin();
        searches.push_back({next, floor, end_at(above - 1), end_at(above)});
      }
      for (Index k = 0; k < std::ssize(searches); ++k) shifts[k] = searches[k].shift;
      const Probes found = vectorized<probe>(t, shifts);
      for (Index k = 0; k < std::ssize(searches); ++k) {
        searches[k].advance(found.counts[k], found.slopes[k]);
        values[searches[k].index] = searches[k].shift;
      }
      std::erase_if(searches, [](const Search& each) { return each.done(); });
    }
  });
  gather_from_all(comm, values);
  if (std::ranges::all_of(values, is_finite<double>)) std::ranges::sort(values);  // equal ones may differ by a bit
  return values;
}

}  // namespace lili::detail
