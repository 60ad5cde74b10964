#include "precondition/band/projection.hpp"

#include "matrix/order.hpp"
#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"

namespace lili::detail {

namespace {

Range hull_of(const std::vector<Index>& indices) { return {indices.front(), indices.back() + 1 - indices.front()}; }

/// Sets the `flagged` rows of T = Zᴴ R, where column j of R is (B − shifts[j]) z_j. With the quotients taken out first,
/// the errors of Z's orthogonality stay out of T.
template <class T>
void form_rows(const BandSpectrum<T>& band, const std::vector<Index>& flagged, const std::vector<double>& shifts,
               const ConstView<T>& z, const View<T>& t) {
  const Index count = std::ssize(flagged);
  const Range hull = hull_of(flagged);
  std::vector<Index> sources(hull.size, count);  // the row of zeros after the others
  for (Index k = 0; k < count; ++k) sources[flagged[k] - hull.first] = k;
  const Matrix<T> r(z.grid(), z.row_axis(), z.grid().column_axis(count + 1, z.column_axis().block()));
  copy(z, r.column_range(0, count), {}, flagged);
  band.multiply(r.column_range(0, count), reordered(shifts, flagged));
  const Matrix<T> rows(z.grid(), z.grid().row_axis(count + 1, r.column_axis().block()), z.column_axis());
  multiply_adjoint(r, z, rows);
  copy(rows, t.part(hull.first, 0, hull.size, t.columns()), sources);
}

/// Makes the `flagged` columns of T the adjoints of its rows.
template <class T>
void mirror_rows(const std::vector<Index>& flagged, const View<T>& t) {
  const Range hull = hull_of(flagged);
  const View<T> tall = t.column_range(hull.first, hull.size);
  const auto adjoint = Matrix<T>::like(tall, Content::scratch);
  copy_adjoint(t.part(hull.first, 0, hull.size, t.columns()), adjoint);
  for_each_column(tall, [&](Index lj) {
    if (std::ranges::binary_search(flagged, hull.first + tall.column_axis().global(lj)))
      std::copy_n(adjoint.column(lj), t.local_rows(), tall.column(lj));
  });
  mirror_lower(t.part(hull.first, hull.first, hull.size, hull.size));
}

}  // namespace

template <class T>
BandProjection<T> project_band(const BandSpectrum<T>& band, Index first, const View<T>& z, double floor) {
  const auto quotients = band.measure(first, z);
  BandProjection<T> result{{z.grid(), square_row_axis(z), z.column_axis()}, 0, quotients.residuals};
  std::vector<std::vector<Index>> stripes;
  for (const Range stripe : stripes_of(z, z.column_axis())) {
    std::vector<Index> flagged;
    for (Index j = stripe.first; j < stripe.end(); ++j) {
      if (quotients.residuals[j] <= floor) {
        result.dropped = hypotenuse(result.dropped, quotients.residuals[j]);
      } else {
        flagged.push_back(j);
      }
    }
    if (!flagged.empty()) stripes.push_back(std::move(flagged));
  }
  for (const std::vector<Index>& flagged : stripes) form_rows(band, flagged, quotients.values, z, result.t);
  for (const std::vector<Index>& flagged : stripes) mirror_rows(flagged, result.t);
  for_each_diagonal(result.t, [&](Index j, T& x) { x = quotients.values[j]; });
  return result;
}

#define INSTANTIATE(T) template BandProjection<T> project_band(const BandSpectrum<T>&, Index, const View<T>&, double);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
