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
Structure structure_of(const ConstView<T>& m, Accuracy accuracy) {
  if (accuracy == Accuracy::absolute) return {.rows = m.rows(), .columns = m.columns()};  // where no grading counts
  return {range_of(column_maxima(m)), range_of(row_maxima(m)), m.rows(), m.columns()};
}

/// Whether a value is too small for a preconditioner, and yet large enough to be owed to the grading of the rows.
template <class T>
bool needs_rows(const Spectrum<T>& found, double row_range) {
  // The vectors are rounded, which leaves about u² ‖M‖ in each value. Under this, that is more than its own rounding.
  const double reach = std::ldexp(roundoff, working_exponent / 2 - 6);
  const double zero = reach / row_range;
  return found.ending == Ending::Kind::converged &&
         std::ranges::any_of(found.outline.values.empty() ? found.values : found.outline.values,
                             [&](double value) { return zero < value && value < reach; });
}

template <class T>
Scaled<T> solve_scaled(const ConstView<T>& input, SolveRequest request, const Context<T>& context) {
  const Options& options = context.options;
  Matrix<T> m = load_tall(input, admit(input, options), "the matrix");
  const int exponent = rescale(m, working_exponent / 2);
  context.monitor.set_exponent(2 * exponent);
  // M is A or Aᴴ, whichever is tall. The U and V of Aᴴ are swapped, and so are those of a plan that goes by rows.
  const bool wide = input.rows() < input.columns();
  const Index k = m.columns();

  request.goal.part = scaled(request.goal.part, exponent);
  Structure structure = structure_of(m, options.accuracy);
  Plan plan = make_plan(request, structure);
  if (!plan.may_need_rows) release_input(input.grid(), context);
  if (request.resume != Resume::nothing)
    check_snapshot(input.grid(), context.control.resume, plan.by_rows ? m.rows() : k,
                   request.goal.part.kind == Part::Kind::all || plan.graded ? k : 1, k);
  context.route.graded_by_rows = wide != plan.by_rows;
  Spectrum<T> found = solve_one_sided(std::move(m), plan, context);

  if (plan.may_need_rows && needs_rows(found, structure.row_range)) {
    found = {};
    m = load_tall(input, admit(input, options), "the matrix");
    scale_by_power(m, exponent);
    structure.needs_rows = true;
    request.resume = Resume::nothing;
    plan = make_plan(request, structure);
    context.route = {.declined = {{context.route.accepted.front(), {"the values are too small for it"}}},
                     .graded_by_rows = !wide};
    // Its snapshots would not suit the first plan, which a resumed run begins with.
    found = solve_one_sided(std::move(m), plan, context.for_step(context.route));
  }
  if (wide != plan.by_rows) std::swap(found.left, found.right);
  return {std::move(found), exponent};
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
    Spectrum<T> found;
    solve_or_widen(request_of(ProblemKind::svd, part, vectors, options, control), context,
                   [&](const SolveRequest& request) {
                     found = {};
                     Scaled<T> solved = solve_scaled(input, request, context);
                     found = std::move(solved.found);
                     report_ending(found.ending, report);
                     set_values(report, std::move(found.values), std::move(found.bounds), solved.exponent, options);
                     report.first = found.window.first;
                     if (!request.goal.vectors || report.values.empty()) return true;
                     scale_columns(found.left, fix_phases(found.right));
                     if (!options.certify) return true;
                     context.monitor.enter("certify");
                     for (Matrix<T>* factor : {&found.left, &found.right})
                       to_square_blocks(*factor, found.left.row_axis().block());
                     if (found.next) found.next = std::ldexp(*found.next, -solved.exponent);
                     certify_triples<T>(input, found.left, found.right, options, report, found.next);
                     return !found.next || proves_part(part, found.window, report);
                   });
    const Range kept =
        options.certify ? keep_part(part, found.window, options, report) : Range{0, std::ssize(report.values)};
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
