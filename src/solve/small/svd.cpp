#include "solve/small/svd.hpp"

#include <functional>

#include "backend/simd.hpp"
#include "jacobi/rotation.hpp"
#include "jacobi/rule.hpp"
#include "matrix/scale.hpp"

namespace lili::detail {
namespace {

/// One row-cyclic sweep on the m × n matrix `c`. A column whose square is at most `noise` takes no part. Returns the
/// number of rotations.
template <class T>
Index one_sided_sweep(Index m, Index n, T* c, T* vectors, double* squares, double noise) {
  Index count = 0;
  for (Index p = 0; p + 1 < n; ++p) {
    T* const x = c + p * m;
    for (Index q = p + 1; q < n && squares[p] > noise; ++q) {
      if (squares[q] <= noise) continue;
      T* const y = c + q * m;
      const T entry = inner(x, y, m);
      if (squared(entry) <= squared(Rule::cosine_tolerance) * squares[p] * squares[q]) continue;
      ++count;
      const PlaneRotation<T> rotation(squares[p], squares[q], entry);
      double x_square = 0;
      double y_square = 0;
#pragma omp simd reduction(+ : x_square, y_square)
      for (Index k = 0; k < m; ++k) {
        rotation.apply(x[k], y[k]);
        x_square += squared(x[k]);
        y_square += squared(y[k]);
      }
      squares[p] = x_square;
      squares[q] = y_square;
      if (vectors == nullptr) continue;
#pragma omp simd
      for (Index k = 0; k < n; ++k) rotation.apply(vectors[k + p * n], vectors[k + q * n]);
    }
  }
  return count;
}

/// x ← (I − w wᴴ) x.
template <class T>
void reflect(const T* w, T* x, Index count) {
  const T share = inner(w, x, count);
  for (Index k = 0; k < count; ++k) x[k] -= times(share, w[k]);
}

}  // namespace

template <class T>
SmallSvd<T>::SmallSvd(Index rows, Index columns, Index long_columns)
    : wide_(rows < columns),
      c_(std::max(rows, columns), std::min(rows, columns)),
      short_(std::min(rows, columns), long_columns > 0 ? std::min(rows, columns) : 0),
      long_(c_.rows(), long_columns),
      reflectors_(c_.rows(), long_columns > 0 ? short_.rows() : 0),
      long_columns_(long_columns),
      squares_(short_.rows()),
      found_(short_.rows()) {}

template <class T>
bool SmallSvd<T>::solve(const Strided<const T>& a) {
  const Index m = c_.rows();
  const Index n = short_.rows();
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < m; ++i) c_(i, j) = wide_ ? conjugate(a(j, i)) : a(i, j);
  }
  const std::optional<double> size = c_.moderate_size(small_range);
  if (!size) return false;
  const double scale = *size > 0 ? std::ldexp(1.0, working_exponent / 2 - std::ilogb(*size)) : 1;
  for (T& x : c_.entries()) x *= scale;
  for (Index j = 0; j < n; ++j) squares_[j] = std::real(inner(c_.column(j), c_.column(j), m));
  short_.set_identity();

  const double noise = squared(Rule::column_tolerance) * *std::max_element(squares_.begin(), squares_.end());
  found_.rotations = 0;
  for (int sweeps = 0;; ++sweeps) {
    const Index count = vectorized<one_sided_sweep<T>>(m, n, c_.data(), short_.data(), squares_.data(), noise);
    if (count == 0) break;
    if (sweeps == most_small_sweeps) return false;
    found_.rotations += count;
  }

  found_.sort(squares_, std::greater());
  Index active = 0;
  double left_out = 0;
  for (const double square : squares_) {
    active += square > noise ? 1 : 0;
    left_out += square > noise ? 0 : square;
  }
  // The cosines move a value by half their row sum, and the noise columns by no more than their norm.
  const double cosines = Rule::cosine_tolerance * static_cast<double>(n - 1) / 2;
  const double uniform =
      rounding_of(found_.rotations, n, m) * std::sqrt(squares_[found_.order[0]]) + std::sqrt(left_out);
  for (Index k = 0; k < n; ++k) {
    const double value = std::sqrt(squares_[found_.order[k]]);
    found_.values[k] = value / scale;
    found_.bounds[k] = (uniform + cosines * value) / scale;
    if (long_columns_ == 0 || k >= active) continue;
    for (Index i = 0; i < m; ++i) long_(i, k) = c_(i, found_.order[k]) / value;
  }
  if (active < long_columns_) complete(active);
  return true;
}

// By a Householder QR of the known columns.
template <class T>
void SmallSvd<T>::complete(Index known) {
  const Index m = c_.rows();
  for (Index j = 0; j < known; ++j) {
    T* const w = reflectors_.column(j);
    std::copy_n(long_.column(j), m, w);
    for (Index k = 0; k < j; ++k) reflect(reflectors_.column(k) + k, w + k, m - k);
    const double length = std::sqrt(std::real(inner(w + j, w + j, m - j)));
    const double divisor = std::sqrt(length * (length + magnitude(w[j])));
    w[j] += phase(w[j]) * length;
    for (Index i = j; i < m; ++i) w[i] /= divisor;
  }
  for (Index j = known; j < long_columns_; ++j) {
    T* const x = long_.column(j);
    std::fill_n(x, m, T{0});
    x[j] = 1;
    for (Index k = known - 1; k >= 0; --k) reflect(reflectors_.column(k) + k, x + k, m - k);
    if (j >= short_.rows()) continue;
    const T turn = phase(inner(x, c_.column(found_.order[j]), m));  // towards the column that it replaces
    for (Index i = 0; i < m; ++i) x[i] = times(x[i], turn);
  }
}

template <class T>
void SmallSvd<T>::write_vectors(Range wanted, T* u, T* v) const {
  const Index m = c_.rows();
  const Index n = short_.rows();
  T* const longer = wide_ ? v : u;
  T* const shorter = wide_ ? u : v;
  const Index u_rows = wide_ ? n : m;
  const Index v_rows = wide_ ? m : n;
  for (Index k = 0; k < wanted.size; ++k) {
    std::copy_n(long_.column(wanted.first + k), m, longer + k * m);
    std::copy_n(short_.column(found_.order[wanted.first + k]), n, shorter + k * n);
    const T factor = fix_phase(v + k * v_rows, v_rows);
    for (Index i = k * u_rows; i < (k + 1) * u_rows; ++i) u[i] = times(u[i], factor);
  }
  for (Index k = n; k < long_columns_; ++k) std::copy_n(long_.column(k), m, longer + k * m);
}

#define INSTANTIATE(T) template class SmallSvd<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
