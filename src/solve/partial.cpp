#include "solve/partial.hpp"

#include <fmt/core.h>

#include "jacobi/rule.hpp"
#include "solve/basis.hpp"
#include "solve/part.hpp"

namespace lili::detail {
namespace {

/// A value under this many typical errors of the reduction may be far smaller than it seems. At relative accuracy, the
/// second-order error that a subspace leaves could then show.
constexpr double least_resolved = 64;

/// Rounding moves a left singular vector along those of larger values, by their ratio to its own. Up to this ratio of
/// the squares that is of no account; beyond it, those vectors must be there to take the error out.
constexpr double steepest_without_top = 64;

/// The part itself, or for singular values that are far under the largest, all from the largest to it.
Focus focus_for(const Part& part, const std::vector<double>& values, const Guard& guard, const Goal& goal) {
  Focus focus = focus_on(part, values, guard);
  if (!goal.squares || focus.size() == 0) return focus;
  Index last = focus.size() - 1;
  while (!focus.wanted(last)) --last;
  const bool steep = steepest_without_top * std::abs(values[focus.indices[last]]) < goal.norm;
  return steep ? focus_on(Part::lowest(focus.indices[last] + 1), values, guard) : focus;
}

bool has_unresolved(const Focus& focus, const std::vector<double>& values, double noise) {
  for (Index k = 0; k < focus.size(); ++k) {
    if (focus.wanted(k) && std::abs(values[focus.indices[k]]) < least_resolved * noise) return true;
  }
  return false;
}

}  // namespace

bool may_solve_part(const Part& part, Index n, const Options& options) {
  if (part.kind == Part::Kind::all || options.plain || n < smallest_for_subspace) return false;
  return part.kind == Part::Kind::between || is_cheaper_than_all(part.count, n);
}

double value_tolerance(const Options& options, bool want_vectors) {
  return std::max(options.tolerance / 2,
                  want_vectors ? 0 : ValuesRule::value_tolerance);  // rounding may take the other half
}

template <class T>
std::optional<Partial<T>> solve_partially(const Operator<T>& a, SingleReduction<T>& reduction, const Part& part,
                                          const Goal& goal, WarmStart<T>& start, const Options& options,
                                          const Control<T>& control, Monitor& monitor, Report& report) {
  monitor.enter("subspace");
  const std::vector<double>& values = reduction.values();
  const auto [typical, bound] = reduction.noise(a);
  const Guard guard(typical, bound);
  if (!(guard.width > 0 && guard.width < infinity)) return {};
  const Focus focus = focus_for(part, values, guard, goal);
  if (focus.size() == 0) {
    report.path += ", no value in the interval";
    return Partial<T>{locate(part, values, {.total = std::ssize(values)}).first, {}};
  }
  if (!is_cheaper_than_all(focus.size(), std::ssize(values), goal.squares)) return {};
  if ((goal.relative || goal.squares) && has_unresolved(focus, values, typical)) return {};

  Snapshots<T> snapshots{.offer = [&](const Matrix<T>& v) {
    monitor.on_snapshot([&] { save_snapshot(monitor, control, v); });
    monitor.offer_snapshot();
    monitor.on_snapshot({});
  }};
  if (!start.absent()) {
    const bool resumed = !control.resume.basis.absent();
    // A start pays for its products only if it saves a round, whose gain is at least the guard over the noise.
    const double enough = resumed ? typical : typical * (typical / guard.width);
    const bool near =
        probe_residual(a, start.sample()) < enough && probe_orthogonality(start.whole()) < typical / goal.norm;
    if (near) snapshots.start = start.whole();
    if (!near && !resumed)
      report.notes.emplace_back("the start was not used: it is too far from this part to save work");
  }
  auto found = refine_subspace(a, reduction, focus, guard, goal, options, monitor, snapshots);
  if (!found) return {};
  report.path += fmt::format(", subspace of {}{}", focus.size(), snapshots.start.absent() ? "" : " from the start");
  return Partial<T>{focus.indices.front(), std::move(*found)};
}

#define INSTANTIATE(T)                                                                                              \
  template std::optional<Partial<T>> solve_partially(const Operator<T>&, SingleReduction<T>&, const Part&,          \
                                                     const Goal&, WarmStart<T>&, const Options&, const Control<T>&, \
                                                     Monitor&, Report&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
