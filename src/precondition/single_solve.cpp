#include "precondition/single_solve.hpp"

#include <algorithm>
#include <numeric>

#include "matrix/correction.hpp"
#include "matrix/random.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

/// factor · A ≈ shift + scale · matrix, where the shift is the mean value and no entry of `matrix` is over 1.
template <class S>
struct Centred {
  Matrix<S> matrix;
  double shift;
  double scale;
};

template <class U>
Centred<Single<U>> centred(const ConstView<U>& a, double factor) {
  std::vector<double> values = diagonal(a);
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(a.rows());
  for (double& value : values) value -= mean;
  const double size = std::max({largest_below_diagonal(a), largest(values), std::numeric_limits<double>::min()});
  const double scale = std::copysign(1 / size, factor);
  auto result = to_single(a, scale);
  for_each_diagonal(result, [&](Index i, Single<U>& x) { x = to_single(values[i] * scale); });
  return {std::move(result), factor * mean, std::abs(factor) * size};
}

Index block_for(const ProcessGrid& grid, Index n) { return balanced_block(n, n, grid.rows(), grid.columns()); }

/// Moves a matrix to other axes, unless it is on them.
template <class T>
void move_to(Matrix<T>& a, const Axis& rows, const Axis& columns) {
  if (a.row_axis() == rows && a.column_axis() == columns) return;
  Matrix<T> moved(a.grid(), rows, columns, Content::scratch);
  copy(a, moved);
  a = std::move(moved);
}

/// Vectors from ScaLAPACK in double, or the identity if it failed or they are plainly wrong.
template <class T, class S>
Matrix<T> widened(Matrix<S> vectors, bool solved, const Axis& rows, const Axis& columns) {
  const auto sane = [](const S& x, const S& /*same*/) { return squared(x) <= 4; };  // not a NaN
  if (!solved || !all_pairs(vectors, vectors, sane)) return identity<T>(vectors.grid(), rows, columns);
  move_to(vectors, rows, columns);
  return converted<T>(vectors);
}

}  // namespace

template <class T>
template <class U>
SingleReduction<T>::SingleReduction(const ConstView<U>& a, double factor, bool by_scalapack)
    : grid_(&a.grid()), rows_(a.row_axis()), columns_(a.column_axis()), by_scalapack_(by_scalapack) {
  const Index n = a.rows();
  const Index block = block_for(*grid_, n);
  auto [single, shift, scale] = centred(a, factor);
  if (by_scalapack) {
    const ScalapackGrid corner(*grid_, n, n, block);
    if (!corner.holds(single)) single = corner.copy_of(single);
    tridiagonal_ = tridiagonalize(corner, single);
  } else {
    move_to(single, grid_->row_axis(n, block), grid_->column_axis(n, block));
    tridiagonal_ = tridiagonalize(single);
  }
  reflectors_ = factorable<S>(*grid_, rows_, n);
  copy(single, reflectors_);
  spectrum_.emplace(grid_->all(), tridiagonal_.diagonal, tridiagonal_.subdiagonal);
  shift_ = shift;
  scale_ = scale * spectrum_->unit();
  for (const double value : spectrum_->values()) values_.push_back(shift_ + scale_ * value);
}

template <class T>
Matrix<T> SingleReduction<T>::all_vectors() {
  q_.reset();
  const Reflectors<T> q(reflectors_, tridiagonal_.taus);
  reflectors_ = {};
  const Index n = rows_.size();
  std::vector<Index> all(n);
  std::iota(all.begin(), all.end(), 0);
  Matrix<T> z;
  if (!by_scalapack_ && can_form(all)) {
    z = {*grid_, rows_, columns_};
    spectrum_->fill_vectors(all, z);
  } else {
    const ScalapackGrid corner(*grid_, n, n, block_for(*grid_, n));
    Matrix<float> real = corner.matrix<float>(n, n);
    const bool solved = pstedc(tridiagonal_.diagonal, tridiagonal_.subdiagonal, corner.array(real));
    z = widened<T>(std::move(real), solved, rows_, columns_);
  }
  q.apply(z);
  return z;
}

template <class T>
const Reflectors<Single<T>>& SingleReduction<T>::q() {
  if (!q_) q_.emplace(reflectors_, tridiagonal_.taus);
  return *q_;
}

template <class T>
template <class U>
Matrix<U> SingleReduction<T>::thin(Index columns) const {
  // Eight blocks to each process column share the columns evenly.
  const Index block = std::clamp<Index>(columns / (8 * grid_->columns()), 1, columns_.block());
  return {*grid_, rows_, grid_->column_axis(columns, block)};
}

template <class T>
Matrix<T> SingleReduction<T>::vectors(const std::vector<Index>& indices) {
  const Matrix<S> z = thin<S>(std::ssize(indices));
  spectrum_->fill_vectors(indices, z);
  q().apply(z);
  return converted<T>(z);
}

// With normal entries in x, ‖E x‖ is under ‖E‖₂ / 8 with a chance of a tenth.
template <class T>
typename SingleReduction<T>::Noise SingleReduction<T>::noise(const Operator<T>& a) {
  constexpr Index probes = 16;
  constexpr double margin = 8;
  const double root = std::sqrt(static_cast<double>(rows_.size()));
  const Matrix<S> y = thin<S>(probes);
  for_each_entry(
      y, [&](Index i, Index j, S& entry) { entry = static_cast<float>(random_normal<double>(2, i, j) / root); });
  const Matrix<T> x = converted<T>(y);
  const Matrix<T> error = a(x);
  q().apply(y, Op::adjoint);
  spectrum_->multiply(y);
  q().apply(y);
  add(-shift_, x, error);
  add(-scale_, y, error);
  const std::vector<double> norms = column_norms(error);
  const double mean = std::accumulate(norms.begin(), norms.end(), 0.0) / probes;
  if (!std::isfinite(mean)) return {infinity, infinity};
  return {mean, margin * root * largest(norms)};
}

template <class T>
void SingleReduction<T>::correct(const View<T>& v, const ConstView<T>& r, std::vector<double> shifts,
                                 std::vector<double> dampings) {
  for (double& shift : shifts) shift = (shift - shift_) / scale_;
  for (double& damping : dampings) damping /= scale_;
  const double size = std::max(largest_entry(r), std::numeric_limits<double>::min());
  const Matrix<S> x = to_single(r, 1 / size);
  q().apply(x, Op::adjoint);
  spectrum_->solve(shifts, dampings, x);
  q().apply(x);
  add(-size / scale_, x, v);
}

template <class U>
Matrix<Double<U>> single_eigenvectors(const ConstView<U>& a, double factor, bool by_scalapack) {
  const Index n = a.rows();
  if (!by_scalapack) return SingleReduction<Double<U>>(a, factor, false).all_vectors();
  const ScalapackGrid corner(a.grid(), n, n, block_for(a.grid(), n));
  Matrix<Single<U>> single = centred(a, factor).matrix;
  if (!corner.holds(single)) single = corner.copy_of(single);
  auto vectors = Matrix<Single<U>>::like(single);
  const bool solved = largest_entry(single) > 0 && pheevd(corner.array(single), corner.array(vectors));
  single = {};
  return widened<Double<U>>(std::move(vectors), solved, a.row_axis(), a.column_axis());
}

template class SingleReduction<double>;
template class SingleReduction<Complex>;
#define INSTANTIATE(U)                                                                     \
  template SingleReduction<Double<U>>::SingleReduction(const ConstView<U>&, double, bool); \
  template Matrix<Double<U>> single_eigenvectors(const ConstView<U>&, double, bool);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
