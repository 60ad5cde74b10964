/// The public eigensolvers: checks and scaling around solve_hermitian, solve_pencil and solve_shifted.
#include <fmt/format.h>

#include "lili/lili.hpp"
#include "solve/certificate/certify.hpp"
#include "solve/common/arguments.hpp"
#include "solve/common/call.hpp"
#include "solve/common/output.hpp"
#include "solve/hermitian/problem.hpp"
#include "solve/pencil/metric.hpp"
#include "solve/pencil/problem.hpp"
#include "solve/shift/problem.hpp"

namespace lili {
namespace detail {
namespace {

/// `b` is null for the standard problem.
template <class T>
Scaled<T> solve_scaled(const ConstView<T>& a, const MetricFactor<T>* b, SolveRequest request,
                       const Context<T>& context) {
  if (b && b->shifted()) return {solve_shifted(a, *b->shifted(), request, context)};
  using Loaded = typename CholeskyFactor<T>::Loaded;
  std::vector<std::string>& notes = context.report.notes;
  Loaded work = b ? b->cholesky()->load(a, context.options, notes)
                  : Loaded{load_hermitian(a, context.options, working_exponent, "the matrix", notes,
                                          [&] { release_input(a.grid(), context); })};
  const int exponent = work.exponent;
  request.goal.part = scaled(request.goal.part, exponent);
  context.monitor.set_exponent(exponent);
  return {b ? solve_pencil(a, std::move(work), *b->cholesky(), request, context)
            : solve_hermitian(std::move(work.matrix), request, context),
          exponent};
}

/// All values in the caller's scale: those of the part, and on either side the outline's, which differ by rounding.
std::vector<double> around(const PartReport& part, std::vector<double> outline, int exponent) {
  if (outline.empty()) return part.values;
  for (double& value : outline) value = std::ldexp(value, -exponent);
  if (part.values.empty()) return outline;
  const auto first = outline.begin() + part.first;
  const auto end = std::ranges::copy(part.values, first).out;
  std::for_each(outline.begin(), first, [&](double& value) { value = std::min(value, part.values.front()); });
  std::for_each(end, outline.end(), [&](double& value) { value = std::max(value, part.values.back()); });
  return outline;
}

template <class T>
PartReport solve_eig(const ProcessGrid& grid, MatrixView<const T> a, const MetricFactor<T>* b, const Part& part,
                     MatrixView<T> vectors, const Options& options, const Control<T>& control) {
  check_options(grid.all(), options, part, signature_of(control));
  return reported(grid, options, control, [&](const Context<T>& context, PartReport& report) {
    const ConstView<T> input = checked_pair(grid, a, b, options);
    const Index n = input.rows();
    check_part(part, n);
    const View<T> output = checked_output(grid, "the matrix of vectors", vectors, n, part, n);
    checked_optional(grid, "the start", control.start, n, 1, n);
    const bool whole = part.kind == Part::Kind::all && !(b && b->cutoff() > 0);
    check_snapshot(grid, control.resume, n, whole ? n : 1, n);

    SolveRequest first_request =
        request_of(b ? ProblemKind::pencil : ProblemKind::hermitian, part, !output.absent(), options, control);
    if (options.certify && !objection_to(b).empty()) first_request.goal.part = {};
    Spectrum<T> found;
    int exponent = 0;
    solve_or_widen(first_request, context, [&](const SolveRequest& request) {
      found = {};
      Scaled<T> solved = solve_scaled(input, b, request, context);
      found = std::move(solved.found);
      exponent = solved.exponent;
      report_ending(found.ending, report);
      set_values(report, std::move(found.values), std::move(found.bounds), exponent, options);
      report.first = found.window.first;
      const bool has_vectors = request.goal.vectors && !report.values.empty();
      if (has_vectors) fix_phases(found.right);
      if (!options.certify) return true;
      context.monitor.enter("certify");
      if (has_vectors) to_square_blocks(found.right, found.right.row_axis().block());
      if (found.next) found.next = std::ldexp(*found.next, -exponent);
      certify_eigenpairs(input, b, found.right, options, report, found.next);
      return !found.next || proves_part(part, found.window, report);
    });
    if (options.accuracy == Accuracy::absolute && !(b && b->shifted())) {
      report.all_values = around(report, std::move(found.outline.values), exponent);
    }

    const Window window{report.first, found.next ? n : std::ssize(report.values)};
    const auto [first, count] =
        options.certify ? keep_part(part, window, options, report) : Range{0, std::ssize(report.values)};
    if (count < part.count) {
      report.notes.push_back(
          fmt::format("{} values were asked for, but only {} of them were not dropped", part.count, count));
    }
    if (!output.absent() && count > 0) {
      check_room("the matrix of vectors", output.columns(), count);
      PageReuse::release();
      copy(found.right.column_range(first, count), output.column_range(0, count));
    }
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
  factor_ = std::make_shared<detail::MetricFactor<T>>(detail::checked_input(grid.processes(), "B", b), options);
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
