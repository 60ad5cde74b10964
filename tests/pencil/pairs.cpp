#include "pencil/pairs.hpp"

#include <fmt/format.h>

#include "gallery/generate.hpp"
#include "matrix/product.hpp"
#include "matrix/random.hpp"
#include "matrix/redistribute.hpp"
#include "solve/common/grading.hpp"
#include "support/exact.hpp"
#include "support/grids.hpp"
#include "support/worst.hpp"

namespace lili::test {
namespace {

using namespace detail;

template <class T>
void grade(const Matrix<T>& m, double decades, std::uint64_t seed) {
  std::vector<double> scales;
  for (Index i = 0; i < m.rows(); ++i) {
    scales.push_back(std::pow(10.0, decades / 2 * (to_uniform(random_bits(seed, i, -1)) - 0.5)));
  }
  for_each_entry(m, [&](Index i, Index j, T& x) { x *= scales[i] * scales[j]; });
}

/// The overlap exp(−h d²) at the distance d has a condition of about exp(π² / 4h) / 2.
template <class T>
Pair<T> gaussians(const ProcessGrid& grid, const PairRecipe& recipe, Index block) {
  const double h = squared(std::numbers::pi) / (4 * std::log(2 * recipe.b_condition));
  const auto place = [&](Index i) {
    return static_cast<double>(i) + 0.1 * to_uniform(random_bits(recipe.seed, i, -2));
  };
  const auto exponent = [&](Index i, Index j) { return h * squared(place(i) - place(j)); };
  Pair<T> pair{{grid, recipe.n, recipe.n, block}, {grid, recipe.n, recipe.n, block}};
  for_each_entry(pair.b, [&](Index i, Index j, T& x) { x = std::exp(-exponent(i, j)); });
  for_each_entry(pair.a, [&](Index i, Index j, T& x) {
    x = ((recipe.indefinite ? 0 : 1) - 2 * exponent(i, j)) * std::exp(-exponent(i, j));
  });
  return pair;
}

template <class T>
Pair<T> ungraded(const ProcessGrid& grid, const PairRecipe& recipe, Index block) {
  if (recipe.kind == PairKind::gaussians) return gaussians<T>(grid, recipe, block);
  Recipe of_a{
      .kind = MatrixKind::geometric, .rows = recipe.n, .condition = recipe.a_condition, .seed = 2 * recipe.seed};
  Recipe of_b = of_a;
  of_a.indefinite = recipe.indefinite;
  of_b.condition = recipe.b_condition;
  ++of_b.seed;
  Matrix<T> a = generate<T>(grid, of_a, block);
  if (recipe.kind == PairKind::independent) return {std::move(a), generate<T>(grid, of_b, block)};
  of_b.columns = recipe.n;
  of_b.condition = std::sqrt(recipe.b_condition);
  const Matrix<T> z = generate<T>(grid, of_b, block);
  return {hermitian_product(z, product(a, z)), hermitian_product(z, z)};
}

/// A sum of products of doubles, to twice their digits.
class Dot {
 public:
  void add(double x, double y) {
    const double term = x * y;
    const double sum = head_ + term;
    const double taken = sum - head_;
    tail_ += (head_ - (sum - taken)) + (term - taken) + std::fma(x, y, -term);
    head_ = sum;
  }
  [[nodiscard]] long double value() const { return static_cast<long double>(head_) + tail_; }

