#include "solve/pencil/projection.hpp"

#include <array>

#include "matrix/extended_product.hpp"
#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "solve/common/extension.hpp"
#include "solve/common/grading.hpp"
#include "solve/pencil/cholesky.hpp"

namespace lili::detail {
namespace {

/// The weight, over the value, that the error of one product may add.
constexpr double product_allowance = 64;

double root_of(double value) { return std::sqrt(std::abs(value) + underflow_floor); }

/// M X as the sum of two matrices, since A X and B X Λ cancel. The error of yᴴ M x_j is about u · floor_j · ‖D y‖ ‖D
/// x_j‖, and `floors` goes in as what is wanted.
template <class T>
TwoWords<Matrix<T>> long_product(const Matrix<T>& m, const std::vector<double>& scales, const ConstView<T>& x,
                                 std::vector<double>& floors) {
  for (double& floor : floors) floor *= roundoff;
  ExtendedProduct<T> image = extended_product(Balanced(m, scales), x, Estimate::typical, floors);
  std::ranges::transform(image.errors, floors.begin(), [](double error) { return weight_of_product(error, 1); });
  return {std::move(image.high), std::move(image.low)};
}

}  // namespace

template <class T>
std::vector<double> floored_scales(const View<T>& m) {
  const std::vector<double> entries = diagonal(m);
  for_each_diagonal(m, [&](Index i, T& x) { x = std::max(std::abs(entries[i]), underflow_floor); });
  std::vector<double> scales = symmetric_scales(m);
  for_each_diagonal(m, [&](Index i, T& x) { x = entries[i]; });
  return scales;
}

// H = G Λ + Xᴴ R with R = A X − B X Λ. An error in G then enters H too, and moves a value only by that error times its
// distance from Λ. So only R needs more digits than double has. Each h_ij comes from the column with the smaller value.
template <class T>
Projection<T>::Projection(const PairSource<T>& pair, const ConstView<T>& x, std::vector<double> values)
    : values_(std::move(values)), in_a_(roots_of(spread(x, squares_of(pair.scales)))), in_b_(column_norms(x)) {
  const Index n = x.columns();
  for (Index j = 0; j < n; ++j) {
    roots_.push_back(root_of(values_[j]));
    a_floors_.push_back(product_allowance * squared(roots_[j] / in_a_[j]));
    b_floors_.push_back(product_allowance / squared(in_b_[j]));
  }
  TwoWords<Matrix<T>> ax = long_product(pair.a(), pair.scales, x, a_floors_);
  const std::vector<double> quotients = real_dots(x, ax.high);
  for (Index j = 0; j < n; ++j) values_[j] = std::copysign(values_[j], quotients[j]);
  TwoWords<Matrix<T>> bx = long_product(pair.b(), {}, x, b_floors_);
  if (pair.b_rest) {  // of the size of B's own rounding
    multiply(T{1}, pair.b_rest(), x, T{1}, bx.low);
    for_each_pair(bx.high, bx.low, [](T& high, T& low) {
      const TwoWords<T> sum = two_sum(high, low);
      high = sum.high;
      low = sum.low;
    });
    for (double& floor : b_floors_) floor += roundoff;
  }
  const Matrix<T> r = std::move(ax.high);
  for_each_position(r, [&](Index li, Index lj, Index j) {
    r(li, lj) = cancel(r(li, lj), values_[j], bx.high(li, lj)) + (ax.low(li, lj) - values_[j] * bx.low(li, lj));
  });
  ax.low = {};
  bx.low = {};

  g = hermitian_product(x, bx.high);
  images_ = column_norms(bx.high);
  bx.high = {};
  h = Matrix<T>::like(g);
  multiply_adjoint(x, r, h, Shape::lower);
  for_each_position(h, [&](Index li, Index lj, Index j) { h(li, lj) += values_[j] * g(li, lj); });
  mirror_lower(h);
  h_scales_ = floored_scales(h);
  g_scales_ = roots_of(diagonal(g));

  const std::vector<double> rows = r.row_axis().pick(pair.scales);
  for_each_position(r, [&](Index li, Index lj, Index j) { r(li, lj) /= std::max(rows[li], roots_[j]); });
  residuals_ = column_norms(r);
}

template <class T>
std::vector<Weight> Projection<T>::weights(const ConstView<T>& z, const std::vector<double>& values) const {
  // Each is the length of z with its entries scaled: the errors in the columns of X count as independent.
  enum Length { in_a, in_b, in_b_by_value, image, a_product, b_product, residual, distance, entries, count };
  std::array<std::vector<double>, count> lengths;
  const std::vector<Index> rows = z.row_axis().globals();
  for (Index lj = 0; lj < z.local_columns(); ++lj) {
    const double value = values[z.column_axis().global(lj)];
    const double own_root = root_of(value);
    std::array<double, count> sums{};
    for (Index li = 0; li < std::ssize(rows); ++li) {
      const Index i = rows[li];
      const double share = magnitude(z(li, lj));
      const double root = std::max(roots_[i], own_root);
      sums[in_a] += squared(share * in_a_[i]);
      sums[in_b] += squared(share * in_b_[i]);
      sums[in_b_by_value] += squared(share * in_b_[i] * root);
      sums[image] += squared(share * (images_[i] + b_floors_[i] * in_b_[i]));
      sums[a_product] += squared(share * in_a_[i] * a_floors_[i]);
      sums[b_product] += squared(share * in_b_[i] * root * b_floors_[i]);
      sums[residual] += squared(share * residuals_[i]);
      sums[distance] += squared(share * images_[i] * std::abs(values_[i] - value) / root);
      sums[entries] += squared(share * std::max(h_scales_[i], g_scales_[i] * root));
    }
    for (std::size_t s = 0; s < count; ++s) lengths[s].push_back(sums[s]);
  }
  for (std::vector<double>& list : lengths) list = roots_of(combine_columns(z, list, MPI_SUM));

  std::vector<Weight> result;
  for (Index k = 0; k < z.columns(); ++k) {
    const auto of = [&](Length length) { return lengths[length][k]; };
    const double terms = squared(of(in_a)) + squared(of(in_b_by_value));
    const double underflow = underflow_floor * squared(of(in_b));
    const double in_residual = of(in_a) * of(a_product) + of(in_b_by_value) * of(b_product);
    const double in_products = std::sqrt(terms) * of(residual) + of(in_b_by_value) * of(distance);
    result.push_back({in_residual + in_products + squared(of(entries)) + underflow, roundoff * terms + underflow,
                      of(in_b) * of(image)});
  }
  return result;
}

#define INSTANTIATE(T)                                         \
  template std::vector<double> floored_scales(const View<T>&); \
  template class Projection<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
