/// The public eigensolvers: checks, scaling and the reduction of a pencil, around solve_hermitian.
#include <fmt/core.h>

#include "lili/lili.hpp"
#include "solve/arguments.hpp"
#include "solve/cholesky_factor.hpp"
#include "solve/hermitian.hpp"
#include "solve/iteration.hpp"
#include "solve/output.hpp"

namespace lili {
namespace detail {
namespace {

/// `b` is null for the standard problem.
template <class T>
PartReport solve_eig(const ProcessGrid& grid, MatrixView<const T> a, const CholeskyFactor<T>* b, const Part& part,
                     MatrixView<T> vectors, const Options& options, const Control<T>& control) {
  check_options(grid.all(), options, part, signature_of(control));
  const PageReuse reuse;
  PartReport report;
  Monitor monitor(grid.all(), options, control);
  monitor.enter("prepare");
  ScaledMatrix<T> work = load_hermitian(checked_input(grid, "A", a), options, b ? 0 : working_exponent,
                                        b ? "A" : "the matrix", report.notes);
  const Index n = work.matrix.rows();
  check_part(part, n);
  const View<T> output = checked_output(grid, "the matrix of vectors", vectors, n, part, n);
  const ConstView<T> given_start = checked_optional(grid, "the start", control.start, n, 1, n);
  checked_optional(grid, "the snapshot", control.resume.basis, n, part.kind == Part::Kind::all ? n : 1, n);

  double fixed = 0;
  double proportional = 0;
  if (b) {
    if (&b->grid() != &grid) throw Error(Cause::argument, "B was factored on another grid");
    if (b->size() != n) throw Error(Cause::argument, fmt::format("A is {0} x {0}, but B is {1} x {1}", n, b->size()));
    report.notes.insert(report.notes.end(), b->notes().begin(), b->notes().end());
    monitor.enter("reduce");
    auto reduced = b->reduce(std::move(work));
    work = std::move(reduced.c);
    fixed = reduced.fixed;
    proportional = reduced.proportional;
  }
  Matrix<T> start;
  if (!given_start.absent()) {
    start = {grid, n, given_start.columns(), work.matrix.row_axis().block()};
    copy(given_start, start);
    if (b) b->to_reduced(start);
  }

  monitor.set_exponent(work.exponent);
  try {
    auto [window, values, bounds, basis, unused] =
        solve_hermitian(std::move(work.matrix), scaled(part, work.exponent), std::move(start), !output.absent(),
                        options, control, monitor, report);
    const Index found = std::ssize(values);
    const double rounding = rounding_factor(options, monitor, n, n);
    for (Index k = 0; k < found; ++k) bounds[k] += rounding * (fixed + std::abs(values[k]) * proportional);
    set_values(report, std::move(values), std::move(bounds), work.exponent, options);
    report.first = window.first;
    if (!output.absent() && found > 0) {
      check_room("the matrix of vectors", output.columns(), found);
      if (b) b->to_original(basis);
      fix_phases(basis);
      PageReuse::release();
      copy(basis, output.column_range(0, found));
    }
  } catch (const Stopped&) {
    report.outcome = Outcome::stopped;
  }
  monitor.complete(report);
  return report;
}

}  // namespace
}  // namespace detail

template <class T>
PartReport eig_part(const Grid& grid, Input<T> a, const Part& part, MatrixView<T> vectors, const Options& options,
                    const Control<T>& control) {
  return detail::solve_eig<T>(grid.processes(), a, nullptr, part, vectors, options, control);
}

template <class T>
Report eig(const Grid& grid, Input<T> a, MatrixView<T> vectors, const Options& options, const Control<T>& control) {
  return eig_part<T>(grid, a, Part{}, vectors, options, control);
}

template <Scalar T>
Metric<T>::Metric(const Grid& grid, Input<T> b, const Options& options) {
  detail::check_options(grid.processes().all(), options);
  factor_ = std::make_shared<detail::CholeskyFactor<T>>(detail::checked_input(grid.processes(), "B", b), options);
}

template <class T>
PartReport eig_part(const Grid& grid, Input<T> a, const Metric<T>& b, const Part& part, MatrixView<T> vectors,
                    const Options& options, const Control<T>& control) {
  return detail::solve_eig<T>(grid.processes(), a, &b.factor(), part, vectors, options, control);
}

template <class T>
Report eig(const Grid& grid, Input<T> a, const Metric<T>& b, MatrixView<T> vectors, const Options& options,
           const Control<T>& control) {
  return eig_part<T>(grid, a, b, Part{}, vectors, options, control);
}

#define INSTANTIATE(T)                                                                                                 \
  template class Metric<T>;                                                                                            \
  template PartReport eig_part<T>(const Grid&, Input<T>, const Part&, MatrixView<T>, const Options&,                   \
                                  const Control<T>&);                                                                  \
  template PartReport eig_part<T>(const Grid&, Input<T>, const Metric<T>&, const Part&, MatrixView<T>, const Options&, \
                                  const Control<T>&);                                                                  \
  template Report eig<T>(const Grid&, Input<T>, MatrixView<T>, const Options&, const Control<T>&);                     \
  template Report eig<T>(const Grid&, Input<T>, const Metric<T>&, MatrixView<T>, const Options&, const Control<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili
