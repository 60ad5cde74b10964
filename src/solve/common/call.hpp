/// What surrounds the driver in each public function.
#pragma once

#include "backend/float_mode.hpp"
#include "solve/driver.hpp"

namespace lili::detail {

/// While one exists, the arithmetic, the memory and the threads are set as lili needs them.
class Environment {
 public:
  explicit Environment(const ProcessGrid& grid) : team_(grid.team_threads()) {}

 private:
  DefaultArithmetic arithmetic_;
  PageReuse reuse_;
  Team team_;
};

/// A certificate reads the input again.
template <class T>
void release_input(const ProcessGrid& grid, const Context<T>& context) {
  if (context.control.release_input && !context.options.certify) grid.all().together(context.control.release_input);
}

/// Runs solve(request), which returns whether it is done. A part whose certificate has failed is not, and the whole
/// spectrum then takes its place.
template <class T, class Solve>
void solve_or_widen(SolveRequest request, const Context<T>& context, Solve solve) {
  const std::vector<std::string> notes = context.report.notes;
  if (solve(request)) return;
  context.route = {.declined = {{Basis::band_subspace, {"the proof for the part has failed"}}}};
  Report& report = context.report;
  report.notes = notes;
  report.unresolved = 0;
  report.certified = false;
  report.values_low = report.radii = report.vector_bounds = {};
  request.goal.part = {};
  request.resume = Resume::nothing;
  solve(request);
}

/// Runs work(context, report), and completes the report. Collective.
template <class T, class Work>
PartReport reported(const ProcessGrid& grid, const Options& options, const Control<T>& control, Work work) {
  const Environment environment(grid);
  PartReport report;
  Monitor monitor(grid.all(), options, control);
  Route route;
  monitor.enter("prepare");
  try {
    work(Context<T>{options, control, monitor, route, report}, report);
  } catch (const Stopped&) {
    report.outcome = Outcome::stopped;
  }
  route.describe(report);
  monitor.complete(report);
  return report;
}

}  // namespace lili::detail
