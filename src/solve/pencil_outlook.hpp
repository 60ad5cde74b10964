/// The first basis of a pair needs every value of C, but each only to a few digits. How best to get them depends on
/// how the values fall.
#pragma once

#include <optional>
#include <vector>

#include "matrix/householder.hpp"

namespace lili::detail {

enum class Fall {
  mild,    ///< so little that absolute accuracy gives each value a few digits
  steady,  ///< further, with no plateau
  uneven,  ///< further, with a plateau
  vast,    ///< so far that their squares might underflow
};

template <class T>
class PairOutlook {
 public:
  /// Judges the values by C = Q R. C is at the working exponent, and has its larger scales last.
  /// For a steady fall it replaces C by R Rᴴ = Qᴴ C² Q, over 2^working_exponent. That step of the QR iteration turns
  /// the condition of C into grading, and the square is definite, so the graded path needs no full sweeps. Collective.
  explicit PairOutlook(Matrix<T>& c);

  [[nodiscard]] Fall fall() const { return fall_; }

  /// After a steady fall, turns the vectors of the square into those of C. Collective.
  void turn_back(Matrix<T>& vectors) const;

 private:
  std::vector<Index> reversed_;
  Fall fall_;
  std::optional<Reflectors<T>> q_;
};

}  // namespace lili::detail
