/// The directions in which B nearly vanishes, and whether a cutoff may drop them. All of it is collective.
#pragma once

#include <optional>
#include <vector>

#include "solve/driver.hpp"

namespace lili::detail {

/// With a diagonal E that gives B a unit diagonal: the eigenpairs of E B E that lie under a cutoff.
template <class T>
struct WeakDirections {
  std::vector<double> scales;     ///< E
  std::vector<Index> unweighted;  ///< the indices at which the diagonal of B is 0
  Outline spectrum;               ///< all values of E B E
  Index count = 0;
  Matrix<T> vectors;  ///< of the `count` lowest
  Matrix<T> probes;   ///< Gaussian vectors within the span of those, plus `weight` times others
  double weight = 0;

  [[nodiscard]] double top() const { return spectrum.values.back(); }
  /// How many values lie under a cutoff. Not collective.
  [[nodiscard]] Index count_under(double cutoff) const;

  /// For each direction, the least cutoff that calls the energy of A in it noise. Any under `enough` may come as 0.
  [[nodiscard]] std::vector<double> excuses(const ConstView<T>& a, double enough) const;

  // Why a cutoff would give wrong values. It is not above the one that the directions were found for. Not collective.
  [[nodiscard]] std::optional<Message> objection_to_b(double cutoff) const;
  [[nodiscard]] std::optional<Message> objection_to_a(double cutoff, const std::vector<double>& excuses) const;
};

/// The diagonal of `b` is near ±1 or is 0.
template <class T>
WeakDirections<T> weak_directions(const ConstView<T>& b, double cutoff, const Context<T>& context);

}  // namespace lili::detail
