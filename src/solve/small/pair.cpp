#include "solve/small/pair.hpp"

#include <initializer_list>
#include <utility>

#include "solve/common/judge.hpp"
#include "solve/pencil/cholesky.hpp"

namespace lili::detail {
namespace {

/// With the sizes of A, B and B's pivots within this factor of 1, nothing needs scaling.
constexpr double pair_range = 0x1p150;

/// The most that rounding adds to a sum of so many products, over the sum of their magnitudes.
template <class T>
double sum_error(Index terms) {
  return (is_complex<T> ? 2 : 1) * static_cast<double>(terms + 2) * roundoff;
}

/// |M|, or its transpose.
template <class T>
struct Magnitudes {
  const Local<T>& m;
  bool transposed = false;
};

/// The largest row sum of a symmetric product of such factors, which bounds its 2-norm. `sums` has two columns.
template <class T>
double norm_of_product(std::initializer_list<Magnitudes<T>> factors, Local<double>& sums) {
  const Index n = sums.rows();
  double* x = sums.column(0);
  double* y = sums.column(1);
  std::fill_n(x, n, 1);
  for (const auto& [m, transposed] : factors) {
    for (Index i = 0; i < n; ++i) {
      y[i] = 0;
      for (Index j = 0; j < n; ++j) y[i] += magnitude(transposed ? m(j, i) : m(i, j)) * x[j];
    }
    std::swap(x, y);
  }
  return *std::max_element(x, x + n);
}

/// y ← M x.
template <class T>
void multiply_column(const Local<T>& m, const T* x, T* y) {
  const Index n = m.rows();
  std::fill_n(y, n, T{0});
  for (Index j = 0; j < n; ++j) {
    if (x[j] == T{0}) continue;
    for (Index i = 0; i < n; ++i) y[i] += times(m(i, j), x[j]);
  }
}

}  // namespace

template <class T>
bool SmallPair<T>::factor() {
  const Index n = l_.rows();
  for (Index j = 0; j < n; ++j) {
    std::fill_n(l_.column(j), j, T{0});
    for (Index k = 0; k < j; ++k) {
      const T entry = conjugate(l_(j, k));
      for (Index i = j; i < n; ++i) l_(i, j) -= times(l_(i, k), entry);
    }
    const double pivot = std::real(l_(j, j));
    if (!(pivot * pair_range > 1)) return false;
    const double root = std::sqrt(pivot);
    l_(j, j) = root;
    for (Index i = j + 1; i < n; ++i) l_(i, j) /= root;
  }
  // Each column solves Lᴴ w = e_j, so that the residual Lᴴ W − I is small.
  inverse_.set_identity();
  for (Index j = 0; j < n; ++j) {
    T* const w = inverse_.column(j);
    for (Index i = j; i >= 0; --i) w[i] = (w[i] - inner(l_.column(i) + i + 1, w + i + 1, j - i)) / std::real(l_(i, i));
  }
  return true;
}

// With κ = ‖|Lᴴ| |W|‖₂ for the computed W ≈ L⁻ᴴ, the factorisation leaves γκ² in Wᴴ B W − I, and the inversion 2γκ.
template <class T>
void SmallPair<T>::measure() {
  const Index n = l_.rows();
  const Local<T>& g = congruence();
  forming_ = 2 * sum_error<T>(n) * norm_of_product<T>({{g}, {a_}, {g, true}}, sums_) + underflow_floor;
  const double condition = norm_of_product<T>({{inverse_}, {l_, true}, {l_}, {inverse_, true}}, sums_);
  metric_ = sum_error<T>(n) * (condition + 2 * std::sqrt(condition));
}

template <class T>
bool SmallPair<T>::reduce(const Strided<const T>& a, const Strided<const T>& b, bool lower, Local<T>& c) {
  const Index n = l_.rows();
  a_.load_hermitian(a, lower);
  l_.load_hermitian(b, lower);
  const std::optional<double> a_size = a_.moderate_size(pair_range);
  const std::optional<double> b_size = l_.moderate_size(pair_range);
  if (!a_size || !b_size || !factor()) return false;
  natural_ = form_ == PencilForm::ax_bx ? *a_size / *b_size : *a_size * *b_size;
  measure();

  const Local<T>& g = congruence();
  for (Index j = 0; j < n; ++j) {
    multiply_column(a_, g.column(j), image_.data());
    c(j, j) = std::real(inner(g.column(j), image_.data(), n));
    for (Index i = j + 1; i < n; ++i) {
      c(i, j) = inner(g.column(i), image_.data(), n);
      c(j, i) = conjugate(c(i, j));
    }
  }
  return true;
}

template <class T>
bool SmallPair<T>::add_errors(SmallSpectrum& found) const {
  const Index n = l_.rows();
  const double most = notable_cost * rounding_of(found.rotations, n, n);
  if (!(metric_ <= most)) return false;
  for (Index k = 0; k < n; ++k) {
    const double size = std::abs(found.values[k]);
    found.bounds[k] = (found.bounds[k] + forming_ + size * metric_) / (1 - metric_);
    if (!(found.bounds[k] <= most * std::max(natural_, size))) return false;
  }
  return true;
}

template <class T>
void SmallPair<T>::turn_back(const T* y, T* x) const {
  multiply_column(form_ == PencilForm::bax ? l_ : inverse_, y, x);
}

#define INSTANTIATE(T) template class SmallPair<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
