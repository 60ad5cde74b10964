/// Step 10 of the proof in docs/proof.md.
#include "backend/two_words.hpp"
#include "matrix/extended_product.hpp"
#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "solve/certificate/enclosure.hpp"
#include "solve/certificate/exclusion.hpp"
#include "solve/certificate/gram.hpp"
#include "solve/certificate/problems.hpp"
#include "solve/certificate/upper.hpp"

namespace lili::detail {
namespace {

/// What M W = X Σ + R tells, for (M, W, X) = (A, V, U) or (Aᴴ, U, V).
template <class T>
struct Side : Residual<T> {
  Matrix<T> s;               ///< Xᴴ R
  std::vector<Column> gram;  ///< Xᴴ X
};

template <class T>
Side<T> side_of(Op op, const TwoWordView<T>& a, const TwoWordView<T>& w, const TwoWordView<T>& x,
                const Candidates& candidates) {
  ResidualGoal goal{candidates.values};
  if (candidates.accuracy == Accuracy::relative)
    goal = {goal.values,      true, grading_in(column_maxima(a.high)), grading_in(row_maxima(a.high)), goal.values,
            candidates.effort};
  goal.lows = candidates.lows;
  if (op == Op::adjoint) std::swap(goal.of_columns, goal.of_rows);
  return {enclose_residual(op, a, w, x, goal)};
}

/// At least the part of each r_j that is orthogonal to X. It is no longer than r − X y for any y, and this takes the
/// computed Xᴴ r. It uses up R.
template <class T>
std::vector<double> norms_outside(const ConstView<T>& x, const Side<T>& side) {
  const std::vector<double> lengths = norms_above<T>(side.s);
  multiply<T>(-1, x, side.s, 1, side.r);
  std::vector<double> outside = norms_above<T>(side.r);
  const double gamma = worst_product_error<T>(x.columns() + 1);
  const double frobenius = norm_above(side.lengths.norms);
  for (Index j = 0; j < x.columns(); ++j) {
    outside[j] = above(outside[j] + side.errors[j] + gamma * above(side.norms[j] + frobenius * lengths[j]));
  }
  return outside;
}

/// Step 9: at least the norm of A outside the span of V, or infinity.
template <class T>
double norm_outside(const ConstView<T>& a, const ConstView<T>& v, const Candidates& candidates) {
  const Barrier barrier(-squared(candidates.values.front()), -squared(candidates.values.back()),
                        -squared(*candidates.next));
  Matrix<T> m = hermitian_product(a, a);
  for_each_pair(m, m, [](T& entry, T& /*same*/) { entry = -entry; });
  for_each_diagonal(m, [&](Index /*i*/, T& entry) { entry -= barrier.value; });
  const double size = frobenius_above(a);
  const double of_loading = times_above(loading_error, static_cast<double>(a.rows()));
  const double error =
      above(worst_product_error<T>(a.rows()) * above(size * size) + 3 * of_loading * above(size + of_loading));
  const double excess = above(error + deficit_of(std::move(m), v, barrier.weight));
  // The margin of `above` would be wider than a narrow gap.
  return next_above(std::sqrt(next_above(std::abs(barrier.value) + excess)));
}

std::vector<double> negated(std::vector<double> values) {
  for (double& value : values) value = -value;
  return values;
}

std::vector<double> joint_norms(std::vector<double> x, const std::vector<double>& y) {
  for (std::size_t j = 0; j < x.size(); ++j) x[j] = norm_above({x[j], y[j]});
  return x;
}

/// The columns of the dilation (0 A; Aᴴ 0) in the basis (u_j; −v_j), whose twins are (u_j; v_j).
template <class T>
void describe_dilation(const Side<T>& left, const Side<T>& right, std::vector<Column>& columns) {
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const Column& u = left.gram[j];
    const Column& v = right.gram[j];
    const double s = left.diagonal[j] + right.diagonal[j];
    const double g = u.g + v.g;
    columns[j] = {columns[j].value,
                  -s,
                  above(left.diagonal_errors[j] + right.diagonal_errors[j] + roundoff * std::abs(s)),
                  g,
                  above(u.g_error + v.g_error + roundoff * g),
                  above(2 * (u.eta + v.eta) + std::abs(u.g - v.g) + roundoff * g),
                  above(u.mate + v.mate)};
  }
}

/// From an enclosure of −σ² around the high word of −σ_j² to one of −σ around −σ_j.
Claim root_of(const Enclosure& found, double value) {
  const auto [square, rest] = two_product(value, value);
  const double change = -found.offset - rest;
  const double radius = above(found.radius + roundoff * std::abs(change) + underflow_margin);
  const double relative = over_above(above(std::abs(change) + radius), below(square));
  if (!(relative <= 1)) return {.group = found.group};
  const double offset = change / (2 * value);
  const double curvature = times_above(times_above(relative, relative), value / 2);
  return {-offset, above(radius / (2 * value) + curvature + roundoff * std::abs(offset)), found.group};
}

/// The matrix −Mᴴ M in the basis W, where `own` is the side of M W. Where the columns of M are graded, the other side's
/// residual is not, and this is the form that keeps the digits of the small values.
template <class T>
void add_gram(const Side<T>& own, const Side<T>& other, const NearlyDiagonal<T>& dilation,
              const std::vector<double>& values, Certificate& result) {
  const Index k = std::ssize(values);
  const std::vector<double> ones(k, 1);
  NearlyDiagonal<T> pencil{.columns = other.gram,
                           .terms = {{own.s, {negated(values), ones}}, {other.s, {ones, negated(values)}}},
                           .doubts = {{own.norms, own.norms}},
                           .formed = dilation.formed,
                           .runs = dilation.runs};
  if (!is_definite(pencil.columns)) return;
  const auto times_values = [&](std::vector<double> list) {
    for (Index j = 0; j < k; ++j) list[j] = times_above(list[j], values[j]);
    return list;
  };
  for (const Outer& doubt : own.doubts) pencil.doubts.push_back({times_values(doubt.rows), doubt.columns});
  for (const Outer& doubt : other.doubts) pencil.doubts.push_back({doubt.rows, times_values(doubt.columns)});
  std::vector<double> of_rests;
  for (Index j = 0; j < k; ++j) {
    Column& column = pencil.columns[j];
    const auto [square, rest] = two_product(values[j], values[j]);  // exact, but for underflow
    const double sum = own.diagonal[j] + other.diagonal[j];
    const double of_sum = above(own.diagonal_errors[j] + other.diagonal_errors[j] + 4 * roundoff * std::abs(sum));
    const double of_g = above(column.g_error + 4 * roundoff * column.g);
    column.value = -square;
    column.s = -(values[j] * sum + rest * column.g);
    column.s_error =
        above(values[j] * of_sum + squared(own.norms[j]) + above(std::abs(rest)) * of_g + underflow_margin * column.g);
    of_rests.push_back(times_above(above(std::abs(rest)), column.eta));
  }
  pencil.doubts.push_back({ones, std::move(of_rests)});

  RitzSolver<T> ritz(pencil);
  const std::optional enclosures = enclose(pencil, Weights::graded, ritz);
  if (!enclosures) return;
  std::vector<Claim>& claims = result.forms.emplace_back();
  for (Index j = 0; j < k; ++j) {
    const Enclosure& found = (*enclosures)[j];
    Claim claim = root_of(found, values[j]);
    const double image = above(found.energy + root_above(-pencil.columns[j].value) * found.distance + own.norms[j]);
    claim.sine = std::max(sine_above(found.distance, other.gram[j].g, other.gram[j].g_error),
                          sine_above(over_above(image, values[j]), own.gram[j].g, own.gram[j].g_error));
    claims.push_back(claim);
  }
}

}  // namespace

