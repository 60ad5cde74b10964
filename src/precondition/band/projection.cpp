#include "precondition/band/projection.hpp"

#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"

namespace lili::detail {

namespace {

/// Sets the `flagged` rows and columns of T = Zᴴ R, given those columns of R and one of zeros after them.
template <class T>
void form_flagged(const std::vector<Index>& flagged, const ConstView<T>& z, Matrix<T> r, const View<T>& t) {
  const Index count = std::ssize(flagged);
  const Range hull{flagged.front(), flagged.back() + 1 - flagged.front()};
  std::vector<Index> sources(hull.size, count);
  for (Index k = 0; k < count; ++k) sources[flagged[k] - hull.first] = k;
  const View<T> wide = t.part(hull.first, 0, hull.size, t.columns());
  {
    const Matrix<T> rows(z.grid(), z.grid().row_axis(count + 1, r.column_axis().block()), z.column_axis());
    multiply_adjoint(r, z, rows);
    r = {};
    copy(rows, wide, sources);
  }
  const View<T> tall = t.column_range(hull.first, hull.size);
  const auto adjoint = Matrix<T>::like(tall, Content::scratch);
  copy_adjoint(wide, adjoint);
  for_each_column(tall, [&](Index lj) {
    if (sources[tall.column_axis().global(lj)] < count)
      std::copy_n(adjoint.column(lj), t.local_rows(), tall.column(lj));
  });
  mirror_lower(t.part(hull.first, hull.first, hull.size, hull.size));
}

}  // namespace

template <class T>
BandProjection<T> project_band(const BandSpectrum<T>& band, Index first, const View<T>& z, double floor) {
  const auto quotients = band.measure(first, z);
  BandProjection<T> result{{z.grid(), square_row_axis(z), z.column_axis()}, 0, quotients.residuals};
  std::vector<Index> flagged;
  std::vector<double> shifts;
  for (Index j = 0; j < z.columns(); ++j) {
    if (quotients.residuals[j] <= floor) {
      result.dropped = hypotenuse(result.dropped, quotients.residuals[j]);
    } else {
      flagged.push_back(j);
      shifts.push_back(quotients.values[j]);
    }
  }
  if (const Index count = std::ssize(flagged); count > 0) {
    // With the quotients taken out first, the errors of Z's orthogonality stay out of T.
    Matrix<T> r(z.grid(), z.row_axis(), z.grid().column_axis(count + 1, z.column_axis().block()));
    copy(z, r.column_range(0, count), {}, flagged);
    band.multiply(r.column_range(0, count), shifts);
    form_flagged(flagged, z, std::move(r), result.t);
  }
  for_each_diagonal(result.t, [&](Index j, T& x) { x = quotients.values[j]; });
  return result;
}

#define INSTANTIATE(T) template BandProjection<T> project_band(const BandSpectrum<T>&, Index, const View<T>&, double);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
