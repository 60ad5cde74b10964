/// Householder tridiagonalisation in single precision, for the preconditioner of a large matrix. It stands in for
/// pssytrd and psormtr, which take most of pssyevd's time. Both functions are collective.
#pragma once

#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// A = Q T Qᴴ with Q = H_0 H_1 …, H_j = I − τ_j v_j v_jᴴ, and a real T.
template <class S>
struct Tridiagonal {
  std::vector<float> diagonal;
  std::vector<float> subdiagonal;
  std::vector<S> taus;
};

/// Reads the lower triangle of `a`, whose entries are at most about 1, and overwrites column j with v_j.
template <class S>
Tridiagonal<S> tridiagonalize(const View<S>& a);

/// Z ← Q Z in double, with each τ mended so that Q is unitary in double. The columns of Z have length 1, and its rows
/// are distributed like those of the reflectors.
template <class T>
void apply_reflectors(const ConstView<Single<T>>& reflectors, const std::vector<Single<T>>& taus, const View<T>& z);

}  // namespace lili::detail
