/// The reduction to tridiagonal form in single precision, which takes most of an eigensolver's time. Collective.
#pragma once

#include <vector>

#include "matrix/scalapack_grid.hpp"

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

/// The same by pssytrd or pchetrd, for a matrix that `corner` holds.
template <class S>
Tridiagonal<S> tridiagonalize(const ScalapackGrid& corner, const View<S>& a);

}  // namespace lili::detail
