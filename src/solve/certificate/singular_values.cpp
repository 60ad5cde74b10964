/// Step 8 of the proof in docs/proof.md.
#include "matrix/correction.hpp"
#include "matrix/extended_product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "solve/certificate/enclosure.hpp"
#include "solve/certificate/problems.hpp"
#include "solve/certificate/residual.hpp"
#include "solve/certificate/upper.hpp"

namespace lili::detail {
namespace {

/// What M W = X Σ + R tells, for (M, W, X) = (A, V, U) or (Aᴴ, U, V).
struct Side {
  Projected s;                    ///< Xᴴ R
  Gram g;                         ///< Xᴴ X
  std::vector<double> residuals;  ///< at least ‖r_j‖
  std::vector<double> outside;    ///< at least the part of r_j that is orthogonal to X, if X is not square
};

/// The part of r outside X is no longer than r − X y, for any y. This takes the computed Xᴴ r, and uses up r.
template <class T>
void append_outside(const ConstView<T>& x, const Matrix<T>& y, const Matrix<T>& r, const std::vector<double>& errors,
                    double frobenius_norm, std::vector<double>& outside) {
  const std::vector<double> before = norms_above<T>(r);
  const std::vector<double> lengths = norms_above<T>(y);
  multiply(T{-1}, x, y, T{1}, r);
  const std::vector<double> after = norms_above<T>(r);
  const double gamma = worst_product_error<T>(x.columns() + 1);
  for (Index j = 0; j < r.columns(); ++j) {
    outside.push_back(above(after[j] + errors[j] + gamma * above(before[j] + frobenius_norm * lengths[j])));
  }
}

template <class T>
Side side_of(const ConstView<T>& m, const ConstView<T>& w, const ConstView<T>& x, const std::vector<double>& values,
             bool relative) {
  Side side{Projected(x), Gram(x)};
  const Operand<T> operand{m, relative ? column_maxima(m) : std::vector<double>(m.columns(), 1), loading_error};
  double square = 0;
  for (const double norm : norms_above(x)) square += norm * norm;
  for (const Range stripe : certificate_stripes(x)) {
    const ConstView<T> some = x.column_range(stripe.first, stripe.size);
    const Ball<T> r = enclose_residual<T>(
        enclose_product(operand, w.column_range(stripe.first, stripe.size), some, goals_for(values, stripe, relative)),
        some, {}, {}, entries_in(values, stripe));
    const std::vector<double> norms = norms_above<T>(r.middle);
    const std::vector<double> errors = norms_above<double>(r.error);
    for (Index j = 0; j < stripe.size; ++j) side.residuals.push_back(above(norms[j] + errors[j]));
    const Matrix<T> y = side.s.append(x, r);
    if (x.rows() > x.columns()) append_outside(x, y, r.middle, errors, root_above(above(square)), side.outside);
    side.g.append(x, some);
  }
  return side;
}

/// The matrix (0 A; Aᴴ 0) in the basis (u_j; v_j), (u_j; −v_j) and, as one more index, (Q; 0) with Q ⊥ U.
void add_dilation(const Side& left, const Side& right, const std::vector<double>& values, Certificate& result) {
  const Index k = std::ssize(values);
  const auto sizes = converted<double>(left.s.sizes);
  for_each_pair(right.s.sizes, sizes, [](const double& b, double& a) { a = above(a + b); });
  NearlyDiagonal pair{.blocks = {{sizes, 0, 0}, {sizes, k, 0}, {sizes, 0, k}, {sizes, k, k}}, .mirrored = k};
  for (const double sign : {1, -1}) {
    for (Index j = 0; j < k; ++j) {
      const double s = left.s.diagonal[j] + right.s.diagonal[j];
      const double g = left.g.diagonal[j] + right.g.diagonal[j];
      const double spreads = above(left.g.spreads[j] + right.g.spreads[j]);
      pair.columns.push_back({sign * values[j], sign * s,
                              above(left.s.errors[j] + right.s.errors[j] + roundoff * std::abs(s)), g,
                              above(left.g.errors[j] + right.g.errors[j] + roundoff * g),
                              above(2 * spreads + std::abs(left.g.diagonal[j] - right.g.diagonal[j]) + roundoff * g)});
    }
  }
  const Index block = sizes.column_axis().block();
  const Matrix<double> last_row(sizes.grid(), 1, k, block);
  const Matrix<double> last_column(sizes.grid(), k, 1, block);
  if (!left.outside.empty()) {
    for_each_entry(last_row, [&](Index /*i*/, Index j, double& size) { size = left.outside[j]; });
    for_each_entry(last_column, [&](Index i, Index /*j*/, double& size) { size = left.outside[i]; });
    pair.blocks.insert(pair.blocks.end(),
                       {{last_row, 2 * k, 0}, {last_row, 2 * k, k}, {last_column, 0, 2 * k}, {last_column, k, 2 * k}});
    pair.columns.emplace_back();
  }
  if (!pair.is_definite()) {
    result.failure = "the vectors are far from orthonormal";
    return;
  }

  const Index not_positive = std::ssize(pair.columns) - k;
  for (const Weights weights : {Weights::even, Weights::graded}) {
    const std::optional enclosures = enclose(pair, weights);
    if (!enclosures) continue;
    std::vector<Claim>& claims = result.forms.emplace_back();
    for (Index j = 0; j < k; ++j) {
      const Enclosure& found = (*enclosures)[j];
      Claim claim{found.offset, found.radius, {found.group.first - not_positive, found.group.size}};
      if (claim.group.first < 0) {  // the last index stands for many values, so the ranks in its group are not known
        claim = {0, above(std::max(values[j], found.top - values[j])), {-1, claim.group.end() + 1}};
      }
      claim.sine = std::max(sine_above(found.distance, left.g.diagonal[j], left.g.errors[j]),
                            sine_above(found.distance, right.g.diagonal[j], right.g.errors[j]));
      claims.push_back(claim);
    }
  }
}

/// From an enclosure of σ² around square = σ_j² − rest to one of σ around σ_j.
Claim root_of(const Enclosure& found, double value, double square, double rest) {
  const double change = found.offset - rest;
  const double radius = above(found.radius + roundoff * std::abs(change) + underflow_margin);
  const double relative = over_above(above(std::abs(change) + radius), below(square));
  if (!(relative <= 1)) return {.group = found.group};
  const double offset = change / (2 * value);
  const double curvature = times_above(times_above(relative, relative), value / 2);
  return {offset, above(radius / (2 * value) + curvature + roundoff * std::abs(offset)), found.group};
}

/// The matrix Mᴴ M in the basis W, where `own` is the side of M W. Where the columns of M are graded, the other side's
/// residual is not, and this is the form that keeps the digits of the small values.
void add_gram(const Side& own, const Side& other, const std::vector<double>& values, Certificate& result) {
  const Index k = std::ssize(values);
  const Gram& g = other.g;
  NearlyDiagonal pair;
  std::vector<double> rests;
  std::vector<double> of_rests;
  for (Index j = 0; j < k; ++j) {
    const double square = values[j] * values[j];
    const double rest = rests.emplace_back(std::fma(values[j], values[j], -square));  // exact, but for underflow
    const double sum = own.s.diagonal[j] + other.s.diagonal[j];
    const double of_sum = above(own.s.errors[j] + other.s.errors[j] + 4 * roundoff * std::abs(sum));
    const double of_g = above(g.errors[j] + 4 * roundoff * g.diagonal[j]);
    const double error = above(values[j] * of_sum + squared(own.residuals[j]) + above(std::abs(rest)) * of_g +
                               underflow_margin * g.diagonal[j]);
    pair.columns.push_back(
        {square, values[j] * sum + rest * g.diagonal[j], error, g.diagonal[j], g.errors[j], g.spreads[j]});
    of_rests.push_back(above(std::abs(rest)));
  }
  if (!pair.is_definite()) return;
  const auto sizes = Matrix<double>::like(own.s.sizes, Content::scratch);
  const std::vector<Index> rows = sizes.row_axis().globals();
  for_each_column(sizes, [&](Index lj) {
    const Index j = sizes.column_axis().global(lj);
    for (Index li = 0; li < std::ssize(rows); ++li) {
      const Index i = rows[li];
      const double in_g = g.spreads[j] + (i == j ? g.diagonal[j] : 0);
      sizes(li, lj) = above(values[i] * own.s.sizes(li, lj) + values[j] * other.s.sizes(li, lj) +
                            own.residuals[i] * own.residuals[j] + of_rests[j] * in_g);
    }
  });
  pair.blocks = {{sizes}};

  const std::optional enclosures = enclose(pair, Weights::graded);
  if (!enclosures) return;
  std::vector<Claim>& claims = result.forms.emplace_back();
  for (Index j = 0; j < k; ++j) {
    const Enclosure& found = (*enclosures)[j];
    Claim claim = root_of(found, values[j], pair.columns[j].value, rests[j]);
    const double image = above(found.energy + root_above(pair.columns[j].value) * found.distance + own.residuals[j]);
    claim.sine = std::max(sine_above(found.distance, g.diagonal[j], g.errors[j]),
                          sine_above(over_above(image, values[j]), own.g.diagonal[j], own.g.errors[j]));
    claims.push_back(claim);
  }
}

}  // namespace

template <class T>
Certificate prove_singular_values(Matrix<T> a, const ConstView<T>& u, const ConstView<T>& v, std::vector<double> values,
                                  Accuracy accuracy) {
  Certificate result{objection_to(values, {u, v})};
  if (std::ranges::any_of(values, [](double value) { return value < 0; }))
    result.failure = "a singular value is negative";
  if (!result.failure.empty()) return result;
  const bool relative = accuracy == Accuracy::relative;
  const Side left = side_of<T>(a, v, u, values, relative);
  a = adjoint_of(a);
  const Side right = side_of<T>(a, u, v, values, relative);
  a = {};

  add_dilation(left, right, values, result);
  if (!result.failure.empty()) return result;
  if (result.forms.empty()) return {overflow_in_proof};
  add_gram(left, right, values, result);
  if (u.rows() == v.rows()) add_gram(right, left, values, result);
  result.values = std::move(values);
  return result;
}

#define INSTANTIATE(T)                                                                                                 \
  template Certificate prove_singular_values(Matrix<T>, const ConstView<T>&, const ConstView<T>&, std::vector<double>, \
                                             Accuracy);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
