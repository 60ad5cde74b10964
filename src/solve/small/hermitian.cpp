#include "solve/small/hermitian.hpp"

#include <functional>
#include <utility>

#include "backend/simd.hpp"
#include "jacobi/rule.hpp"
#include "jacobi/sweep.hpp"
#include "matrix/scale.hpp"

namespace lili::detail {
namespace {

template <class T>
Index uniform_sweep(Index n, T* t, T* vectors, double* diagonal, double harmless) {
  return sweep(
      n, n, t, vectors, diagonal, [=](Index /*p*/, Index /*q*/, double size) { return size > harmless; },
      [](Index /*p*/, Index /*q*/, const PlaneRotation<T>& /*rotation*/) {});
}

}  // namespace

template <class T>
bool SmallHermitian<T>::solve() {
  const Index n = t_.rows();
  const std::optional<double> size = t_.moderate_size(small_range);
  if (!size) return false;
  const double scale = *size > 0 ? std::ldexp(1.0, working_exponent - std::ilogb(*size)) : 1;
  for (T& x : t_.entries()) x *= scale;
  for (Index k = 0; k < n; ++k) diagonal_[k] = std::real(std::exchange(t_(k, k), T{0}));
  v_.set_identity();

  const AbsoluteRule rule(n, *size * scale);
  found_.rotations = 0;
  for (int sweeps = 0;; ++sweeps) {
    const Index count =
        vectorized<uniform_sweep<T>>(n, t_.data(), v_.data(), diagonal_.data(), rule.tolerance() * rule.norm());
    if (count == 0) break;
    if (sweeps == most_small_sweeps) return false;
    found_.rotations += count;
  }

  found_.sort(diagonal_, std::less());
  const double remainder = std::sqrt(std::real(inner(t_.data(), t_.data(), n * n)));
  const double norm = std::max(-diagonal_[found_.order.front()], diagonal_[found_.order.back()]) + remainder;
  const double bound = remainder + rounding_of(found_.rotations, n, n) * norm;
  for (Index k = 0; k < n; ++k) found_.values[k] = diagonal_[found_.order[k]] / scale;
  std::fill(found_.bounds.begin(), found_.bounds.end(), bound / scale);
  return true;
}

#define INSTANTIATE(T) template class SmallHermitian<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
