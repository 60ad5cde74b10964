#include "matrix/reduce.hpp"
#include "solve/certificate/enclosure.hpp"
#include "solve/certificate/exclusion.hpp"
#include "solve/certificate/gram.hpp"
#include "solve/certificate/problems.hpp"
#include "solve/certificate/upper.hpp"
#include "solve/common/grading.hpp"

namespace lili::detail {
namespace {

template <class T>
ResidualGoal goal_for(const ConstView<T>& a, const Candidates& candidates) {
  const std::vector<double>& values = candidates.values;
  if (candidates.accuracy == Accuracy::absolute) return {values};
  const std::vector<double> scales = grading_in(symmetric_scales(a));
  std::vector<double> roots = values;
  for (double& root : roots) root = std::sqrt(std::abs(root));
  return {values, true, scales, scales, std::move(roots), candidates.effort};
}

/// Step 9. Nothing if the rest is not shown to lie over the part.
template <class T>
std::optional<Rest> rest_of(Matrix<T> a, const MetricSource<T>& b, const ConstView<T>& x, const Residual<T>& residual,
                            const Candidates& candidates) {
  const Barrier barrier(candidates.values.front(), candidates.values.back(), *candidates.next);
  const double mu = barrier.value;
  const auto n = static_cast<double>(a.rows());
  double least = 1;  // of the values of B
  double error = n * loading_error;
  if (!b.load) {
    for_each_diagonal(a, [&](Index /*i*/, T& entry) { entry -= mu; });
  } else {
    least = floor_of<T>(b.load, b.floor);
    if (!(least > 0)) return {};
    const double of_image = above(squared(norm_above(residual.lengths.doubts)));
    error += above(n * underflow_margin) * above(std::abs(mu) + 1) + barrier.weight * of_image;
    for_each_pair(b.load(), a, [&](const T& metric, T& entry) { entry = cancel(entry, mu, metric); });
  }
  const double deficit = deficit_of<T>(std::move(a), residual.image.absent() ? x : residual.image, barrier.weight);
  Rest rest{next_below(mu - over_above(above(deficit + error), least)), residual.norms};
  for (double& coupling : rest.couplings) coupling = times_above(coupling, root_above(over_above(1, least)));
  return rest.floor > candidates.values.back() ? std::optional(rest) : std::nullopt;
}

}  // namespace

template <class T>
Certificate prove_eigenvalues(Matrix<T> a, const MetricSource<T>& b, const ConstView<T>& x,
                              const Candidates& candidates) {
  const std::vector<double>& values = candidates.values;
  const Index k = x.columns();
  const ResidualGoal goal = goal_for<T>(a, candidates);
  Matrix<T> metric;
  const auto load_b = [&]() -> ConstView<T> {
    if (!candidates.next) a = {};
    return metric = b.load();
  };
  Residual<T> residual =
      b.load ? enclose_residual<T>(a, load_b, x, goal) : enclose_residual<T>(Op::none, a, x, x, goal);
  metric = {};

  NearlyDiagonal<T> pencil{.doubts = residual.doubts};
  if (goal.relative) pencil.plain_doubts = {residual.plain_doubt};
  if (candidates.next) {
    pencil.rest = rest_of(std::move(a), b, x, residual, candidates);
    if (!pencil.rest) return {part_not_apart};
  }
  a = {};
  // Only the norm of one matrix's residual bounds its entries of S, and only against the norm of the matrix.
  if (!b.load && !goal.relative) {
    pencil.residuals = residual.norms;
    pencil.longest = largest(residual.lengths.norms);
  }
  pencil.formed = rows_to_form(values, pencil.residuals);
  const Matrix<T> s = project<T>(x, residual.r, pencil.formed);
  residual.r = {};
  pencil.terms = {{s, {std::vector<double>(k, 1), std::vector<double>(k, 1)}}};
  for (const double value : values) pencil.columns.push_back({value});
  const std::vector<double> outside = find_runs(pencil);
  pencil.columns = bound_gram<T>(x, b.load ? residual.image : x, residual.lengths, pencil.runs, outside);
  residual.image = {};
  if (!is_definite(pencil.columns)) {
    return {b.load ? "the vectors are far from B-orthogonal, or B is not definite enough to show that they are"
                   : "the vectors are far from orthogonal"};
  }
  for (Index j = 0; j < k; ++j) {
    pencil.columns[j].value = values[j];
    pencil.columns[j].s = residual.diagonal[j];
    pencil.columns[j].s_error = residual.diagonal_errors[j];
  }

  Certificate result{overflow_in_proof, values};
  RitzSolver<T> ritz(pencil);
  for (const Weights weights : {Weights::even, Weights::graded}) {
    if (weights == Weights::graded && pencil.is_banded()) break;
    const std::optional enclosures = enclose(pencil, weights, ritz);
    if (!enclosures) continue;
    if (enclosures->back().group.end() > k) {
      result.failure = part_not_apart;
      continue;
    }
    std::vector<Claim>& claims = result.forms.emplace_back();
    for (const Enclosure& found : *enclosures) {
      const Column& column = pencil.columns[claims.size()];
      claims.push_back({found.offset, found.radius, found.group, sine_above(found.distance, column.g, column.g_error)});
    }
  }
  if (!result.forms.empty()) result.failure.clear();
  return result;
}

#define INSTANTIATE(T) \
  template Certificate prove_eigenvalues(Matrix<T>, const MetricSource<T>&, const ConstView<T>&, const Candidates&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
