#include "solve/hermitian/auxiliary.hpp"

#include "solve/hermitian/problem.hpp"

namespace lili::detail {

template <class T>
Spectrum<T> solve_auxiliary(Matrix<T> a, const Goal& goal, const Context<T>& context) {
  const Control<T>& given = context.control;
  Route route;
  Control<T> control{.progress = [&](const Progress& /*own*/) { context.monitor.go_on(); },
                     .poll_in_reduction = given.poll_in_reduction};
  // The reduction finds out whether the snapshot is its own.
  if (given.resume.reduced > 0) control.resume = given.resume;
  if (given.save) {
    control.save = [&](const Snapshot<T>& snapshot) {
      // One that no solve has taken up yet may be of a later one, and must not be lost.
      const bool is_ahead = !given.resume.basis.absent() && !route.resumed && !context.route.resumed;
      given.save(is_ahead ? given.resume : snapshot);
    };
  }

  const Options options{.preconditioner = Preconditioner::double_precision};
  Monitor monitor(a.comm(), options, control);
  Report report;
  monitor.enter("prepare");
  const Context<T> own{options, control, monitor, route, report};
  Spectrum<T> found = solve_in_any_scale(std::move(a), 0, ProblemKind::hermitian, goal, own);
  context.route.resumed |= route.resumed;
  if (is_unfinished(found.ending)) throw Error(Cause::runtime, "the iteration on an auxiliary matrix has stalled");
  return found;
}

#define INSTANTIATE(T) template Spectrum<T> solve_auxiliary(Matrix<T>, const Goal&, const Context<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
