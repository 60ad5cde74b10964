#include "solve/pencil/product_form.hpp"

#include "jacobi/remainder.hpp"
#include "matrix/product.hpp"
#include "solve/common/arguments.hpp"
#include "solve/common/call.hpp"
#include "solve/common/grading.hpp"
#include "solve/common/output.hpp"
#include "solve/hermitian/problem.hpp"
#include "solve/pencil/metric.hpp"
#include "solve/pencil/probes.hpp"
#include "solve/pencil/projection.hpp"

namespace lili::detail {
namespace {

/// What rounding has done to the values of C. With L⁻¹ B L⁻ᴴ = I + E, the true ones are those of S Lᴴ A L S, where
/// S² = I + E.
struct ProductErrors {
  double forming = 0;  ///< ‖Lᴴ A L − C‖₂
  double metric = 0;   ///< ‖E‖₂
  double mixed = 0;    ///< ‖E Lᴴ A L‖₂, which is far under the product of the norms if B is ill-conditioned
  /// At relative accuracy: the scales D of C, and `forming` for D⁻¹ C D⁻¹.
  std::vector<double> scales;
  double graded = infinity;

  /// How far E can move a value of this size, by the theorems of Ostrowski and of Weyl.
  [[nodiscard]] double of_metric(double size) const {
    return metric < 1 ? std::min(metric * size, (2 + metric) * mixed) : infinity;
  }
};

template <class T>
class ProductForm {
 public:
  /// `a` is at the working exponent.
  ProductForm(Matrix<T> a, const CholeskyFactor<T>& b, Accuracy accuracy)
      : b_(b), l_(Matrix<T>::like(a, Content::scratch)), c_(converted<T>(a)) {
    copy(b.original_factor(), l_);
    keep_lower(l_);
    l_exponent_ = rescale(l_, 0);
    congruence(c_, l_);
    mirror_lower(c_);
    measure(a, accuracy);
  }

  /// C and its values are 2^exponent times what they would be with B's own factor.
  [[nodiscard]] int exponent() const { return 2 * l_exponent_; }

  /// The part of the request and the results are those of C, which is 2^`scale` times the caller's product.
  Spectrum<T> solve(SolveRequest request, int scale, const Context<T>& context) {
    const Part part = request.goal.part;
    const bool relative = request.goal.relative();
    const double size = largest_entry(c_);
    const int shift = rescale(c_, working_exponent);
    context.monitor.set_exponent(scale + shift);
    request.goal.part = relative ? Part{} : scaled(part, shift);
    request.goal.vectors |= relative;  // they tell which scales of C a value feels
    Spectrum<T> found = solve_hermitian(std::move(c_), request, context);
    found.scale(-shift);
    context.monitor.enter("bounds");
    add_errors(found);
    if (relative) {
      found.cut(part);
    } else {
      count_ruined(found, size, context);
    }
    return found;
  }

  /// From the vectors of C to those of the pair.
  void turn_back(PairForm form, Matrix<T>& y) const {
    if (form == PairForm::abx) {
      b_.reduction().solve(Op::adjoint, y);
      b_.to_original(y);
    } else {
      y = product(l_, y);
      scale_by_power(y, -l_exponent_);
    }
  }

  Matrix<T> take_factor() {
    scale_by_power(l_, -l_exponent_);
    return std::move(l_);
  }

 private:
  /// Each norm comes from a few Gaussian vectors Ω, in O(n²). The rounding in applying an error to them is of the same
  /// kind as that error, and can only add to it.
  void measure(const ConstView<T>& a, Accuracy accuracy) {
    const Matrix<T> probes(a.grid(), a.row_axis(), a.grid().column_axis(probe_count, a.column_axis().block()));
    for_each_entry(probes, [](Index i, Index j, T& x) { x = random_normal<T>(2, i, j); });
    const auto distance = [](const View<T>& x, const ConstView<T>& y, const std::vector<double>& weights) {
      for_each_pair(x, y, [](T& left, const T& right) { left -= right; });
      if (!weights.empty()) scale_rows(x, weights);
      double sum = 0;
      for (const double norm : column_norms(x)) sum = std::isfinite(norm) ? hypotenuse(sum, norm) : infinity;
      return probe_margin * sum / probe_gain<T>;
    };
    const auto times_a_l = [&] { return hermitian_operator(a)(product(l_, probes)); };
    const auto times_l_adjoint = [&](const ConstView<T>& x) { return thin_adjoint_product(l_, x, a.row_axis()); };

    const Matrix<T> half = times_a_l();
    const Matrix<T> whole = times_l_adjoint(half);
    errors_.forming = distance(hermitian_operator(c_)(probes), whole, {}) + underflow_floor;
    errors_.metric = probe_margin * b_.probes().defect;

    // E Lᴴ A L = L⁻¹ B A L − Lᴴ A L, and the factor holds B in its equilibrated form.
    b_.from_original(half);
    scale_by_power(half, l_exponent_);
    const Matrix<T> other = hermitian_operator(b_.equilibrated_b(a.row_axis(), a.column_axis()))(half);
    b_.reduction().solve(Op::none, other);
    errors_.mixed = distance(other, whole, {});

    if (accuracy == Accuracy::absolute) return;
    errors_.scales = floored_scales(c_);
    std::vector<double> inverses = errors_.scales;
    for (double& scale : inverses) scale = 1 / scale;
    scale_rows(probes, inverses);
    errors_.graded = distance(hermitian_operator(c_)(probes), times_l_adjoint(times_a_l()), inverses);
  }

