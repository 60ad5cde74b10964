/// The public eigensolvers: checks and scaling around solve_hermitian and solve_pencil.
#include "backend/float_mode.hpp"
#include "lili/lili.hpp"
#include "solve/arguments.hpp"
#include "solve/hermitian.hpp"
#include "solve/output.hpp"
#include "solve/pencil.hpp"

namespace lili {
namespace detail {
namespace {

/// `b` is null for the standard problem.
template <class T>
PartReport solve_eig(const ProcessGrid& grid, MatrixView<const T> a, const CholeskyFactor<T>* b, const Part& part,
                     MatrixView<T> vectors, const Options& options, const Control<T>& control) {
  check_options(grid.all(), options, part, signature_of(control));
  const DefaultArithmetic arithmetic;
  const PageReuse reuse;
  const Team team(grid.team_threads());
  PartReport report;
  Monitor monitor(grid.all(), options, control);
  monitor.enter("prepare");
  const ConstView<T> input = checked_input(grid, "A", a);
  if (b && &b->reduction().grid() != &grid) throw Error(Cause::argument, "B was factored on another grid");
  using Loaded = typename CholeskyFactor<T>::Loaded;
  Loaded work = b ? b->load(input, options, report.notes)
                  : Loaded{load_hermitian(input, options, working_exponent, "the matrix", report.notes)};
  const Index n = work.matrix.rows();
  const int exponent = work.exponent;
  check_part(part, n);
  const View<T> output = checked_output(grid, "the matrix of vectors", vectors, n, part, n);
  const ConstView<T> start = checked_optional(grid, "the start", control.start, n, 1, n);
  checked_optional(grid, "the snapshot", control.resume.basis, n, part.kind == Part::Kind::all ? n : 1, n);

  monitor.set_exponent(exponent);
  try {
    auto [window, values, bounds, basis, unused] =
        b ? solve_pencil(input, std::move(work), *b, scaled(part, exponent), !output.absent(), options, control,
                         monitor, report)
          : solve_hermitian(std::move(work.matrix), scaled(part, exponent), start, !output.absent(), options, control,
                            monitor, report);
    const Index found = std::ssize(values);
    set_values(report, std::move(values), std::move(bounds), exponent, options);
    report.first = window.first;
    if (!output.absent() && found > 0) {
      check_room("the matrix of vectors", output.columns(), found);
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
  const detail::DefaultArithmetic arithmetic;
  const detail::PageReuse reuse;
  const detail::Team team(grid.processes().team_threads());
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
