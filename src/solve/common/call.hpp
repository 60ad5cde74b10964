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
