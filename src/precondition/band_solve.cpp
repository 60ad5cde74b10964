#include "precondition/band_solve.hpp"

#include "matrix/random.hpp"
#include "precondition/band/reduction.hpp"
#include "precondition/centred.hpp"

namespace lili::detail {
namespace {

/// With normal entries in so many columns X, ‖E X‖_F / √probes is under ‖E‖₂ / margin about once in 10⁷ times.
constexpr Index probes = 16;
constexpr double margin = 4;

/// The block of `a` if the reduction can work with that, and otherwise one that shares the matrix out well.
template <class S>
Index reduction_block(const ConstView<S>& a) {
  const ProcessGrid& grid = a.grid();
  const Index own = a.row_axis().block();
  if (own % band_width == 0 && own <= default_block && 4 * own * std::max(grid.rows(), grid.columns()) <= a.rows()) {
    return own;
  }
  const bool small = a.rows() < 4 * default_block * std::max(grid.rows(), grid.columns());
  return small ? band_width : balanced_block(a.rows(), a.rows(), grid.rows(), grid.columns());
}

}  // namespace

template <class T>
template <class S>
void BandSolve<T>::reduce(Matrix<S> a, double shift, double scale, bool vectors) {
  const Index n = a.rows();
  const Index block = reduction_block(a);
  move_to(a, grid_->row_axis(n, block), grid_->column_axis(n, block));
  BandForm<S> form = reduce_to_band(a);
  if (const Index rest = n - band_width; rest > 0) {
    const Matrix<S> reflectors = factorable<S>(*grid_, rows_.slice(band_width, rest), rest);
    copy(a.part(band_width, 0, rest, rest), reflectors);
    a = {};
    keep_lower(reflectors);
    q_.emplace(reflectors, form.taus);
  }
  spectrum_.emplace(grid_->all(), std::move(form.band), shift, scale, vectors);
}

template <class T>
template <class U>
BandSolve<T> BandSolve<T>::in_single(const ConstView<U>& a, double factor) {
  BandSolve result(a);
  auto [single, shift, scale] = centred_in_single(a, factor);
  result.reduce(std::move(single), shift, scale, true);
  return result;
}

template <class T>
BandSolve<T> BandSolve<T>::in_double(Matrix<T> a, double factor, Use use) {
  BandSolve result(a);
  const double size = largest_entry(a);
  const double unit =
      std::copysign(size < std::numeric_limits<double>::min() ? 1 : std::ldexp(1.0, std::ilogb(size)), factor);
  for_each_pair(a, a, [inverse = 1 / unit](T& x, T& /*same*/) { x = flushed(x * inverse); });
  if (use == Use::precondition) {
    result.reduce(std::move(a), 0, unit * factor, true);
    return result;
  }

  // Qᴴ A X − B Qᴴ X has the norms of (A − Q B Qᴴ) X.
  const Matrix<T> both(a.grid(), a.row_axis(), a.grid().column_axis(2 * probes, 1));
  const View<T> x = both.column_range(0, probes);
  const View<T> image = both.column_range(probes, probes);
  for_each_entry(x, [](Index i, Index j, T& entry) { entry = random_normal<double>(2, i, j); });
  copy(thin_adjoint_product(a, x, a.row_axis()), image);
  result.reduce(std::move(a), 0, unit * factor, use == Use::vectors);
  result.apply(both, Op::adjoint);
  result.spectrum_->multiply(x, std::vector<double>(probes));
  auto difference = Matrix<T>::like(x, Content::scratch);
  copy(image, difference);
  for_each_pair(x, difference, [scale = unit * factor](const T& from, T& to) { to = to * scale - from; });
  double sum = 0;
  for (const double norm : column_norms(difference)) sum = hypotenuse(sum, norm);
  result.error_ = margin * sum / std::sqrt(double{probes});
  return result;
}

template <class T>
double BandSolve<T>::typical_error() const {
  return error_ / margin / std::sqrt(static_cast<double>(rows_.size()));
}

template <class T>
Matrix<T> BandSolve<T>::band_vectors(Range range) const {
  // Eight blocks to each process column share a part evenly.
  const Index block = std::clamp<Index>(range.size / (8 * grid_->columns()), 1, columns_.block());
  Matrix<T> z(*grid_, rows_, range.size == rows_.size() ? columns_ : grid_->column_axis(range.size, block),
              Content::scratch);
  spectrum_->find_vectors(range.first, z);
  return z;
}

template <class T>
void BandSolve<T>::apply(const View<T>& z, Op op) const {
  if (q_) q_->apply(z.part(band_width, 0, z.rows() - band_width, z.columns()), op);
}

template <class T>
Matrix<T> BandSolve<T>::all_vectors() const {
  Matrix<T> v = band_vectors({0, rows_.size()});
  apply(v);
  return v;
}

template class BandSolve<double>;
template class BandSolve<Complex>;
#define INSTANTIATE(U) template BandSolve<Double<U>> BandSolve<Double<U>>::in_single(const ConstView<U>&, double);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
