#include "gallery/generate.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "gallery/models.hpp"
#include "matrix/random.hpp"
#include "matrix/redistribute.hpp"

namespace lili::detail {
namespace {

/// One entry from each of a few vectors that are transformed together.
constexpr Index lanes = 8;
template <class T>
using Lanes = std::array<T, lanes>;

/// The point of the unit circle whose half angle has the tangent t.
Complex on_circle(double t) { return Complex(1 - t * t, 2 * t) / (1 + t * t); }

/// A seeded unitary matrix that is never stored: layers of random plane rotations, each pairing i with (s − i) mod n.
/// A layer doubles the entries that one entry reaches, so a few more than log₂ n give nearly normal entries.
/// Unlike a Q from a distributed QR, it rounds alike on every grid, and a column costs O(n log n) and no messages.
template <class T>
class RandomUnitary {
 public:
  RandomUnitary(Index size, std::uint64_t seed)
      : size_(size), layers_(static_cast<Index>(std::bit_width(static_cast<std::uint64_t>(size))) + 10), seed_(seed) {}

  void apply(Lanes<T>* x) const {
    for (Index layer = 0; layer < layers_; ++layer) rotate(layer, 1, x);
  }
  void apply_adjoint(Lanes<T>* x) const {
    for (Index layer = layers_ - 1; layer >= 0; --layer) rotate(layer, -1, x);
  }

 private:
  void rotate(Index layer, double direction, Lanes<T>* x) const {
    const std::uint64_t key = random_bits(seed_, layer, 0);
    const auto sum = static_cast<Index>(key % static_cast<std::uint64_t>(size_));
    for (Index i = 0; i < size_; ++i) {
      const Index j = i <= sum ? sum - i : sum - i + size_;
      if (j <= i) continue;
      const std::uint64_t bits = scramble(key + static_cast<std::uint64_t>(i));
      const Complex angle = on_circle(0.35 + 0.13 * to_uniform(bits));  // near 45°, which mixes fastest
      const double c = angle.real();
      T s = angle.imag() * direction * (1 - 2 * static_cast<double>(bits & 1U));
      if constexpr (is_complex<T>) s = times(s, on_circle(2 * to_uniform(scramble(bits)) - 1));
      const Lanes<T> p = x[i];
      const Lanes<T> q = x[j];
      for (Index k = 0; k < lanes; ++k) x[i][k] = c * p[k] - times(s, q[k]);
      for (Index k = 0; k < lanes; ++k) x[j][k] = c * q[k] + times(conjugate(s), p[k]);
    }
  }

