#include "matrix/reduce.hpp"
#include "solve/certificate/enclosure.hpp"
#include "solve/certificate/problems.hpp"
#include "solve/certificate/residual.hpp"
#include "solve/certificate/upper.hpp"
#include "solve/common/grading.hpp"

namespace lili::detail {
namespace {

/// Steps 2 and 3.
template <class T>
void project(const ConstView<T>& a, const ConstView<T>& b, const ConstView<T>& x, const std::vector<double>& values,
             bool relative, Projected& s, Gram& g) {
  const std::vector<double> ones(x.rows(), 1);
  const Operand<T> first{a, relative ? symmetric_scales(a) : ones, loading_error};
  for (const Range stripe : certificate_stripes(x)) {
    const ConstView<T> some = x.column_range(stripe.first, stripe.size);
    const std::vector<double> own = entries_in(values, stripe);
    std::vector<double> goals = goals_for(values, stripe, relative);
    LongBall<T> ax = enclose_product(first, some, some, goals);
    if (b.absent()) {
      s.append(x, enclose_residual<T>(std::move(ax), some, {}, {}, own));
      g.append(x, some);
      continue;
    }
    for (Index j = 0; j < stripe.size; ++j) goals[j] = own[j] != 0 ? goals[j] / std::abs(own[j]) : infinity;
    const LongBall<T> bx = enclose_product<T>({b, ones, underflow_margin}, some, some, goals);
    s.append(x, enclose_residual<T>(std::move(ax), bx.head, bx.tail, bx.error, own));
    for_each_pair(bx.tail, bx.error, [](const T& tail, double& error) { error = above(error + modulus(tail)); });
    g.append<T>(x, bx.head, bx.error);
  }
}

}  // namespace

template <class T>
Certificate prove_eigenvalues(Matrix<T> a, Matrix<T> b, const ConstView<T>& x, std::vector<double> values,
                              Accuracy accuracy) {
  Certificate result{objection_to(values, {x})};
  if (!result.failure.empty()) return result;
  Projected s(x);
  Gram g(x);
  project<T>(a, b, x, values, accuracy == Accuracy::relative, s, g);

  NearlyDiagonal pair{.blocks = {{s.sizes}}};
  for (std::size_t j = 0; j < values.size(); ++j) {
    pair.columns.push_back({values[j], s.diagonal[j], s.errors[j], g.diagonal[j], g.errors[j], g.spreads[j]});
  }
  if (!pair.is_definite()) {
    return {b.absent() ? "the vectors are far from orthogonal"
                       : "the vectors are far from B-orthogonal, or B is not definite enough to show that they are"};
  }
  for (const Weights weights : {Weights::even, Weights::graded}) {
    const std::optional enclosures = enclose(pair, weights);
    if (!enclosures) continue;
    std::vector<Claim>& claims = result.forms.emplace_back();
    for (const Enclosure& found : *enclosures) {
      const NearlyDiagonal::Column& column = pair.columns[claims.size()];
      claims.push_back({found.offset, found.radius, found.group, sine_above(found.distance, column.g, column.g_error)});
    }
  }
  if (result.forms.empty()) return {overflow_in_proof};
  result.values = std::move(values);
  return result;
}

#define INSTANTIATE(T) \
  template Certificate prove_eigenvalues(Matrix<T>, Matrix<T>, const ConstView<T>&, std::vector<double>, Accuracy);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
