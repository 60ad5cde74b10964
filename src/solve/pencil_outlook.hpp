/// The first basis of a pair needs every value of C, but each only to a few digits. How best to get them depends on
/// how the values fall.
#pragma once

#include "matrix/matrix.hpp"

namespace lili::detail {

enum class Fall {
  mild,    ///< so little that absolute accuracy gives each value a few digits
  steady,  ///< further, with no plateau
  uneven,  ///< further, with a plateau
  vast,    ///< so far that their squares might underflow
};

template <class T>
struct PairOutlook {
  Fall fall;
  Matrix<T> q;  ///< for a steady fall only
};

/// Judges the values by C = Q R. C is at the working exponent, and has its larger scales last.
/// For a steady fall it replaces C by R Rᴴ = Qᴴ C² Q, over 2^working_exponent. That step of the QR iteration turns the
/// condition of C into grading, and the square is definite, so the graded path needs no full sweeps. Collective.
template <class T>
PairOutlook<T> survey(Matrix<T>& c);

}  // namespace lili::detail
