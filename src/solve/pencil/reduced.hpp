/// A pair as the Hermitian problem C = L⁻¹ A L⁻ᴴ, in double precision. All of it is collective.
#pragma once

#include <functional>

#include "solve/driver.hpp"
#include "solve/pencil/cholesky_factor.hpp"

namespace lili::detail {

/// The equilibrated pair, and what is asked of it.
template <class T>
struct Pencil {
  const CholeskyFactor<T>& factor;
  /// Each matrix is made anew when it is needed, so that the two are never held together.
  std::function<Matrix<T>()> a;
  std::function<Matrix<T>()> b;
  /// What B has beyond the digits of double, if it is a sum.
  std::function<Matrix<T>()> b_rest;
  int exponent;      ///< see ScaledMatrix
  int natural_size;  ///< see CholeskyFactor::Loaded
  SolveRequest request;

  /// Runs the driver on a Hermitian matrix that is 2^shift times a reduction of the pair. The part of `goal` and the
  /// results are in the scale of the pair.
  [[nodiscard]] Spectrum<T> solve_matrix(Matrix<T> c, int shift, ProblemKind kind, Goal goal,
                                         const Context<T>& context) const;
};

/// What bounds at absolute accuracy are held against.
struct Yardstick {
  double natural;   ///< the size of the values if B were a multiple of I
  double possible;  ///< the most that the cause can have cost
  double usual;     ///< the bound over the norm where nothing is lost
  std::string_view cause;
};

/// Notes if the bounds of these values are far above the usual, and counts those that are left no certain digit.
template <class T>
void report_cost(const Spectrum<T>& found, const Yardstick& yardstick, const Comm& all, Report& report);

/// Solves C, and measures what the reduction has cost. `a` is the A that the caller has at hand. The vectors are in
/// the coordinates that the deflation keeps.
template <class T>
Spectrum<T> solve_reduced(const Pencil<T>& pencil, Matrix<T> a, const Context<T>& context);

}  // namespace lili::detail
