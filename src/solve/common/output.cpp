#include "solve/common/output.hpp"

#include <algorithm>
#include <limits>

#include "matrix/reduce.hpp"
#include "solve/common/peak.hpp"

namespace lili::detail {
namespace {

/// The first of the entries that tie.
template <class T>
struct Peak {
  Index row = std::numeric_limits<Index>::max();
  T entry{};

  void merge(const Peak& other) {
    if (other.row < row) *this = other;
  }
};

}  // namespace

template <class T>
std::vector<T> fix_phases(const View<T>& a) {
  const std::vector<double> maxima = column_maxima(a);
  std::vector<Peak<T>> peaks(a.local_columns());
  for (Index lj = 0, m = a.local_rows(), n = a.local_columns(); lj < n; ++lj) {
    const Index li = first_peak(a.column(lj), m, maxima[a.column_axis().global(lj)]);
    if (li < m) peaks[lj] = {a.row_axis().global(li), a(li, lj)};
  }
  Merger<Peak<T>>()(a.grid().in_column(), peaks);
  std::vector<T> factors;
  factors.reserve(peaks.size());
  for (const Peak<T>& peak : peaks) factors.push_back(conjugate(phase(peak.entry)));
  factors = assemble(a.grid().in_row(), a.column_axis(), std::move(factors));
  scale_columns(a, factors);
  for (Index lj = 0, n = a.local_columns(); lj < n; ++lj) {  // turning has left rounding in the imaginary part
    const auto [row, entry] = peaks[lj];
    if (row < a.rows() && a.row_axis().mine(row)) a(a.row_axis().local(row), lj) = magnitude(entry);
  }
  return factors;
}

void set_values(Report& report, std::vector<double> values, std::vector<double> bounds, int exponent,
                const Options& options) {
  // In a matrix with equal rows, the roundings of a multiple zero have one sign, and have added up to twice the model's
  // bound. So a value within this many bounds of zero gets one that reaches zero.
  constexpr double coherent_rounding = 16;
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = std::ldexp(values[k], -exponent);
    // The addend covers the rounding of a subnormal value.
    bounds[k] = std::ldexp(bounds[k], -exponent) + (bounds[k] > 0 ? std::numeric_limits<double>::denorm_min() : 0);
    if (std::isinf(values[k])) {
      throw Error(Cause::too_large, "a value is beyond the range of double precision; scale the matrix down");
    }
    if (std::isnan(values[k])) throw Error(Cause::runtime, "the iteration produced a NaN; the BLAS may be faulty");
    const double size = std::abs(values[k]);
    if (options.accuracy != Accuracy::relative || is_resolved(size, bounds[k], options)) continue;
    if (size < coherent_rounding * bounds[k]) bounds[k] = std::max(bounds[k], size);
  }
  report.values = std::move(values);
  report.error_bounds = std::move(bounds);
}

bool within_tolerance(const std::vector<double>& values, const std::vector<double>& bounds, double norm,
                      const Goal& goal) {
  const double scale = std::max(norm, largest(values));
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double unit = goal.accuracy == Accuracy::relative ? std::abs(values[k]) - bounds[k] : scale;
    if (!(bounds[k] <= goal.tolerance * unit)) return false;
  }
  return true;
}

#define INSTANTIATE(T) template std::vector<T> fix_phases(const View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