  Index size_;
  Index layers_;
  std::uint64_t seed_;
};

/// A ← U diag(values) Vᴴ, with V = U for a Hermitian recipe. A wide matrix is made as the transpose of a tall one.
template <class T>
void fill_with_values(const View<T>& a, const std::vector<double>& values, const Recipe& recipe) {
  const bool tall = a.rows() >= a.columns();
  const Axis& along = tall ? a.row_axis() : a.column_axis();
  const Axis& across = tall ? a.column_axis() : a.row_axis();
  const RandomUnitary<T> u(along.size(), random_bits(recipe.seed, -1, 0));
  const RandomUnitary<T> v(across.size(), random_bits(recipe.seed, -1, recipe.hermitian() ? 0 : 1));
  const Buffer<Lanes<T>> x(a.comm(), along.size());
  const std::vector<Index> kept = along.globals();
  if (kept.empty()) return;
  for (Index first = 0; first < across.local_size(); first += lanes) {
    const Index count = std::min(lanes, across.local_size() - first);
    std::fill_n(x.data(), along.size(), Lanes<T>{});
    for (Index k = 0; k < count; ++k) x[across.global(first + k)][k] = 1;
    v.apply_adjoint(x.data());
    for (Index i = 0; i < across.size(); ++i) {
      for (T& entry : x[i]) entry *= values[i];
    }
    u.apply(x.data());
    for (Index k = 0; k < count; ++k) {
      for (Index l = 0; l < std::ssize(kept); ++l) (tall ? a(l, first + k) : a(first + k, l)) = x[kept[l]][k];
    }
  }
}

/// c_ij = √(2j + 1) r_ij, with r_i0 = 1/(i + 1) and r_i,j+1 = r_ij (i − j)/(i + j + 2): the closed form without its
/// factorials, which overflow. The recurrence runs in long double, so that an entry is rounded about once.
template <class T>
void fill_hilbert_cholesky(const View<T>& a) {
  const std::vector<Index> rows = a.row_axis().globals();
  for (Index li = 0; li < std::ssize(rows); ++li) {
    const Index i = rows[li];
    long double r = 1 / static_cast<long double>(i + 1);
    for (Index j = 0; j <= i; ++j) {
      const auto entry = static_cast<double>(r * std::sqrt(static_cast<long double>(2 * j + 1)));
      if (entry == 0) break;
      if (a.column_axis().mine(j)) a(li, a.column_axis().local(j)) = entry;
      r *= static_cast<long double>(i - j) / static_cast<long double>(i + j + 2);
    }
  }
}

/// Where k lies in [0, count), from 0 to 1.
double fraction(Index k, Index count) {
  return static_cast<double>(k) / static_cast<double>(std::max<Index>(count - 1, 1));
}

double geometric(Index k, Index count, double condition) { return std::pow(condition, -fraction(k, count)); }

/// The values of the matrix, or of its core if it is graded, in no particular order.
std::vector<double> spectrum(const Recipe& recipe) {
  const Index n = std::min(recipe.rows, recipe.width());
  double climbed = 1;
  const auto value = [&](Index k) {
    constexpr Index steps = 5;
    switch (recipe.kind) {
      case MatrixKind::cluster:
        return k < n / 2 ? 1 + std::exp(-recipe.alpha * static_cast<double>(k + 1))
                         : 2 + fraction(k - n / 2, n - n / 2);
      case MatrixKind::geometric:
        return geometric(k, n, recipe.condition);
      case MatrixKind::uniform:
        return (1 - fraction(k, n)) + fraction(k, n) / recipe.condition;
      case MatrixKind::clustered:
        return k == 0 ? 1 : 1 / recipe.condition;
      case MatrixKind::stepped:
        return geometric(k * steps / n, steps, recipe.condition);
      case MatrixKind::low_rank:
        return 4 * k < n ? 1 - fraction(k, n) : 0;
      case MatrixKind::projector:
        return k < n / 2 ? 1.0 : 0.0;
      case MatrixKind::ladder:
        return k == 0 ? -1 : 1 + 3e-15 * static_cast<double>(k - 1);
      case MatrixKind::stairs:
        return k == 0 ? -1 : climbed += std::pow(10, -11 - 2.5 * to_uniform(random_bits(recipe.seed, k, -2)));
      default:
        return geometric(k, n, recipe.core_condition);
    }
  };
  std::vector<double> values(n);
  if (recipe.kind == MatrixKind::molecule) {
    values = molecule_values(n, recipe.seed);
  } else if (recipe.kind == MatrixKind::covariance) {
    values = covariance_values(n);
  } else {
    for (Index k = 0; k < n; ++k) values[k] = value(k);
  }
  for (Index k = 1; recipe.indefinite && k < n; k += 2) values[k] = -values[k];
  return values;
}

template <class T>
void grade(const View<T>& a, const Recipe& recipe) {
  const double share = recipe.kind == MatrixKind::graded ? std::sqrt(recipe.condition) : recipe.condition;
  const double by_rows = recipe.kind == MatrixKind::column_graded ? 1 : share;
  const double by_columns = recipe.kind == MatrixKind::row_graded ? 1 : share;
  std::vector<double> row_scales;
  for (const Index i : a.row_axis().globals()) row_scales.push_back(geometric(i, a.rows(), by_rows));
  for (Index lj = 0; lj < a.local_columns(); ++lj) {
    const double scale = geometric(a.column_axis().global(lj), a.columns(), by_columns);
    for (Index li = 0; li < std::ssize(row_scales); ++li) a(li, lj) *= row_scales[li] * scale;
  }
}

/// Normal entries where wanted(i, j). Of a Hermitian matrix, only the lower triangle.
template <class T, class Wanted>
void fill_normal(const View<T>& a, const Recipe& recipe, Wanted wanted) {
  for_each_entry(a, [&, whole = !recipe.hermitian()](Index i, Index j, T& x) {
    if ((i >= j || whole) && wanted(i, j)) x = random_normal<T>(recipe.seed, i, j);
  });
}

/// Constraints as a finite-element code imposes them, in the middle of each fifth of the diagonal.
template <class T>
void add_penalties(const View<T>& a) {
  constexpr Index count = 5;
  const Index n = std::min(a.rows(), a.columns());
  for_each_diagonal(a, [n](Index i, T& x) {
    if (i == (2 * (i * count / n) + 1) * n / (2 * count)) x = 1e20;
  });
}

/// Row i is sinⁱθ · (0, …, 0, 1, −cos θ, …, −cos θ). Its columns have equal norms, so pivoting misses its rank.
template <class T>
void fill_kahan(const View<T>& a) {
  constexpr double angle = 1.2;
  for_each_entry(a, [](Index i, Index j, T& x) {
    if (i <= j) x = std::pow(std::sin(angle), static_cast<double>(i)) * (i == j ? 1 : -std::cos(angle));
  });
}

template <class T>
void fill_glued(const View<T>& a, double joint) {
  constexpr Index order = 21;
  for_each_entry(a, [joint](Index i, Index j, T& x) {
    if (i == j) x = static_cast<double>(std::abs(i % order - order / 2));
    if (std::abs(i - j) == 1) x = std::max(i, j) % order == 0 ? joint : 1;
  });
}

/// A ← P A Pᴴ for a diagonal P of random phases, which makes a real matrix complex and keeps its values.
template <class T>
void add_phases(const View<T>& a, std::uint64_t seed) {
  if constexpr (is_complex<T>) {
    std::vector<Complex> phases(std::max(a.rows(), a.columns()));
    for (Index i = 0; i < std::ssize(phases); ++i) phases[i] = on_circle(2 * to_uniform(random_bits(seed, i, -1)) - 1);
    for_each_entry(a, [&](Index i, Index j, T& x) {
      if (i != j) x = x.real() * times(phases[i], conjugate(phases[j]));
    });
  }
}

template <class T>
void fill(const View<T>& a, const Recipe& recipe) {
  switch (recipe.kind) {
    case MatrixKind::random:
    case MatrixKind::penalty:
      fill_normal(a, recipe, [](Index /*i*/, Index /*j*/) { return true; });
      if (recipe.kind == MatrixKind::penalty) add_penalties(a);
      return;
    case MatrixKind::arrowhead:
      return fill_normal(a, recipe, [](Index i, Index j) { return i == j || i == 0 || j == 0; });
    case MatrixKind::hilbert:
      return for_each_entry(a, [](Index i, Index j, T& x) { x = 1 / static_cast<double>(i + j + 1); });
    case MatrixKind::hilbert_cholesky:
      return fill_hilbert_cholesky(a);
    case MatrixKind::low_rank:
      fill_with_values(a, spectrum(recipe), recipe);
      return for_each_entry(a, [](Index i, Index /*j*/, T& x) { x *= i % 3 == 2 ? 1e-18 : 1; });
    case MatrixKind::laplacian:
      fill_laplacian(a);
      return add_phases(a, recipe.seed);
    case MatrixKind::kernel:
      fill_kernel(a, recipe.seed);
      return add_phases(a, recipe.seed);
    case MatrixKind::spins:
      fill_spins(a);
      return add_phases(a, recipe.seed);
    case MatrixKind::stiffness:
      fill_stiffness(a, recipe.seed);
      return add_phases(a, recipe.seed);
    case MatrixKind::kahan:
      fill_kahan(a);
      return add_phases(a, recipe.seed);
    case MatrixKind::kagome:
      fill_kagome(a);
      return add_phases(a, recipe.seed);
    case MatrixKind::glued:
    case MatrixKind::welded:
      fill_glued(a, recipe.kind == MatrixKind::glued ? 1e-14 : 1e14);
      return add_phases(a, recipe.seed);
    case MatrixKind::ones:
      for_each_entry(a, [](Index /*i*/, Index /*j*/, T& x) { x = 1; });
      return add_phases(a, recipe.seed);
    default:
      fill_with_values(a, spectrum(recipe), recipe);
      if (is_graded(recipe.kind)) grade(a, recipe);
  }
}

}  // namespace

bool is_graded(MatrixKind kind) {
  return kind == MatrixKind::graded || kind == MatrixKind::column_graded || kind == MatrixKind::row_graded;
}

bool has_known_values(MatrixKind kind) {
  return kind == MatrixKind::cluster || kind == MatrixKind::molecule || kind == MatrixKind::covariance ||
         kind == MatrixKind::projector || kind == MatrixKind::ladder || kind == MatrixKind::stairs ||
         (has_condition(kind) && !is_graded(kind));
}

bool has_condition(MatrixKind kind) {
  return is_graded(kind) || kind == MatrixKind::geometric || kind == MatrixKind::uniform ||
         kind == MatrixKind::clustered || kind == MatrixKind::stepped;
}

bool Recipe::hermitian() const {
  return columns == 0 && kind != MatrixKind::column_graded && kind != MatrixKind::row_graded &&
         kind != MatrixKind::hilbert_cholesky && kind != MatrixKind::low_rank && kind != MatrixKind::kahan;
}

void validate(const Recipe& recipe) {
  const auto require = [](bool holds, const char* message) {
    if (!holds) throw Error(Cause::argument, message);
  };
  require(recipe.rows >= 1 && recipe.columns >= 0, "the size must be at least 1");
  require(recipe.condition >= 1 && std::isfinite(recipe.condition), "the condition must be finite and at least 1");
  require(recipe.core_condition >= 1 && std::isfinite(recipe.core_condition),
          "the condition of the core must be finite and at least 1");
  require(recipe.alpha > 0 && std::isfinite(recipe.alpha), "alpha must be finite and positive");
  require(recipe.kind != MatrixKind::hilbert_cholesky || recipe.width() == recipe.rows,
          "the Cholesky factor of the Hilbert matrix is square; give one size");
  require(!recipe.indefinite || (recipe.hermitian() && (has_known_values(recipe.kind) || is_graded(recipe.kind))),
          "only a symmetric matrix with a chosen spectrum, or a graded one, can be made indefinite");
}

std::vector<double> true_values(const Recipe& recipe) {
  validate(recipe);
  if (!has_known_values(recipe.kind)) return {};
  std::vector<double> values = spectrum(recipe);
  for (double& value : values) value = recipe.hermitian() ? value : std::abs(value);
  std::sort(values.begin(), values.end());
  if (!recipe.hermitian()) std::reverse(values.begin(), values.end());
  return values;
}

template <class T>
Matrix<T> generate(const ProcessGrid& grid, const Recipe& recipe, Index block) {
  validate(recipe);
  Matrix<T> a(grid, recipe.rows, recipe.width(), block);
  fill(a, recipe);
  if (recipe.hermitian()) mirror_lower(a);
  return a;
}

#define INSTANTIATE(T) template Matrix<T> generate(const ProcessGrid&, const Recipe&, Index);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
