#include "precondition/band/spectrum.hpp"

#include <algorithm>
#include <numeric>

#include "jacobi/state.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scale.hpp"
#include "precondition/band/bisection.hpp"
#include "precondition/band/chase.hpp"
#include "precondition/band/inverse_iteration.hpp"
#include "precondition/band/whole_columns.hpp"

namespace lili::detail {
namespace {

/// The last rows are deflated if they sum to under this share of the largest entry, off the diagonal.
constexpr double deflation_tolerance = 4 * roundoff;
/// Smaller values than this share of the norm need no more digits for their shifts: their gaps are never that safe.
constexpr double least_value = 0x1p-30;

/// Zeroes what is negligible in the last rows, and returns the number of the others. A matrix of low numerical rank, or
/// with a value of high multiplicity, has many such rows.
template <class T>
Index deflate(Band<T>& band) {
  const double floor = deflation_tolerance * magnitude(std::ranges::max(band.entries(), {}, magnitude<T>));
  Index order = band.size();
  while (order > 0 && band.row_sum(order - 1) <= floor) --order;
  for (Index i = order; i < band.size(); ++i) {
    for (Index d = 1; d <= band_width; ++d) band(d, i - d) = 0;
  }
  return order;
}

template <class T>
std::vector<double> row_sums(const Band<T>& band) {
  std::vector<double> sums(band.size());
  for (Index i = 0; i < band.size(); ++i) sums[i] = magnitude(band(0, i)) + band.row_sum(i);
  return sums;
}

}  // namespace

template <class T>
BandSpectrum<T>::BandSpectrum(const Comm& comm, Band<T> band, double shift, double scale, bool vectors)
    : band_(std::move(band)), shift_(shift), scale_(scale) {
  const Index n = band_.size();
  const Index order = deflate(band_);
  std::vector<double> all(n);
  for (Index j = order; j < n; ++j) all[j] = shift_ + scale_ * std::real(band_(0, j));

  // Like the Lanczos process, the reduction takes outlying values first, and ends in the densest cluster. Centred on
  // that, the band is graded.
  const double centre = std::real(band_(0, order - 1));
  for (Index j = 0; j < n; ++j) band_(0, j) -= centre;
  // The rows of the tridiagonal matrix sum to at most √3 times the norm.
  const double unit = std::ldexp(4.0, std::ilogb(std::max(largest(row_sums(band_)), negligible<double>)));
  for (T& entry : band_.entries()) entry = flushed(entry / unit);
  shift_ += scale_ * centre;
  scale_ *= unit;
  if (order > 0) {
    coupled_ = band_.leading(order);
    const Tridiagonal t = chase_bulges(comm, coupled_);
    coupled_values_ = bisect(comm, t, vectors ? least_value : 1.0 / band_width);
    if (vectors) runs_ = find_runs(comm, t, coupled_values_, row_sums(coupled_));
  }
  for (Index k = 0; k < order; ++k) all[k] = shift_ + scale_ * coupled_values_[k];
  sources_ = sorted_order(all, Sorting::ascending);
  values_ = reordered(all, sources_);
}

template <class T>
Range BandSpectrum<T>::coupled_within(Range range) const {
  const auto count = [&](Index end) {
    return std::count_if(sources_.begin(), sources_.begin() + end, [&](Index k) { return k < coupled_.size(); });
  };
  return {count(range.first), count(range.end()) - count(range.first)};
}

template <class T>
Range BandSpectrum<T>::with_neighbours(Range wanted, double goal) const {
  const Range coupled = coupled_within(wanted);
  if (coupled.size == 0) return wanted;
  const Range wider = detail::with_neighbours(coupled, runs_.all, coupled_values_, goal / scale_);
  const std::vector<Index> positions = inverse_of(sources_);
  const Index first = std::min(wanted.first, positions[wider.first]);
  return {first, std::max(wanted.end(), positions[wider.end() - 1] + 1) - first};
}

template <class T>
std::vector<Range> BandSpectrum<T>::runs_within(Range range, Index least) const {
  const std::vector<Index> positions = inverse_of(sources_);
  std::vector<Range> found;
  for (const Run& run : runs_.all) {
    const Index first = std::max(positions[run.first], range.first);
    const Index end = std::min(positions[run.end() - 1] + 1, range.end());
    if (end - first >= least) found.push_back({first, end - first});
  }
  return found;
}

template <class T>
void BandSpectrum<T>::find_vectors(Index first, Matrix<T>& z) const {
  const Index rows = coupled_.size();
  const Range coupled = coupled_within({first, z.columns()});
  std::vector<Index> sources =
      inverse_iteration(coupled_, coupled_values_, runs_, coupled, z.part(0, 0, rows, coupled.size));
  const View<T> under = z.part(rows, 0, z.rows() - rows, coupled.size);
  for (const View<T>& part : {under, z.column_range(coupled.size, z.columns() - coupled.size)}) {
    for_each_pair(part, part, [](T& x, T& /*same*/) { x = 0; });
  }
  for (const Index source : std::span(sources_).subspan(first, z.columns())) {
    if (source < rows) continue;
    set_entry<T>(z, source, std::ssize(sources), 1);
    sources.push_back(source);
  }
  const std::vector<Index> positions = inverse_of(sources_);
  for (Index& source : sources) source = positions[source] - first;
  permute(z, {}, inverse_of(sources));
}

template <class T>
typename BandSpectrum<T>::Quotients BandSpectrum<T>::measure(Index first, const View<T>& z) const {
  const Index m = z.columns();
  std::vector<Index> numbers(m);
  std::iota(numbers.begin(), numbers.end(), 0);
  std::vector<double> both(2 * z.local_columns());
  by_whole_columns<T>(band_, z, in_own_units(std::span(values_).subspan(first, m)), numbers, Access::read,
                      [&](auto& solver, const auto& batch) {
                        std::array<double, batch_columns> quotients{};
                        std::array<double, batch_columns> residuals{};
                        solver.measure(batch, quotients.data(), residuals.data());
                        for (Index k = 0; k < batch.count; ++k) {
                          const Index lj = z.column_axis().local(batch.numbers[k]);
                          both[2 * lj] = shift_ + scale_ * (batch.shifts[k].real() + quotients[k]);
                          both[2 * lj + 1] = scale_ * residuals[k];
                        }
                      });
  both = combine_columns(z, std::move(both), MPI_SUM, 2);  // each has one term
  Quotients found;
  for (Index j = 0; j < m; ++j) {
    found.values.push_back(both[2 * j]);
    found.residuals.push_back(both[2 * j + 1]);
  }
  return found;
}

template <class T>
std::vector<Complex> BandSpectrum<T>::in_own_units(std::span<const double> shifts,
                                                   std::span<const double> dampings) const {
  std::vector<Complex> result;
  for (std::size_t k = 0; k < shifts.size(); ++k) {
    result.emplace_back((shifts[k] - shift_) / scale_, dampings.empty() ? 0 : dampings[k] / scale_);
  }
  return result;
}

template <class T>
void BandSpectrum<T>::multiply(const View<T>& z, std::span<const double> shifts) const {
  by_whole_columns<T>(band_, z, in_own_units(shifts), {}, Access::update,
                      [](auto& solver, const auto& batch) { solver.multiply(batch); });
  scale_columns(z, std::vector(z.columns(), scale_));
}

template <class T>
std::vector<T> BandSpectrum<T>::times(const std::vector<T>& x, double shift) const {
  const Index n = band_.size();
  std::vector<T> y(n);
  for (Index j = 0; j < n; ++j) {
    y[j] += (band_(0, j) - (shift - shift_) / scale_) * x[j];
    for (Index d = 1; d <= std::min(band_width, n - 1 - j); ++d) {
      y[j + d] += band_(d, j) * x[j];
      y[j] += conjugate(band_(d, j)) * x[j + d];
    }
    y[j] *= scale_;
  }
  return y;
}

template <class T>
void BandSpectrum<T>::solve(const View<T>& z, std::span<const double> shifts, std::span<const double> dampings) const {
  scale_columns(z, std::vector(z.columns(), 1 / scale_));
  by_whole_columns<T>(band_, z, in_own_units(shifts, dampings), {}, Access::update,
                      [](auto& solver, const auto& batch) { solver.solve(batch); });
}

#define INSTANTIATE(T) template class BandSpectrum<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
