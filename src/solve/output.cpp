#include "solve/output.hpp"

#include <algorithm>
#include <tuple>

#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

template <class T>
struct Peak {
  double size = 0;
  Index row = 0;
  T entry{};

  void merge(const Peak& other) {
    if (std::tuple(other.size, row) > std::tuple(size, other.row)) *this = other;
  }
};

}  // namespace

template <class T>
std::vector<T> fix_phases(const View<T>& a) {
  std::vector<Peak<T>> peaks(a.columns());
  for_each_entry(a, [&](Index i, Index j, const T& x) {
    if (magnitude(x) > peaks[j].size) peaks[j] = {magnitude(x), i, x};
  });
  Merger<Peak<T>>()(a.comm(), peaks);
  std::vector<T> factors;
  factors.reserve(peaks.size());
  for (const Peak<T>& peak : peaks) factors.push_back(peak.size > 0 ? conjugate(peak.entry) / peak.size : T{1});
  scale_columns(a, factors);
  if constexpr (is_complex<T>) {
    // Turning rounds each entry. The peak is made exactly real, and kept above any entry that was its equal.
    const std::vector<double> maxima = column_maxima(a);
    for (Index lj = 0, n = a.local_columns(); lj < n; ++lj) {
      const Index j = a.column_axis().global(lj);
      if (a.row_axis().mine(peaks[j].row)) a(a.row_axis().local(peaks[j].row), lj) = maxima[j] * (1 + 4 * roundoff);
    }
  }
  return factors;
}

void set_values(Report& report, std::vector<double> values, std::vector<double> bounds, int exponent,
                const Options& options) {
  const double resolved = std::max(1e-8, options.tolerance);
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = std::ldexp(values[k], -exponent);
    // The addend covers the rounding of a subnormal value.
    bounds[k] = std::ldexp(bounds[k], -exponent) + (bounds[k] > 0 ? std::numeric_limits<double>::denorm_min() : 0);
    if (std::isinf(values[k])) {
      throw Error(Cause::too_large, "a value is beyond the range of double precision; scale the matrix down");
    }
    if (std::isnan(values[k])) throw Error(Cause::runtime, "the iteration produced a NaN; the BLAS may be faulty");
    if (options.accuracy == Accuracy::relative && bounds[k] > resolved * std::abs(values[k])) ++report.unresolved;
  }
  report.values = std::move(values);
  report.error_bounds = std::move(bounds);
}

bool within_tolerance(const std::vector<double>& values, const std::vector<double>& bounds, double norm,
                      const Options& options) {
  const double scale = std::max(norm, largest(values));
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double unit = options.accuracy == Accuracy::relative ? std::abs(values[k]) - bounds[k] : scale;
    if (!(bounds[k] <= options.tolerance * unit)) return false;
  }
  return true;
}

#define INSTANTIATE(T) template std::vector<T> fix_phases(const View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
