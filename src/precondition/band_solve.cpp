#include "precondition/band_solve.hpp"

#include "matrix/random.hpp"
#include "precondition/band/unfinished.hpp"
#include "precondition/centred.hpp"

namespace lili::detail {
namespace {

/// With normal entries in so many columns X, ‖E X‖_F / √probes is under ‖E‖₂ / margin about once in 10⁷ times.
constexpr Index probe_count = 16;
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

/// Some of the reflectors that a reduction has left in `a`, for the rows from band_width + which.first on.
template <class S>
Matrix<S> reflectors_in(const ConstView<S>& a, const Axis& rows, Range which) {
  const Index top = band_width + which.first;
  Matrix<S> vectors = factorable<S>(a.grid(), rows.slice(top, a.rows() - top), which.size);
  copy(a.part(top, which.first, a.rows() - top, which.size), vectors);
  keep_lower(vectors);
  return vectors;
}

template <class S>
BandForm<S> resumed_form(const View<S>& a, const View<S>& probes, const Interruptions<Double<S>>& given) {
  const Snapshot<Double<S>>& saved = given.resume;
  constexpr bool single = !std::is_same_v<S, Double<S>>;
  if (saved.reduced == 0 || saved.single != single) return BandForm<S>(a.rows());
  // Single precision only has to make a good preconditioner.
  const double tolerance = single ? 1e-5 : given.tolerance;
  std::optional form = read_unfinished<S>(internal_view(a.grid(), saved.basis), saved.reduced, tolerance, a);
  if (!form) return BandForm<S>(a.rows());
  given.on_resume();
  if constexpr (!single) {
    // The saved matrix is still held, so there is no room for all the reflectors at once.
    for (const Range stripe : stripes_of(a, a.column_axis().slice(0, probes.absent() ? 0 : form->done))) {
      const auto taus = form->taus.begin() + stripe.first;
      const Reflectors<S> q(reflectors_in(a, a.row_axis(), stripe), std::vector<S>(taus, taus + stripe.size));
      const Index top = band_width + stripe.first;
      q.apply(probes.part(top, 0, a.rows() - top, probes.columns()), Op::adjoint);
    }
  }
  return std::move(*form);
}

template <class S>
Pause<S> pause_for(const View<S>& a, const Interruptions<Double<S>>& given) {
  using T = Double<S>;
  if (!given.offer) return {};
  return [a, &given, first_diagonal = diagonal(a)](const std::function<BandForm<S>()>& settle) {
    given.offer([&](const auto& save) {
      const BandForm<S> form = settle();
      write_unfinished(form, first_diagonal, a);
      if constexpr (std::is_same_v<S, T>) {
        save({.basis = public_view(a), .reduced = form.done});
      } else {
        const Matrix<T> widened = converted<T>(a);
        save({.basis = public_view(widened), .reduced = form.done, .single = true});
      }
    });
  };
}

}  // namespace

template <class T>
template <class S>
void BandSolve<T>::reduce(Matrix<S> a, double shift, double scale, Use use, Matrix<S>& probes,
                          const Interruptions<T>& interruptions) {
  const Index n = a.rows();
  const Index block = reduction_block(a);
  move_to(a, grid_->row_axis(n, block), grid_->column_axis(n, block));
  if (!probes.absent()) move_to(probes, a.row_axis(), probes.column_axis());
  const Pause<S> pause = pause_for<S>(a, interruptions);
  BandForm<S> form = reduce_to_band<S>(a, resumed_form<S>(a, probes, interruptions), probes, pause);
  if (n > band_width && use != Use::values) {
    const Matrix<S> vectors = reflectors_in(a, rows_, {0, n - band_width});
    a = {};
    q_.emplace(vectors, form.taus);
  }
  a = {};
  spectrum_.emplace(grid_->all(), std::move(form.band), shift, scale, use != Use::values);
}

template <class T>
template <class U>
BandSolve<T> BandSolve<T>::in_single(const ConstView<U>& a, double factor, const Interruptions<T>& interruptions) {
  BandSolve result(a);
  auto [single, shift, scale] = centred_in_single(a, factor);
  Matrix<Single<U>> none;
  result.reduce(std::move(single), shift, scale, Use::precondition, none, interruptions);
  return result;
}

template <class T>
BandSolve<T> BandSolve<T>::in_double(Matrix<T> a, double factor, Use use, const Interruptions<T>& interruptions) {
  BandSolve result(a);
  const double size = largest_entry(a);
  const double unit =
      std::copysign(size < std::numeric_limits<double>::min() ? 1 : std::ldexp(1.0, std::ilogb(size)), factor);
  for_each_pair(a, a, [inverse = 1 / unit](T& x, T& /*same*/) { x = flushed(x * inverse); });
  // Qᴴ A X − B Qᴴ X has the norms of (A − Q B Qᴴ) X.
  Matrix<T> both;
  if (use != Use::precondition) {
    both = {a.grid(), a.row_axis(), a.grid().column_axis(2 * probe_count, 1)};
    const View<T> x = both.column_range(0, probe_count);
    for_each_entry(x, [](Index i, Index j, T& entry) { entry = random_normal<double>(2, i, j); });
    copy(thin_adjoint_product(a, x, a.row_axis()), both.column_range(probe_count, probe_count));
  }
  result.reduce(std::move(a), 0, unit * factor, use, both, interruptions);
  if (both.absent()) return result;
  const View<T> x = both.column_range(0, probe_count);
  const View<T> image = both.column_range(probe_count, probe_count);
  result.spectrum_->multiply(x, std::vector<double>(probe_count));
  auto difference = Matrix<T>::like(x, Content::scratch);
  copy(image, difference);
  for_each_pair(x, difference, [scale = unit * factor](const T& from, T& to) { to = to * scale - from; });
  double sum = 0;
  for (const double norm : column_norms(difference)) sum = hypotenuse(sum, norm);
  result.error_ = margin * sum / std::sqrt(double{probe_count});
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
#define INSTANTIATE(U)                                                                       \
  template BandSolve<Double<U>> BandSolve<Double<U>>::in_single(const ConstView<U>&, double, \
                                                                const Interruptions<Double<U>>&);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
