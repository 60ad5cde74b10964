#include "solve/hermitian/auxiliary.hpp"

#include "matrix/scale.hpp"
#include "solve/hermitian/problem.hpp"

namespace lili::detail {

template <class T>
Spectrum<T> solve_auxiliary(Matrix<T> a, const Part& part, bool vectors) {
  const Options options{.preconditioner = Preconditioner::double_precision};
  const Control<T> control;
  Monitor monitor(a.comm(), options, control);
  Route route;
  Report report;
  monitor.enter("prepare");
  const int exponent = rescale(a, working_exponent);
  Spectrum<T> found =
      solve_hermitian(std::move(a), request_of(ProblemKind::hermitian, scaled(part, exponent), vectors, options),
                      Context<T>{options, control, monitor, route, report});
  if (is_unfinished(found.ending)) throw Error(Cause::runtime, "the iteration on an auxiliary matrix has stalled");
  found.scale(-exponent);
  return found;
}

#define INSTANTIATE(T) template Spectrum<T> solve_auxiliary(Matrix<T>, const Part&, bool);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