template <class T>
Certificate prove_singular_values(TwoWordMatrix<T> a, const TwoWordView<T>& left_words,
                                  const TwoWordView<T>& right_words, const Candidates& candidates) {
  const ConstView<T>& u = left_words.high;
  const ConstView<T>& v = right_words.high;
  const std::vector<double>& values = candidates.values;
  const Index k = std::ssize(values);
  if (values.back() < 0) return {"a singular value is negative"};
  const bool relative = candidates.accuracy == Accuracy::relative;
  const double beyond = candidates.next ? norm_outside<T>(a.high, v, candidates) : 0;
  if (candidates.next && !(beyond < values.back())) return {part_not_apart};

  Certificate result{overflow_in_proof, negated(values)};
  NearlyDiagonal<T> dilation{.mirrored = true, .lows = negated(candidates.lows)};
  Side<T> left = side_of<T>(Op::none, view_of(a), right_words, left_words, candidates);
  // The other residual is about as large, or else at the rounding of A, which a graded matrix keeps out of this one.
  std::vector<double> expected = joint_norms(left.norms, left.norms);
  const double rounding = (candidates.lows.empty() ? roundoff : squared(roundoff)) * values.front();
  for (double& norm : expected) norm = std::max(norm, rounding);
  dilation.formed = rows_to_form(result.values, relative ? std::vector<double>{} : expected);
  left.s = project<T>(u, left.r, dilation.formed);
  if (u.rows() > k && !candidates.next) dilation.rest = {0, relative ? norms_outside(u, left) : left.norms};
  left.r = {};
  Side<T> right = side_of<T>(Op::adjoint, view_of(a), left_words, right_words, candidates);
  a = {};
  right.s = project<T>(v, right.r, dilation.formed);
  right.r = {};

  const std::vector<double> residuals = joint_norms(left.norms, right.norms);
  if (candidates.next) dilation.rest = {-beyond, residuals};
  if (!relative) {
    dilation.residuals = residuals;
    dilation.longest = largest(joint_norms(left.lengths.norms, right.lengths.norms));
  }
  const Outer signs{std::vector<double>(k, -1), std::vector<double>(k, 1)};
  dilation.terms = {{left.s, signs}, {right.s, signs}};
  dilation.doubts = left.doubts;
  dilation.doubts.insert(dilation.doubts.end(), right.doubts.begin(), right.doubts.end());
  if (relative) dilation.plain_doubts = {left.plain_doubt, right.plain_doubt};
  for (const double value : result.values) dilation.columns.push_back({value});
  const std::vector<double> outside = find_runs(dilation);
  left.gram = bound_gram(u, u, left.lengths, dilation.runs, outside);
  right.gram = bound_gram(v, v, right.lengths, dilation.runs, outside);
  describe_dilation(left, right, dilation.columns);
  if (!is_definite(dilation.columns)) return {"the vectors are far from orthonormal"};

  RitzSolver<T> ritz(dilation);
  for (const Weights weights : {Weights::even, Weights::graded}) {
    if (weights == Weights::graded && !relative) break;
    const std::optional enclosures = enclose(dilation, weights, ritz);
    if (!enclosures) continue;
    if (candidates.next && enclosures->back().group.end() > k) {
      result.failure = part_not_apart;
      continue;
    }
    std::vector<Claim>& claims = result.forms.emplace_back();
    for (Index j = 0; j < k; ++j) {
      const Enclosure& found = (*enclosures)[j];
      const double sine = std::max(sine_above(found.distance, left.gram[j].g, left.gram[j].g_error),
                                   sine_above(found.distance, right.gram[j].g, right.gram[j].g_error));
      claims.push_back({found.offset, found.radius, found.group, sine});
    }
  }
  if (result.forms.empty()) return result;
  result.failure.clear();
  if (relative && !candidates.next && candidates.lows.empty()) {  // that form squares the values in one word
    add_gram(left, right, dilation, values, result);
    if (u.rows() == v.rows()) add_gram(right, left, dilation, values, result);
  }
  return result;
}

#define INSTANTIATE(T)                                                                                       \
  template Certificate prove_singular_values(TwoWordMatrix<T>, const TwoWordView<T>&, const TwoWordView<T>&, \
                                             const Candidates&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
