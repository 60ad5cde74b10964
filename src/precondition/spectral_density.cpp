#include "precondition/spectral_density.hpp"

#include <algorithm>

#include "backend/blas.hpp"
#include "matrix/random.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

/// Values are unresolved if they are this many times denser than on average. In a thinner cluster, single precision
/// leaves large angles only between near neighbours.
constexpr double unresolved_density = 64;
/// Solving this share of the values again costs a tenth of the whole.
constexpr double unresolved_share = 1.0 / 3;
/// A cluster under this share of the values, or this count, is a matter for pivots.
constexpr Index clusters_at_most = 16;
constexpr Index fewest_values = 8;

/// The first nodes of k steps lie about 2/k² of the width apart, so these resolve such a cluster at an end.
constexpr Index lanczos_steps = 20;

}  // namespace

bool has_unresolved_cluster(const std::vector<double>& values) {
  const Index n = std::ssize(values);
  const Index count = std::max(n / clusters_at_most, fewest_values);
  const double narrow =
      (values.back() - values.front()) * static_cast<double>(count) / static_cast<double>(n) / unresolved_density;
  Index unresolved = 0;
  for (Index first = 0, counted = 0; first + count <= n; ++first) {
    if (!(values[first + count - 1] - values[first] < narrow)) continue;
    unresolved += first + count - std::max(first, counted);
    counted = first + count;
  }
  return static_cast<double>(unresolved) >= unresolved_share * static_cast<double>(n);
}

// Each node of the Gauss rule has a residual ρ, and at least three quarters of its Ritz vector lie within 2ρ of it. By
// the inequalities of Chebyshev, Markov and Stieltjes, its whole weight lies between its neighbours.
template <class T>
bool suspects_unresolved_cluster(const Comm& comm, Index n, const VectorProduct<T>& a) {
  const Index steps = std::min(lanczos_steps, n / fewest_values);
  if (steps < 2) return false;
  std::vector<T> basis;
  std::vector<T> x(n);
  for (Index i = 0; i < n; ++i) x[i] = random_bits(6, i, 0) % 2 == 0 ? 1 : -1;
  std::vector<double> t(steps * steps);
  double unit = 0;
  double beta = std::sqrt(static_cast<double>(n));
  Index k = 0;
  for (; k < steps && beta > std::sqrt(roundoff); ++k) {
    if (k > 0) t[k + (k - 1) * steps] = beta;
    for (T& entry : x) entry /= beta;
    basis.insert(basis.end(), x.begin(), x.end());
    x = a(x);
    if (k == 0) unit = magnitude(std::ranges::max(x, {}, magnitude<T>));
    if (!(unit > 0)) return false;
    for (T& entry : x) entry /= unit;
    std::vector<T> along(k + 1);
    gemv(Op::adjoint, n, k + 1, T{1}, basis.data(), n, x.data(), T{0}, along.data());
    gemv(Op::none, n, k + 1, T{-1}, basis.data(), n, along.data(), T{1}, x.data());
    t[k + k * steps] = std::real(along[k]);
    beta = comm.agreed(std::sqrt(real_dot(x.data(), x.data(), n)));
  }

  std::vector<double> nodes(k);
  bool solved = false;
  comm.together([&] { solved = heevd(k, t.data(), steps, nodes.data()); });
  double unresolved = 0;
  for (Index j = 0; solved && j < k; ++j) {
    const double weight = squared(t[j * steps]);
    const double between = nodes[std::min(j + 1, k - 1)] - nodes[std::max<Index>(j - 1, 0)];
    const double width = std::min(between, 4 * beta * std::abs(t[k - 1 + j * steps]));
    const bool dense = unresolved_density * width < weight * (nodes.back() - nodes.front());
    if (dense && weight * clusters_at_most > 1) unresolved += weight;
  }
  return comm.agreed(unresolved >= unresolved_share);
}

#define INSTANTIATE(T) template bool suspects_unresolved_cluster(const Comm&, Index, const VectorProduct<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
