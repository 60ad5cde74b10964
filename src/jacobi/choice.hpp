/// The next move, as a pure function of the combined scores. Every rank derives the same one.
#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "jacobi/rule.hpp"
#include "jacobi/scoring/couplings.hpp"

namespace lili::detail {

/// What the choice depends on, beside the scores.
struct Situation {
  const Rule& rule;
  std::span<const double> diagonal;  ///< of the active indices
  std::span<const double> weights;
  std::optional<Resolution> clusters;  ///< without it there are no cluster solves
  Index block;
  Index widest;       ///< the most blocks in a pivot
  Index most_pivots;  ///< in a step
  bool banded;        ///< a small-angle step can leave out most of its products
  bool may_take_powers;
  Descent descent = {};
  int grid_rows = 1;
  int grid_columns = 1;
  bool may_skip = false;  ///< a small-angle step may leave out the tiles that hold no angle
};

struct Done {};
struct PivotStep {
  Target target;
  std::vector<Blocks> pivots;  ///< by descending score; a strategy with a schedule takes its own
};
struct ClusterSolves {
  std::vector<Range> clusters;
};
struct PowerStep {
  Range range;
  Index leading;  ///< how many of its indices are coupled to far smaller values
};
struct SmallAngleStep {
  Range range;          ///< holds all harmful entries
  bool sparse = false;  ///< they are so few that it should work on their tiles alone
};
using Move = std::variant<Done, PivotStep, ClusterSolves, PowerStep, SmallAngleStep>;

/// Large angles go first, by powers, cluster solves or pivots. Then the small ones go, all at once if they are many.
Move choose_move(const Scores& scores, const Situation& at);

}  // namespace lili::detail
