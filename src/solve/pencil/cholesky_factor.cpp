#include "solve/pencil/cholesky_factor.hpp"

#include <fmt/core.h>

#include <bit>

#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

constexpr int widest_diagonal = 1000;  // of B, in powers of two
constexpr int exponent_bias = 1023;
constexpr unsigned fraction_bits = 52;

/// x · 2^power for any power. std::ldexp would do, at several times the cost.
template <class T>
T times_power(T x, int power) {
  for (int step = 0; power != 0; power -= step) {
    step = std::clamp(power, 1 - exponent_bias, exponent_bias);
    x *= std::bit_cast<double>(static_cast<std::uint64_t>(step + exponent_bias) << fraction_bits);
  }
  return x;
}

/// The binary exponent of the larger part of x; that of the smallest normal number, less one, for a subnormal.
template <class T>
int exponent_of(T x) {
  const double size = std::max(std::abs(std::real(x)), std::abs(std::imag(x)));
  return static_cast<int>(std::bit_cast<std::uint64_t>(size) >> fraction_bits) - exponent_bias;
}

/// Loads a matrix without scaling it down, since its smallest entries may be the ones that count once D is applied.
template <class T>
ScaledMatrix<T> load_whole(const ConstView<T>& a, const Options& options, std::string_view name,
                           std::vector<std::string>& notes) {
  constexpr int within_reach = 972;  // of the smallest subnormal, by two factors
  constexpr int highest = 1020;      // at which two entries can be averaged
  std::vector<std::string> added;
  ScaledMatrix<T> loaded = load_hermitian(a, options, within_reach, name, added);
  if (loaded.exponent < 0) return load_hermitian(a, options, highest, name, notes);
  notes.insert(notes.end(), added.begin(), added.end());
  return loaded;
}

template <class T>
int size_of(const ScaledMatrix<T>& a) {
  return exponent_of(largest_entry(a.matrix)) - a.exponent;
}

}  // namespace

template <class T>
CholeskyFactor<T>::CholeskyFactor(const ConstView<T>& b, const Options& options) : reduction_(equilibrate(b, options)) {
  if (const Index row = reduction_.breakdown(); row > 0) {
    throw Error(Cause::not_definite,
                fmt::format("B is not positive definite: its Cholesky factorisation breaks down at row {}", row));
  }
  probes_ = probe_metric(reduction_);
}

template <class T>
Matrix<T> CholeskyFactor<T>::equilibrate(const ConstView<T>& b, const Options& options) {
  ScaledMatrix<T> loaded = load_whole(b, options, "B", notes_);
  size_ = size_of(loaded);
  for (const double entry : diagonal(loaded.matrix)) {
    if (!(entry > 0)) {
      throw Error(Cause::not_definite,
                  fmt::format("B is not positive definite: its diagonal entry {} (counting from 1) is {}",
                              powers_.size() + 1, std::ldexp(entry, -loaded.exponent)));
    }
    if (std::ilogb(entry) - loaded.exponent < size_ - widest_diagonal) {
      throw Error(Cause::too_large, "the diagonal of B spans more than 300 decades");
    }
    powers_.push_back(-((std::ilogb(entry) - loaded.exponent + 1) >> 1));
  }
  for_each_entry(loaded.matrix,
                 [&](Index i, Index j, T& x) { x = times_power(x, powers_[i] + powers_[j] - loaded.exponent); });
  return std::move(loaded.matrix);
}

template <class T>
typename CholeskyFactor<T>::Loaded CholeskyFactor<T>::load(const ConstView<T>& a, const Options& options,
                                                           std::vector<std::string>& notes) const {
  ScaledMatrix<T> loaded = load_whole(a, options, "A", notes);
  if (a.rows() != reduction_.size()) {
    throw Error(Cause::argument, fmt::format("A is {0} x {0}, but B is {1} x {1}", a.rows(), reduction_.size()));
  }
  const int size = size_of(loaded);
  constexpr int none = std::numeric_limits<int>::min();
  int top = none;
  for_each_entry(loaded.matrix, [&](Index i, Index j, const T& x) {
    top = std::max(top, x == T{0} ? none : exponent_of(x) + powers_[i] + powers_[j]);
  });
  top = a.comm().max(top);
  if (top == none) return {{std::move(loaded.matrix), 0}, 0};
  const int shift = working_exponent - top;
  for_each_entry(loaded.matrix, [&](Index i, Index j, T& x) { x = times_power(x, powers_[i] + powers_[j] + shift); });
  const int exponent = loaded.exponent + shift;
  return {{std::move(loaded.matrix), exponent}, size - size_ + exponent};
}

template <class T>
Matrix<T> CholeskyFactor<T>::original_factor() const {
  Matrix<T> l = converted<T>(reduction_.factor());
  for_each_entry(l, [&](Index i, Index /*j*/, T& entry) { entry = times_power(entry, -powers_[i]); });
  return l;
}

template <class T>
void CholeskyFactor<T>::to_original(const View<T>& x) const {
  for_each_entry(x, [&](Index i, Index /*j*/, T& entry) { entry = times_power(entry, powers_[i]); });
}

#define INSTANTIATE(T) template class CholeskyFactor<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
