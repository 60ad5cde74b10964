/// The public SVD: checks, scaling and the choice of the side to rotate, around solve_one_sided.
#include "lili/lili.hpp"
#include "solve/certificate/certify.hpp"
#include "solve/common/arguments.hpp"
#include "solve/common/call.hpp"
#include "solve/common/grading.hpp"
#include "solve/common/load.hpp"
#include "solve/common/output.hpp"
#include "solve/svd/problem.hpp"

namespace lili {
namespace detail {
namespace {

template <class T>
Solved<T> solve_scaled(const ConstView<T>& input, SolveRequest request, const Context<T>& context) {
  const Options& options = context.options;
  const auto load = [&] { return load_tall(input, admit(input, options), "the matrix"); };
  Matrix<T> m = load();
  const int exponent = rescale(m, working_exponent / 2);
  context.monitor.set_exponent(2 * exponent);
  request.goal.part = scaled(request.goal.part, exponent);
  // M is A or Aᴴ, whichever is tall. The U and V of Aᴴ are swapped.
  const bool wide = context.route.adjoint = input.rows() < input.columns();
  const Index k = m.columns();

  const std::vector<double> columns = column_maxima(m);
  Yardstick yardstick{std::ldexp(1.0, working_exponent / 2), least_nonzero(columns)};
  if (m.rows() == k) yardstick.least = std::min(yardstick.least, least_nonzero(row_maxima(m)));
  Structure structure{.rows = m.rows(), .columns = k};
  if (request.goal.relative()) structure = {range_of(columns), range_of(row_maxima(m)), m.rows(), k, yardstick.natural};
  const Plan plan = make_plan(request, structure);
  if (!plan.second) release_input(input.grid(), context);
  if (request.resume != Resume::nothing)
    check_snapshot(input.grid(), context.control.resume, plan.by_rows ? m.rows() : k,
                   request.goal.part.kind == Part::Kind::all || plan.graded ? k : 1, k);

  const auto take_m = [&] {
    if (m.absent()) scale_by_power(m = load(), exponent);
    return std::move(m);
  };
  Spectrum<T> found = solve_one_sided<T>(take_m, plan, context);
  if (wide) std::swap(found.left, found.right);
  return {std::move(found), exponent, yardstick};
}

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

  return reported(grid, options, control, [&](const Context<T>& context, PartReport& report) {
    const bool vectors = !u_out.absent() || !v_out.absent();
    warn_of_idle_options(ProblemKind::svd, context);
    Solved<T> solved;
    Spectrum<T>& found = solved.found;
    const auto solve_and_prove = [&](const SolveRequest& request) {
      solved = {};
      solved = solve_scaled(input, request, context);
      enter_values(solved, options, report);
      if (!request.goal.vectors || report.values.empty()) return true;
      scale_columns(found.left, fix_phases(found.right));
      if (!options.certify) return true;
      context.monitor.enter("certify");
      for (Matrix<T>* factor : {&found.left, &found.right}) to_square_blocks(*factor, found.left.row_axis().block());
      certify_triples<T>(input, found.left, found.right, options, report, found.next);
      return !found.next || proves_part(part, found.window, report);
    };
    solve_or_widen(request_of(ProblemKind::svd, part, vectors, options, control), context, solve_and_prove);
    const Range kept = options.certify ? keep_part(part, found.window, report) : Range{0, std::ssize(report.values)};
    judge_result(solved, k, grid.all(), context);
    if (kept.size == 0) return;
    PageReuse::release();
    if (!u_out.absent()) check_room("U", u_out.columns(), kept.size);
    if (!v_out.absent()) check_room("V", v_out.columns(), kept.size);
    if (!u_out.absent()) copy(found.left.column_range(kept.first, kept.size), u_out.column_range(0, kept.size));
    if (!v_out.absent()) copy(found.right.column_range(kept.first, kept.size), v_out.column_range(0, kept.size));
  });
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
