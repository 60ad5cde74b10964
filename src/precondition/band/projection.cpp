#include "precondition/band/projection.hpp"

#include <numeric>

#include "jacobi/hidden_values.hpp"
#include "matrix/order.hpp"
#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "matrix/subgrid.hpp"
#include "precondition/band/windows.hpp"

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

/// Rayleigh–Ritz on columns whose values are close to `centre`.
template <class T>
void rotate_among(const BandSpectrum<T>& band, const View<T>& columns, double centre, const ClusterBasis<T>& basis) {
  const Matrix<T> x = columns_of(columns, {0, columns.columns()});
  Matrix<T> image = converted<T>(x);
  band.multiply(image, std::vector(x.columns(), centre));
  const Matrix<T> t = hermitian_product(x, image);
  image = {};
  const Tiling tiling = tiling_for(std::array{t.rows()}, t.grid().rows(), t.grid().columns());
  copy(product(x, on_tiles<T>({t}, tiling, basis).front()), columns);
}

/// The cuts between windows spoil a few vectors of a run that is wider than `floor`. In T they would couple all of it,
/// so they are set right among themselves first, and get new `quotients`.
template <class T>
void mend_runs(const BandSpectrum<T>& band, Index first, Matrix<T>& z, typename BandSpectrum<T>::Quotients& quotients,
               double floor, const ClusterBasis<T>& basis) {
  // A vector may couple to this many others that are left out, and still end under the floor.
  constexpr double neighbours = 16;
  // More than this share of the columns would take more memory than the iteration does, and no less time.
  constexpr Index largest_share = 4;
  for (const Range run : band.runs_within({first, z.columns()}, least_window)) {
    std::vector<Index> order(z.columns());
    std::iota(order.begin(), order.end(), 0);
    const auto residual = [&](Index j) { return quotients.residuals[j]; };
    const auto end = order.begin() + (run.end() - first);
    const auto spoilt =
        std::partition(end - run.size, end, [&](Index j) { return residual(j) <= floor / std::sqrt(neighbours); });
    const Index count = end - spoilt;
    const bool needed = std::any_of(spoilt, end, [&](Index j) { return residual(j) > floor; });
    if (!needed || count * largest_share > z.columns()) continue;
    permute(z, {}, order);
    const Index start = run.end() - count - first;
    rotate_among(band, z.column_range(start, count), band.values()[run.first + run.size / 2], basis);
    const auto mended = band.measure(first + start, z.column_range(start, count));
    quotients = {reordered(quotients.values, order), reordered(quotients.residuals, order)};
    std::ranges::copy(mended.values, quotients.values.begin() + start);
    std::ranges::copy(mended.residuals, quotients.residuals.begin() + start);
  }
}

/// Whether values hide in these columns of Z, whose quotients tie.
template <class T>
bool hide_values(const BandSpectrum<T>& band, const ConstView<T>& z,
                 const typename BandSpectrum<T>::Quotients& quotients, std::vector<Index> columns) {
  std::ranges::sort(columns);
  const Range hull = hull_of(columns);
  const ConstView<T> part = z.column_range(hull.first, hull.size);
  std::vector<double> norms(hull.size);
  for (const Index j : columns) norms[j - hull.first] = quotients.residuals[j];
  const double shift = quotients.values[hull.first];
  return hides_values<T>(z.comm(), norms, largest(band.values()), [&](const std::vector<T>& x) {
    std::vector<T> y = multiply_vector(Op::adjoint, part, band.times(multiply_vector(Op::none, part, x), shift));
    for (Index k = 0; k < hull.size; ++k) y[k] -= (quotients.values[hull.first + k] - shift) * x[k];
    return y;
  });
}

/// Finds the clusters in which values hide among the columns that are not `formed`, and has those formed too.
template <class T>
std::vector<Range> find_hiding(const BandSpectrum<T>& band, const ConstView<T>& z,
                               const typename BandSpectrum<T>::Quotients& quotients, std::vector<bool>& formed) {
  std::vector<Index> left_out = sorted_order(quotients.values, Sorting::ascending);
  const std::vector<Index> places = inverse_of(left_out);
  std::erase_if(left_out, [&](Index j) { return formed[j]; });
  const std::vector<double> values = reordered(quotients.values, left_out);
  const double gap = tie_tolerance * largest(band.values());
  std::vector<Range> hiding;
  for (const Range tie : long_ties(std::ssize(values), [&](Index k) { return values[k] - values[k - 1] <= gap; })) {
    const std::vector<Index> columns(left_out.begin() + tie.first, left_out.begin() + tie.end());
    if (!hide_values(band, z, quotients, columns)) continue;
    for (const Index j : columns) formed[j] = true;
    hiding.push_back(hull_of({places[columns.front()], places[columns.back()]}));
  }
  return hiding;
}

}  // namespace

template <class T>
BandProjection<T> project_band(const BandSpectrum<T>& band, Index first, Matrix<T>& z, double floor,
                               const ClusterBasis<T>& basis) {
  auto quotients = band.measure(first, z);
  if (basis) mend_runs(band, first, z, quotients, floor, basis);
  BandProjection<T> result{{z.grid(), square_row_axis(z), z.column_axis()}, 0, quotients.residuals, {}};
  std::vector<bool> formed(z.columns());
  for (Index j = 0; j < z.columns(); ++j) formed[j] = !(quotients.residuals[j] <= floor);
  result.hiding = find_hiding<T>(band, z, quotients, formed);
  std::vector<std::vector<Index>> stripes;
  for (const Range stripe : stripes_of(z, z.column_axis())) {
    std::vector<Index> flagged;
    for (Index j = stripe.first; j < stripe.end(); ++j) {
      if (formed[j]) {
        flagged.push_back(j);
      } else {
        result.dropped = hypotenuse(result.dropped, quotients.residuals[j]);
      }
    }
    if (!flagged.empty()) stripes.push_back(std::move(flagged));
  }
  for (const std::vector<Index>& flagged : stripes) form_rows(band, flagged, quotients.values, z, result.t);
  for (const std::vector<Index>& flagged : stripes) mirror_rows(flagged, result.t);
  for_each_diagonal(result.t, [&](Index j, T& x) { x = quotients.values[j]; });
  return result;
}

#define INSTANTIATE(T) \
  template BandProjection<T> project_band(const BandSpectrum<T>&, Index, Matrix<T>&, double, const ClusterBasis<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