  void add_errors(Spectrum<T>& found) const {
    std::vector<double> graded(found.values.size(), infinity);
    if (std::isfinite(errors_.graded)) {
      graded = spread(found.right, squares_of(errors_.scales));
      for (std::size_t k = 0; k < graded.size(); ++k) {
        graded[k] = found.bounds[k] + errors_.graded * graded[k] + underflow_floor;
      }
      graded = enclosure(found.values, graded, graded);
    }
    for (std::size_t k = 0; k < graded.size(); ++k) {
      const double bound = std::min(found.bounds[k] + errors_.forming, graded[k]);
      found.bounds[k] = bound + errors_.of_metric(std::abs(found.values[k]) + bound);
    }
  }

  /// Counts the values that B has left no certain digit, where the largest entry of C has this size.
  void count_ruined(const Spectrum<T>& found, double size, const Context<T>& context) const {
    const double usual = rounding_factor(context.options, context.monitor, l_.rows(), l_.rows()) * size;
    Index count = 0;
    for (std::size_t k = 0; k < found.values.size(); ++k) {
      const double moved = errors_.of_metric(std::abs(found.values[k]));
      if (moved > notable_cost * usual && !has_certain_digit(found.values[k], moved)) ++count;
    }
    context.report.unresolved = l_.comm().agreed(count);
  }

  const CholeskyFactor<T>& b_;
  Matrix<T> l_;  ///< 2^l_exponent_ times the factor of B, which brings its largest entry near 1
  Matrix<T> c_;
  int l_exponent_ = 0;
  ProductErrors errors_;
};

template <class T>
const CholeskyFactor<T>& plain_factor(const MetricFactor<T>& b, PairForm form) {
  if (form != PairForm::abx && form != PairForm::bax) throw Error(Cause::argument, "the type must be 2 or 3");
  if (b.cholesky() == nullptr || b.cutoff() > 0) {
    throw Error(Cause::argument, "types 2 and 3 need a positive definite B, and take no cutoff or shift");
  }
  return *b.cholesky();
}

}  // namespace

template <class T>
ProductSolution<T> eig_product(const Grid& grid, PairForm form, Input<T> a, const Metric<T>& b, const Part& part,
                               MatrixView<T> vectors, const Options& options, const Control<T>& control) {
  const ProcessGrid& ranks = grid.processes();
  check_options(ranks.all(), options, part, random_bits(signature_of(control), static_cast<Index>(form), 0));
  ProductSolution<T> solution;
  solution.report = reported(ranks, options, control, [&](const Context<T>& context, PartReport& report) {
    const ConstView<T> input = checked_pair(ranks, a, &b.factor(), options);
    const Index n = input.rows();
    const CholeskyFactor<T>& factor = plain_factor(b.factor(), form);
    if (options.certify) throw Error(Cause::argument, "types 2 and 3 have no certificate");
    check_part(part, n);
    const View<T> output = checked_output(ranks, "the matrix of vectors", vectors, n, part, n);
    if (!control.start.absent()) context.route.declined.emplace_back(Basis::warm_start, Declined{"a pair takes none"});

    context.report.notes = factor.notes();
    ScaledMatrix<T> loaded = load_hermitian(input, options, working_exponent, "A", context.report.notes);
    context.monitor.enter("reduce");
    ProductForm<T> problem(std::move(loaded.matrix), factor, options.accuracy);
    const int exponent = loaded.exponent + problem.exponent();
    const SolveRequest request = request_of(ProblemKind::hermitian, scaled(part, exponent), !output.absent(), options);
    Spectrum<T> found = problem.solve(request, exponent, context.for_step(context.route));

    context.monitor.enter("finish");
    const Index count = std::ssize(found.values);
    report_ending(found.ending, context.report);
    set_values(context.report, std::move(found.values), std::move(found.bounds), exponent, options);
    if (!output.absent() && count > 0) {
      check_room("the matrix of vectors", output.columns(), count);
      problem.turn_back(form, found.right);
      fix_phases(found.right);
      copy(found.right, output.column_range(0, count));
    }
    solution.factor = problem.take_factor();
    report.first = found.window.first;
  });
  return solution;
}

#define INSTANTIATE(T)                                                                                       \
  template ProductSolution<T> eig_product<T>(const Grid&, PairForm, Input<T>, const Metric<T>&, const Part&, \
                                             MatrixView<T>, const Options&, const Control<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
