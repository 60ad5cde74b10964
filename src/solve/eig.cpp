/// The public eigensolvers: checks and scaling around solve_hermitian and solve_pencil.
#include "lili/lili.hpp"
#include "solve/common/arguments.hpp"
#include "solve/common/call.hpp"
#include "solve/common/output.hpp"
#include "solve/hermitian/problem.hpp"
#include "solve/pencil/problem.hpp"

namespace lili {
namespace detail {
namespace {

/// `b` is null for the standard problem.
template <class T>
PartReport solve_eig(const ProcessGrid& grid, MatrixView<const T> a, const CholeskyFactor<T>* b, const Part& part,
                     MatrixView<T> vectors, const Options& options, const Control<T>& control) {
  check_options(grid.all(), options, part, signature_of(control));
  return reported(grid, options, control, [&](const Context<T>& context) {
    const ConstView<T> input = checked_input(grid, "A", a);
    if (b && &b->reduction().grid() != &grid) throw Error(Cause::argument, "B was factored on another grid");
    using Loaded = typename CholeskyFactor<T>::Loaded;
    std::vector<std::string>& notes = context.report.notes;
    Loaded work = b ? b->load(input, options, notes)
                    : Loaded{load_hermitian(input, options, working_exponent, "the matrix", notes)};
    const Index n = work.matrix.rows();
    const int exponent = work.exponent;
    check_part(part, n);
    const View<T> output = checked_output(grid, "the matrix of vectors", vectors, n, part, n);
    checked_optional(grid, "the start", control.start, n, 1, n);
    checked_optional(grid, "the snapshot", control.resume.basis, n, part.kind == Part::Kind::all ? n : 1, n);

    const SolveRequest request = request_of(b ? ProblemKind::pencil : ProblemKind::hermitian, scaled(part, exponent),
                                            !output.absent(), options, control);
    context.monitor.set_exponent(exponent);
    Spectrum<T> found = b ? solve_pencil(input, std::move(work), *b, request, context)
                          : solve_hermitian(std::move(work.matrix), request, context);

    const Index count = std::ssize(found.values);
    report_ending(found.ending, context.report);
    set_values(context.report, std::move(found.values), std::move(found.bounds), exponent, options);
    if (request.goal.vectors && count > 0) {
      check_room("the matrix of vectors", output.columns(), count);
      fix_phases(found.right);
      PageReuse::release();
      copy(found.right, output.column_range(0, count));
    }
    return found.window.first;
  });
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
  const detail::Environment environment(grid.processes());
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
