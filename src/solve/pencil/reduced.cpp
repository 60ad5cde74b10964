#include "solve/pencil/reduced.hpp"

#include <fmt/format.h>

#include "solve/common/output.hpp"
#include "solve/hermitian/problem.hpp"

namespace lili::detail {
namespace {

/// The buffer values on each side of a part, which show how far away its neighbours are: more than symmetry makes
/// equal.
constexpr Index buffer_values = 16;

/// The part and its neighbours. An interval keeps its ends, which show its gaps, and at which a tie must be seen.
Part with_buffer(Part part, Index n) {
  if (part.kind == Part::Kind::between) return part;
  if (part.kind == Part::Kind::indices) {
    return Part::indices(std::max<Index>(part.first - buffer_values, 0),
                         std::min(part.first + part.count + buffer_values, n) - 1);
  }
  part.count = std::min(part.count + buffer_values, n);
  return part;
}

}  // namespace

template <class T>
void report_cost(const Spectrum<T>& found, const Yardstick& yardstick, const Comm& all, Report& report) {
  const auto [natural, possible, usual, cause] = yardstick;
  double worst = 0;
  for (std::size_t k = 0; k < found.values.size(); ++k) {
    const double value = std::abs(found.values[k]);
    const double cost = std::min(possible, found.bounds[k] / (usual * std::max(natural, value)));
    worst = std::max(worst, cost);
    if (cost > notable_cost && !has_certain_digit(value, found.bounds[k])) ++report.unresolved;
  }
  report.unresolved = all.agreed(report.unresolved);
  worst = all.agreed(worst);
  if (worst <= notable_cost) return;
  report.notes.push_back(
      fmt::format("{} {} digits of the values; --accuracy relative keeps them", cause,
                  report.unresolved == 0 ? fmt::format("about {:.0f}", std::ceil(std::log10(worst))) : "all the"));
}

template <class T>
Spectrum<T> Pencil<T>::solve_matrix(Matrix<T> c, int shift, ProblemKind kind, Goal goal,
                                    const Context<T>& context) const {
  shift += rescale(c, working_exponent);
  context.monitor.set_exponent(exponent + shift);
  goal.part = scaled(goal.part, shift);
  const Resume resume = resume_of(context.control.resume);
  Spectrum<T> found =
      solve_hermitian(std::move(c), {kind, goal, request.preconditioner, request.plain, false, resume}, context);
  found.scale(-shift);
  return found;
}

template <class T>
Spectrum<T> solve_reduced(const Pencil<T>& pencil, Matrix<T> a, const Context<T>& context) {
  const Reduction<T>& reduction = pencil.factor.reduction();
  const Deflation<T>& deflation = pencil.factor.deflation();
  Goal asked = pencil.request.goal;
  Goal goal = asked;
  goal.part = asked.returned();
  const Index n = reduction.size();
  const auto rounding = [&] { return rounding_factor(context.options, context.monitor, n, n); };
  const auto is_narrow = [n](Index count) { return 4 * count <= n; };  // then its products are a small part of the work
  Matrix<T> c = reduction.reduce(deflation.restricted_a(converted<T>(a)));
  const ReductionError<T> error(a, c, deflation, reduction, pencil.factor.probes());
  a = {};
  const double size = largest_entry(c);
  if (asked.certified && asked.part.kind != Part::Kind::all) {
    // The proof takes the squares of the residuals over the lowest value of B, and the reduction adds to them.
    const double of_reduction = squared(error.bound(size) / (rounding() * size));
    asked.proof_condition =
        reduction.grid().all().agreed(pencil.factor.cautious_condition() * std::max(1.0, of_reduction));
  }

  // Where the reduction outweighs the solve, the values of a part need bounds of their own: they may be far better
  // than the worst. That takes their vectors and their neighbours.
  const bool sharpen =
      goal.part.kind != Part::Kind::all && std::isfinite(error.bound(0)) && error.bound(size) > rounding() * size;
  asked.vectors |= sharpen && (goal.part.kind == Part::Kind::between || is_narrow(goal.part.count));
  if (sharpen && asked.vectors) asked.part = with_buffer(goal.part, n);

  Spectrum<T> found = pencil.solve_matrix(std::move(c), 0, ProblemKind::hermitian, asked, context);
  if (asked.vectors && !found.values.empty()) reduction.solve(Op::adjoint, found.right);
  context.monitor.enter("bounds");
  const bool few = is_narrow(locate(goal.part, found.values, found.window).size);
  const bool interval = goal.part.kind == Part::Kind::between;
  const std::array<std::function<Matrix<T>()>, 2> pair{[&] { return deflation.restricted(pencil.a()); },
                                                       [&] { return deflation.restricted(pencil.b()); }};
  error.add_to(found, interval ? goal.part.low : infinity, interval ? goal.part.high : -infinity,
               sharpen && few ? &pair : nullptr);
  if (!goal.vectors) found.right = {};
  found.cut(goal.part);
  if (!goal.relative() && !is_unfinished(found.ending) && size > 0) {
    // B can cost digits by its condition, and by making C larger than A.
    const double natural = std::ldexp(1.0, pencil.natural_size);
    const double possible = std::max(pencil.factor.probes().defect / roundoff, size / natural);
    report_cost(found, {natural, possible, rounding() + goal.tolerance, "B is ill-conditioned and may cost"},
                reduction.grid().all(), context.report);
  }
  return found;
}

#define INSTANTIATE(T)                                                                   \
  template struct Pencil<T>;                                                             \
  template void report_cost(const Spectrum<T>&, const Yardstick&, const Comm&, Report&); \
  template Spectrum<T> solve_reduced(const Pencil<T>&, Matrix<T>, const Context<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
