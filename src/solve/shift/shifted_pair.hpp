/// A − σ B. All of it is collective.
#pragma once

#include "solve/common/load.hpp"

namespace lili::detail {

/// What a Metric holds under a shift. The matrix to be factored depends on A, so this is only B itself.
template <class T>
struct ShiftedMetric {
  ShiftedMetric(const ConstView<T>& given, const Options& options);

  /// The caller's A, distributed like `b`.
  [[nodiscard]] ScaledMatrix<T> load(const ConstView<T>& a, Options options, std::vector<std::string>& added) const;

  std::vector<std::string> notes;
  ScaledMatrix<T> b;  ///< at the working exponent
  Shift shift;
};

/// The size of the usual value: the median of |a_ii / b_ii|, which a few heavy masses or stiff springs do not move.
/// Throws Error if that is beyond the range of double.
template <class T>
double usual_value(const ScaledMatrix<T>& a, const ScaledMatrix<T>& b);

/// `rounded` has one rounding in each entry, and `rest` is what that leaves out. Both have the same exponent.
enum class Piece { rounded, rest };

/// A − σ B, for matrices at the working exponent that are distributed alike.
template <class T>
ScaledMatrix<T> shifted(const ScaledMatrix<T>& a, const ScaledMatrix<T>& b, double shift, Piece piece = Piece::rounded);

}  // namespace lili::detail