 private:
  double head_ = 0;
  double tail_ = 0;
};

}  // namespace

std::string PairRecipe::describe() const {
  return fmt::format("kind {}, n {}, conditions {:.0e} {:.0e}, gradings {:.0f} {:.0f}{}{}, seed {}",
                     static_cast<int>(kind), n, a_condition, b_condition, a_grading, b_grading,
                     same_order ? " alike" : "", indefinite ? ", indefinite" : "", seed);
}

template <class T>
Pair<T> make_pair(const ProcessGrid& grid, const PairRecipe& recipe, Index block) {
  Pair<T> pair = ungraded<T>(grid, recipe, block);
  grade(pair.a, recipe.a_grading, recipe.seed);
  grade(pair.b, recipe.b_grading, recipe.same_order ? recipe.seed : ~recipe.seed);
  return pair;
}

template <class T>
std::vector<long double> exact_values(const Pair<T>& pair, int bits) {
  const Comm& comm = pair.a.comm();
  const std::vector<T> a = gathered(pair.a);
  const std::vector<T> b = gathered(pair.b);
  std::vector<long double> values;
  if (comm.rank() == 0) values = exact_pair_values(a, b, pair.a.rows(), bits);
  values.resize(comm.agreed(values.size()));
  comm.broadcast(values.data(), std::ssize(values), 0);
  return values;
}

Errors errors_of(const std::vector<double>& values, const std::vector<double>& bounds,
                 const std::vector<long double>& exact, Index first) {
  const auto raise = [](double& most, long double x, long double unit) {
    if (x != 0) most = std::isnan(x / unit) ? infinity : std::max(most, static_cast<double>(x / unit));
  };
  Errors errors;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const long double value = exact.at(first + k);
    const long double error = std::abs(values[k] - value);
    raise(errors.absolute, error, 1);
    raise(errors.relative, error, std::abs(value));
    raise(errors.bound, bounds[k], 1);
    raise(errors.relative_bound, bounds[k], std::abs(value));
    raise(errors.over_bound, error, bounds[k]);
  }
  return errors;
}

template <class T>
double departure_in_roundings(const ConstView<T>& b, const ConstView<T>& x) {
  const Index n = x.rows();
  const Index count = x.columns();
  const std::vector<T> metric = gathered(b);
  const std::vector<T> vectors = gathered(x);
  using Long = std::complex<long double>;
  std::vector<Long> images;
  for (Index k = 0; k < n * count; ++k) {
    Dot real;
    Dot imaginary;
    for (Index l = 0; l < n; ++l) {
      const Complex entry = metric[k % n + l * n];
      const Complex factor = vectors[l + k / n * n];
      real.add(entry.real(), factor.real());
      real.add(-entry.imag(), factor.imag());
      imaginary.add(entry.real(), factor.imag());
      imaginary.add(entry.imag(), factor.real());
    }
    images.emplace_back(real.value(), imaginary.value());
  }
  const auto size = [](Long z) { return std::abs(z.real()) + std::abs(z.imag()); };
  double worst = 0;
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i <= j; ++i) {
      Long sum = i == j ? -1 : 0;
      long double terms = 1;
      for (Index l = 0; l < n; ++l) {
        const Long left = Complex(vectors[l + i * n]);
        sum += std::conj(left) * images[l + j * n];
        terms += size(left) * size(images[l + j * n]) + size(images[l + i * n]) * size(Complex(vectors[l + j * n]));
      }
      const auto ratio = static_cast<double>(size(sum) / terms) / roundoff;
      worst = worst_of(worst, ratio);
    }
  }
  return worst;
}

template <class T>
double backward_error(const Pair<T>& pair, const ConstView<T>& x, const std::vector<double>& values) {
  using Long = std::complex<long double>;
  const Index n = x.rows();
  const std::vector<T> a = gathered(pair.a);
  const std::vector<T> b = gathered(pair.b);
  const std::vector<T> vectors = gathered(x);
  const std::vector<double> scales = symmetric_scales(pair.a);
  double worst = 0;
  for (Index j = 0; j < x.columns(); ++j) {
    const long double value = values[j];
    long double residual = 0;
    long double length = 0;
    for (Index i = 0; i < n; ++i) {
      Long sum = 0;
      for (Index l = 0; l < n; ++l) sum += (Long(a[i + l * n]) - value * Long(b[i + l * n])) * Long(vectors[l + j * n]);
      const long double weight = std::norm(Long(scales[i])) + std::abs(value) * std::real(b[i + i * n]);
      if (sum != 0.0L) residual += std::norm(sum) / weight;
      length += std::norm(Long(vectors[i + j * n])) * weight;
    }
    if (residual != 0) worst = worst_of(worst, static_cast<double>(std::sqrt(residual / length) / n));
  }
  return worst;
}

#define INSTANTIATE(T)                                                                             \
  template Pair<T> make_pair(const ProcessGrid&, const PairRecipe&, Index);                        \
  template std::vector<long double> exact_values(const Pair<T>&, int);                             \
  template double backward_error(const Pair<T>&, const ConstView<T>&, const std::vector<double>&); \
  template double departure_in_roundings(const ConstView<T>&, const ConstView<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::test
