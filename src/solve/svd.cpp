/// The public SVD: checks, scaling and the choice of the side to rotate, around solve_one_sided.
#include "backend/float_mode.hpp"
#include "lili/lili.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "precondition/graded_basis.hpp"
#include "solve/arguments.hpp"
#include "solve/basis.hpp"
#include "solve/grading.hpp"
#include "solve/one_sided.hpp"
#include "solve/output.hpp"

namespace lili {
namespace detail {
namespace {

template <class T>
PartReport solve_svd(const ProcessGrid& grid, MatrixView<const T> a, const Part& part, MatrixView<T> u, MatrixView<T> v,
                     const Options& options, const Control<T>& control) {
  check_options(grid.all(), options, part, signature_of(control));
  const ConstView<T> input = checked_input(grid, "A", a);
  const Index k = std::min(input.rows(), input.columns());
  check_part(part, k);
  const View<T> u_out = checked_output(grid, "U", u, input.rows(), part, k);
  const View<T> v_out = checked_output(grid, "V", v, input.columns(), part, k);
  if (grid.all().any(!control.start.absent())) throw Error(Cause::argument, "the SVD takes no warm start");

  const DefaultArithmetic arithmetic;
  const PageReuse reuse;
  const Team team(grid.team_threads());
  PartReport report;
  Monitor monitor(grid.all(), options, control);
  monitor.enter("prepare");
  const Index block = admit(input, options);
  Matrix<T> m = load_general(input, block, "the matrix");
  const int exponent = rescale(m, working_exponent / 2);
  monitor.set_exponent(2 * exponent);
  bool flipped = m.rows() < m.columns();
  if (flipped) m = adjoint_of(m);

  // One-sided Jacobi is quick and accurate on graded columns, so a grading by rows is turned into one by columns.
  bool graded = false;
  bool by_rows = false;
  const bool insists =
      options.preconditioner != Preconditioner::automatic && options.preconditioner != Preconditioner::none;
  if (options.accuracy == Accuracy::relative && !insists) {
    const double column_range = range_of(column_maxima(m));
    const double row_range = range_of(row_maxima(m));
    by_rows = row_range > std::max(graded_range, column_range);
    graded = by_rows || column_range > graded_range || options.preconditioner == Preconditioner::none;
  }
  report.path = graded                                           ? (by_rows != flipped ? "graded by rows" : "graded")
                : options.preconditioner == Preconditioner::none ? "no preconditioner"
                                                                 : path_of(options.preconditioner);
  Matrix<T> basis;
  const ConstView<T> saved = checked_optional(grid, "the snapshot", control.resume.basis, by_rows ? m.rows() : k,
                                              part.kind == Part::Kind::all || graded ? k : 1, k);
  if (!saved.absent()) {
    basis = resumed_basis(saved, block, monitor);
    report.path += ", resumed";
  } else if (by_rows && m.rows() > k) {
    monitor.enter("reduce");
    basis = graded_column_basis(m);
  }
  if (by_rows) {
    m = adjoint_of(m);
    flipped = !flipped;
  }

  try {
    const bool want_vectors = !u_out.absent() || !v_out.absent();
    Spectrum<T> found = solve_one_sided(std::move(m), scaled(part, exponent), std::move(basis), graded, want_vectors,
                                        options, control, monitor, report);
    const Index count = std::ssize(found.values);
    set_values(report, std::move(found.values), std::move(found.bounds), exponent, options);
    report.first = found.window.first;
    if (want_vectors && count > 0) {
      if (flipped) std::swap(found.left, found.right);
      scale_columns(found.left, fix_phases(found.right));
      PageReuse::release();
      if (!u_out.absent()) check_room("U", u_out.columns(), count);
      if (!v_out.absent()) check_room("V", v_out.columns(), count);
      if (!u_out.absent()) copy(found.left, u_out.column_range(0, count));
      if (!v_out.absent()) copy(found.right, v_out.column_range(0, count));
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
PartReport svd_part(const Grid& grid, Input<T> a, const Part& part, MatrixView<T> u, MatrixView<T> v,
                    const Options& options, const Control<T>& control) {
  return detail::solve_svd<T>(grid.processes(), a, part, u, v, options, control);
}

template <class T>
Report svd(const Grid& grid, Input<T> a, MatrixView<T> u, MatrixView<T> v, const Options& options,
           const Control<T>& control) {
  return svd_part<T>(grid, a, Part{}, u, v, options, control);
}

#define INSTANTIATE(T)                                                                                              \
  template PartReport svd_part<T>(const Grid&, Input<T>, const Part&, MatrixView<T>, MatrixView<T>, const Options&, \
                                  const Control<T>&);                                                               \
  template Report svd<T>(const Grid&, Input<T>, MatrixView<T>, MatrixView<T>, const Options&, const Control<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili
