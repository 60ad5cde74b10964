/// The one place that holds the returned values against their bounds, and says what is in doubt and why. Nothing here
/// is collective.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "backend/scalar.hpp"
#include "lili/options.hpp"
#include "lili/report.hpp"
#include "solve/part/window.hpp"

namespace lili::detail {

/// At absolute accuracy, the user is told if B makes a bound so many times larger.
inline constexpr double notable_cost = 1e4;

/// Whether a bound leaves a value its leading digit.
inline bool has_certain_digit(double value, double bound) { return 10 * bound <= std::abs(value); }

/// Whether a bound is as small against its value as relative accuracy promises at the least.
bool is_resolved(double value, double bound, const Options& options);

/// The least magnitude that is not zero, or infinity.
double least_nonzero(std::span<const double> entries);

/// What the problem itself says of the sizes of its values, in their scale.
struct Yardstick {
  enum class Cause { none, b, shift };

  double natural = 0;       ///< of the largest values; for a pencil, if B were a multiple of I
  double least = infinity;  ///< the smallest diagonal entry that is not zero; for a pencil, over that of B
  /// The cause costs digits by its condition, and by making the matrix that is solved larger than `natural`.
  double condition = 0;
  double largest = 0;
  Cause cause = Cause::none;
  double rounding = 0;  ///< the bound over the norm where nothing is lost
  bool curable = true;  ///< relative accuracy refines this kind of problem

  /// Multiplies the sizes by 2^exponent.
  void scale(int exponent);
};

struct Judgement {
  Index doubtful = 0;  ///< values that lack the digits that were asked for
  Index zeros = 0;     ///< others that lack them, as the zeros of a singular matrix must
  double cost = 0;     ///< the largest factor that the cause has put on a bound
};

/// `all` may tell of the values that were not returned.
Judgement judge(std::span<const double> values, std::span<const double> bounds, const Outline& all,
                const Yardstick& yardstick, const Options& options);

/// Sets the count of unresolved values, and adds the notes and the warning.
void enter_judgement(const Judgement& judgement, const Yardstick& yardstick, const Options& options, Report& report);

}  // namespace lili::detail
