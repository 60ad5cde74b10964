#include "gallery/models.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "matrix/random.hpp"

namespace lili::detail {
namespace {

template <class T>
Index order_of(const View<T>& a) {
  return std::max(a.rows(), a.columns());
}

/// Sums up a sparse matrix: column(j, add) calls add(i, term) for each term of column j.
template <class T, class Column>
void assemble(const View<T>& a, Column column) {
  for (Index lj = 0; lj < a.local_columns(); ++lj) {
    column(a.column_axis().global(lj), [&](Index i, double term) {
      if (i < a.rows() && a.row_axis().mine(i)) a(a.row_axis().local(i), lj) += term;
    });
  }
}

/// Among n cells that make up squares, each as large as still fits: the first cell and the side of the one with cell j.
std::pair<Index, Index> square_around(Index n, Index j) {
  Index first = 0;
  Index side = 0;
  while (first + side * side <= j) {
    first += side * side;
    side = static_cast<Index>(std::sqrt(static_cast<double>(n - first)));
  }
  return {first, side};
}

/// Calls add(i, l_ij) for the entries of column j of the Laplacian of order n.
template <class Add>
void stencil(Index n, Index j, Add add) {
  const auto [first, side] = square_around(n, j);
  const Index x = (j - first) % side;
  const Index y = (j - first) / side;
  add(j, 4.0);
  if (x > 0) add(j - 1, -1.0);
  if (x + 1 < side) add(j + 1, -1.0);
  if (y > 0) add(j - side, -1.0);
  if (y + 1 < side) add(j + side, -1.0);
}

/// The n least polarised states, ascending, with a bit for each spin. The ring conserves the polarisation, so all
/// sectors but the one that is cut keep their exact values.
std::vector<std::uint64_t> spin_states(int sites, Index n) {
  std::vector<std::uint64_t> states(std::uint64_t{1} << static_cast<unsigned>(sites));
  std::iota(states.begin(), states.end(), 0);
  const auto sector = [sites](std::uint64_t state) {
    const int excess = 2 * std::popcount(state) - sites;
    return std::pair{std::abs(excess), excess};
  };
  std::stable_sort(states.begin(), states.end(), [&](auto p, auto q) { return sector(p) < sector(q); });
  states.resize(n);
  std::sort(states.begin(), states.end());
  return states;
}

}  // namespace

std::vector<double> molecule_values(Index n, std::uint64_t seed) {
  const Index core = n / 40;
  const Index occupied = core + n / 10;
  std::vector<double> values(n);
  for (Index k = 0; k < n; ++k) {
    const double noise = to_uniform(random_bits(seed, k, -2));
    const double along = static_cast<double>(k - occupied) / static_cast<double>(std::max<Index>(n - occupied - 1, 1));
    if (k < core) {
      values[k] = -20 + 1e-4 * noise;
    } else if (k < occupied) {
      values[k] = -1.3 + noise;
    } else {
      values[k] = 0.05 * std::pow(60 / 0.05, along) * (1 + 1e-3 * noise);
    }
  }
  return values;
}

// Sampling bends the power law m/k² by about 1 − 0.8 (k/m)², a fit to sampled spectra. Forming XᵀX itself would round
// differently on each grid.
std::vector<double> covariance_values(Index n) {
  const Index observations = std::max<Index>(n / 2, 1);
  const auto m = static_cast<double>(observations);
  std::vector<double> values(n);
  for (Index k = 1; k <= observations; ++k) values[k - 1] = m / static_cast<double>(k * k) - 0.8 / m;
  return values;
}

template <class T>
void fill_laplacian(const View<T>& a) {
  assemble(a, [n = order_of(a)](Index j, auto add) { stencil(n, j, add); });
}

// The three sites of a cell form a triangle. So do those that lie in three cells, at these steps from a common corner.
template <class T>
void fill_kagome(const View<T>& a) {
  constexpr std::array<std::array<Index, 2>, 3> steps{{{0, 0}, {1, 0}, {0, 1}}};
  assemble(a, [&, cells = order_of(a) / 3](Index j, auto add) {
    if (j / 3 >= cells) return;
    const auto [first, side] = square_around(cells, j / 3);
    for (const Index site : {(j + 1) % 3, (j + 2) % 3}) {
      const Index x = (j / 3 - first + side + steps[j % 3][0] - steps[site][0]) % side;
      const Index y = ((j / 3 - first) / side + side + steps[j % 3][1] - steps[site][1]) % side;
      add(j / 3 * 3 + site, -1.0);
      add((first + x + y * side) * 3 + site, -1.0);
    }
  });
}

template <class T>
void fill_stiffness(const View<T>& a, std::uint64_t seed) {
  assemble(a, [n = order_of(a), seed](Index j, auto add) {
    stencil(n, j, [&](Index k, double right) {
      const double material = std::pow(1e6, to_uniform(random_bits(seed, k, -2)));
      stencil(n, k, [&](Index i, double left) { add(i, left * material * right); });
    });
  });
}

template <class T>
void fill_kernel(const View<T>& a, std::uint64_t seed) {
  std::vector<std::array<double, 3>> points(order_of(a));
  for (Index i = 0; i < std::ssize(points); ++i) {
    for (Index axis = 0; axis < 3; ++axis) points[i][axis] = to_uniform(random_bits(seed, i, -2 - axis));
  }
  for_each_entry(a, [&](Index i, Index j, T& x) {
    double square = 0;
    for (Index axis = 0; axis < 3; ++axis) square += std::pow(points[i][axis] - points[j][axis], 2);
    x = i == j ? 1 + 1e-8 : std::exp(-square / 0.08);
  });
}

template <class T>
void fill_spins(const View<T>& a) {
  const auto sites = static_cast<unsigned>(std::bit_width(static_cast<std::uint64_t>(order_of(a) - 1)));
  const std::vector<std::uint64_t> states = spin_states(static_cast<int>(sites), order_of(a));
  assemble(a, [&](Index j, auto add) {
    for (unsigned site = 0; site < sites; ++site) {
      const std::uint64_t bond = std::uint64_t{1} << site | std::uint64_t{1} << (site + 1) % sites;
      const bool opposed = (states[j] & bond) != 0 && (states[j] & bond) != bond;
      add(j, opposed ? -0.25 : 0.25);
      const auto swapped = std::lower_bound(states.begin(), states.end(), states[j] ^ bond);
      if (opposed && swapped != states.end() && *swapped == (states[j] ^ bond)) add(swapped - states.begin(), 0.5);
    }
  });
}

#define INSTANTIATE(T)                                         \
  template void fill_laplacian(const View<T>&);                \
  template void fill_kagome(const View<T>&);                   \
  template void fill_stiffness(const View<T>&, std::uint64_t); \
  template void fill_kernel(const View<T>&, std::uint64_t);    \
  template void fill_spins(const View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
