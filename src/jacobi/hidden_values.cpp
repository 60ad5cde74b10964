#include "jacobi/hidden_values.hpp"

#include <utility>

#include "matrix/random.hpp"

namespace lili::detail {
namespace {

/// Fewer columns have a norm of at most twice the largest of theirs, as noise has.
constexpr Index shortest_tie = 5;
/// The norm of a Hermitian block of noise, over that of a typical column (Wigner).
constexpr double noise_edge = 2;
/// A normal vector has less than this in a given direction once in a hundred times.
constexpr double least_share = 0.01;
/// A norm that so many steps leave undecided is close to the limit.
constexpr int most_steps = 16;

template <class T>
double length_of(const std::vector<T>& x) {
  double sum = 0;
  for (const T& entry : x) sum += squared(entry);
  return std::sqrt(sum);
}

}  // namespace

std::vector<Range> long_ties(Index count, const std::function<bool(Index)>& tied) {
  std::vector<Range> ties;
  for (Index first = 0, end = 1; end <= count; ++end) {
    if (end < count && tied(end)) continue;
    if (end - first >= shortest_tie) ties.push_back({first, end - first});
    first = end;
  }
  return ties;
}

// Under the power method with E / limit, a vector grows only if the norm is over the limit, and cannot then fade.
template <class T>
bool hides_values(const Comm& comm, const std::vector<double>& norms, double level,
                  const std::function<std::vector<T>(const std::vector<T>&)>& times) {
  double frobenius = 0;
  for (const double norm : norms) frobenius = hypotenuse(frobenius, norm);
  const auto columns = static_cast<double>(std::ssize(norms) - std::ranges::count(norms, 0.0));
  const double limit = Rule::column_tolerance * level + noise_edge * frobenius / std::sqrt(std::max(columns, 1.0));
  if (!comm.agreed(frobenius > limit)) return false;

  std::vector<T> x(norms.size());
  for (Index k = 0; k < std::ssize(x); ++k) x[k] = norms[k] > 0 ? random_normal<T>(3, k, 0) : T{0};
  double length = comm.agreed(length_of(x));
  for (int step = 0; step < most_steps && length > least_share; ++step) {
    x = times(x);
    for (Index k = 0; k < std::ssize(x); ++k) x[k] = norms[k] > 0 ? x[k] / limit : T{0};
    const double before = std::exchange(length, comm.agreed(length_of(x)));
    if (length > before) return true;
  }
  return false;
}

#define INSTANTIATE(T)                                                        \
  template bool hides_values(const Comm&, const std::vector<double>&, double, \
                             const std::function<std::vector<T>(const std::vector<T>&)>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
