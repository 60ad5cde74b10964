#include "solve/pencil/cholesky_factor.hpp"

#include <fmt/format.h>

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
CholeskyFactor<T>::CholeskyFactor(const ConstView<T>& b, const Options& options, Role role)
    : role_(role), cutoff_(options.b_cutoff), reduction_(prepare(b, options)) {
  if (const Index row = reduction_.breakdown(); row > 0) {
    refuse(fmt::format("its Cholesky factorisation breaks down at row {}", row));
  }
  std::optional probes = probe_metric(reduction_, whole_, deflation_);
  if (!probes) refuse("its inverse overflows");
  probes_ = std::move(*probes);
}

template <class T>
void CholeskyFactor<T>::refuse(std::string_view finding) const {
  if (role_ == Role::shifted) throw Error(Cause::not_definite, std::string(finding));
  if (cutoff_ == 0) {
    throw Error(Cause::not_definite, fmt::format("B is not positive definite: {}{}", finding, remedies_for_b));
  }
  throw Error(
      Cause::not_definite,
      fmt::format("what the cutoff {} keeps of B is not positive definite to working precision; raise --b-cutoff",
                  cutoff_));
}

template <class T>
Matrix<T> CholeskyFactor<T>::prepare(const ConstView<T>& b, const Options& options) {
  const char* name = role_ == Role::b ? "B" : "A - shift B";
  ScaledMatrix<T> loaded = load_whole(b, options, name, notes_);
  size_ = size_of(loaded);
  for (const double entry : diagonal(loaded.matrix)) {
    if (!(entry > 0) && cutoff_ == 0) {
      refuse(fmt::format("its diagonal entry {} (counting from 1) is {}", powers_.size() + 1,
                         role_ == Role::b ? fmt::format("{}", std::ldexp(entry, -loaded.exponent)) : "not positive"));
    }
    const int size = entry != 0 ? std::ilogb(entry) - loaded.exponent : size_;
    if (size < size_ - widest_diagonal) {
      throw Error(Cause::too_large, fmt::format("the diagonal of {} spans more than 300 decades", name));
    }
    powers_.push_back(-((size + 1) >> 1));
  }
  for_each_entry(loaded.matrix,
                 [&](Index i, Index j, T& x) { x = times_power(x, powers_[i] + powers_[j] - loaded.exponent); });
  if (cutoff_ > 0) deflation_ = {loaded.matrix, cutoff_};
  if (deflation_.dropped() > 0) whole_ = converted<T>(loaded.matrix);
  return deflation_.restricted(std::move(loaded.matrix));
}

template <class T>
typename CholeskyFactor<T>::Loaded CholeskyFactor<T>::load(const ConstView<T>& a, const Options& options,
                                                           std::vector<std::string>& notes) const {
  ScaledMatrix<T> loaded = load_whole(a, options, "A", notes);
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
  from_original(l);
  return l;
}

template <class T>
Matrix<T> CholeskyFactor<T>::equilibrated_b(const Axis& rows, const Axis& columns) const {
  if (whole_.absent()) return reduction_.original(rows, columns);
  Matrix<T> b(whole_.grid(), rows, columns, Content::scratch);
  copy(whole_, b);
  return b;
}

template <class T>
void CholeskyFactor<T>::equilibrate(const View<T>& m) const {
  for_each_entry(m, [&](Index i, Index j, T& entry) { entry = times_power(entry, powers_[i] + powers_[j]); });
}

template <class T>
void CholeskyFactor<T>::from_original(const View<T>& x) const {
  for_each_entry(x, [&](Index i, Index /*j*/, T& entry) { entry = times_power(entry, -powers_[i]); });
}

template <class T>
void CholeskyFactor<T>::to_original(const View<T>& x) const {
  for_each_entry(x, [&](Index i, Index /*j*/, T& entry) { entry = times_power(entry, powers_[i]); });
}

#define INSTANTIATE(T) template class CholeskyFactor<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
