#include "solve/pencil_outlook.hpp"

#include <numeric>

#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "solve/input.hpp"

namespace lili::detail {
namespace {

/// Absolute accuracy leaves three digits to a value this far under the largest.
constexpr double mild_range = 1e13;
/// The squares of values that span this much stay clear of underflow.
constexpr double squarable_range = 1e150;
/// A plateau is a decade that holds more than this share of the values.
constexpr double plateau_share = 0.25;

Fall fall_of(std::vector<double> sizes) {
  for (double& size : sizes) size = std::abs(size);
  std::sort(sizes.begin(), sizes.end());
  if (sizes.back() <= mild_range * sizes.front()) return Fall::mild;
  const double least = *std::upper_bound(sizes.begin(), sizes.end(), 0.0);
  if (sizes.back() > squarable_range * least) return Fall::vast;
  const auto run = static_cast<std::size_t>(plateau_share * static_cast<double>(sizes.size())) + 1;
  for (std::size_t k = run; k < sizes.size(); ++k) {
    if (sizes[k] <= 10 * sizes[k - run]) return Fall::uneven;
  }
  return Fall::steady;
}

}  // namespace

template <class T>
PairOutlook<T>::PairOutlook(Matrix<T>& c) : reversed_(c.rows()) {
  std::iota(reversed_.rbegin(), reversed_.rend(), 0);
  Matrix<T> r = factorable<T>(c.grid(), c.row_axis(), c.columns());
  copy(c, r, Order(reversed_), Order(reversed_));
  Reflectors<T> q(r);
  fall_ = fall_of(diagonal(r));
  if (fall_ != Fall::steady) return;

  q_.emplace(std::move(q));
  copy_adjoint(r, c);
  r = {};
  scale_by_power(c, -working_exponent / 2);
  const Matrix<T> factor = std::exchange(c, Matrix<T>::like(c));
  multiply_adjoint(factor, factor, c, Shape::triangles);
  mirror_lower(c);
}

template <class T>
void PairOutlook<T>::turn_back(Matrix<T>& vectors) const {
  q_->apply(vectors);
  permute(vectors, reversed_, {});
}

#define INSTANTIATE(T) template class PairOutlook<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
