#include "matrix/norms.hpp"

#include "backend/simd.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

/// A power of two near `size` that has a finite inverse.
double unit_of(double size) { return std::ldexp(1.0, std::clamp(std::ilogb(size), -1000, 1000)); }

/// A sum of squares, as a unit and the sum over its square.
std::array<double, 2> scaled_squares(const double* x, Index count) {
  double most = 0;
#pragma omp simd reduction(max : most)
  for (Index k = 0; k < count; ++k) most = std::abs(x[k]) > most ? std::abs(x[k]) : most;
  const double unit = unit_of(most);
  const double inverse = 1 / unit;
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < count; ++k) sum += squared(x[k] * inverse);
  return {unit, sum};
}

/// The ranks `along` a line each hold a part of the sums.
std::vector<double> combined_norms(const Comm& along, const std::vector<double>& own_units, std::vector<double> sums) {
  std::vector<double> units = own_units;
  along.reduce(units, MPI_MAX);
  for (std::size_t k = 0; k < sums.size(); ++k) sums[k] *= squared(own_units[k] / units[k]);
  along.reduce(sums, MPI_SUM);
  for (std::size_t k = 0; k < sums.size(); ++k) sums[k] = std::sqrt(sums[k]) * units[k];
  return sums;
}

template <class T>
void weigh(const T* x, const double* factors, Index count, double* terms) {
#pragma omp simd
  for (Index k = 0; k < count; ++k) terms[k] = magnitude(x[k] * factors[k]);
}

template <class T>
void raise_maxima(const T* x, double factor, Index count, double* maxima) {
#pragma omp simd
  for (Index k = 0; k < count; ++k) {
    const double size = (std::abs(std::real(x[k])) + std::abs(std::imag(x[k]))) * factor;
    maxima[k] = size > maxima[k] ? size : maxima[k];
  }
}

template <class T>
void add_squares(const T* x, double factor, const double* inverses, Index count, double* sums) {
#pragma omp simd
  for (Index k = 0; k < count; ++k) sums[k] += squared(x[k] * factor * inverses[k]);
}

}  // namespace

template <class T>
std::vector<std::vector<double>> norms_of_terms(const ConstView<T>& like, Index lists,
                                                const std::function<void(Index, double*)>& fill) {
  const Index m = like.local_rows();
  std::vector<double> units(lists * like.local_columns());
  std::vector<double> sums(units.size());
  share_out(like.local_columns(), lists * m, [&](Index first, Index end) {
    std::vector<double> terms(lists * m);
    for (Index lj = first; lj < end; ++lj) {
      fill(lj, terms.data());
      for (Index list = 0; list < lists; ++list) {
        const auto [unit, sum] = vectorized<scaled_squares>(terms.data() + list * m, m);
        units[list + lj * lists] = unit;
        sums[list + lj * lists] = sum;
      }
    }
  });
  const std::vector<double> all = assemble(like.grid().in_row(), like.column_axis(),
                                           combined_norms(like.grid().in_column(), units, std::move(sums)), lists);
  std::vector norms(lists, std::vector<double>(like.columns()));
  for (Index k = 0; k < std::ssize(all); ++k) norms[k % lists][k / lists] = all[k];
  return norms;
}

template <class T>
std::vector<double> column_norms(const ConstView<T>& a, const std::vector<double>& factors) {
  const std::vector<double> own = a.row_axis().pick(factors);
  return norms_of_terms<T>(
             a, 1,
             [&](Index lj, double* terms) { vectorized<weigh<T>>(a.column(lj), own.data(), std::ssize(own), terms); })
      .front();
}

template <class T>
std::vector<double> row_norms(const ConstView<T>& a, const std::vector<double>& factors) {
  const std::vector<double> own = a.column_axis().pick(factors);
  std::vector<double> units(a.local_rows());
  std::vector<double> inverses(units.size());
  std::vector<double> sums(units.size());
  share_out(a.local_rows(), a.local_columns(), [&](Index first, Index end) {
    for (Index lj = 0; lj < std::ssize(own); ++lj) {
      vectorized<raise_maxima<T>>(a.column(lj) + first, own[lj], end - first, units.data() + first);
    }
    for (Index li = first; li < end; ++li) inverses[li] = 1 / (units[li] = unit_of(units[li]));
    for (Index lj = 0; lj < std::ssize(own); ++lj) {
      vectorized<add_squares<T>>(a.column(lj) + first, own[lj], inverses.data() + first, end - first,
                                 sums.data() + first);
    }
  });
  return assemble(a.grid().in_column(), a.row_axis(), combined_norms(a.grid().in_row(), units, std::move(sums)));
}

#define INSTANTIATE(T)                                                                                  \
  template std::vector<std::vector<double>> norms_of_terms(const ConstView<T>&, Index,                  \
                                                           const std::function<void(Index, double*)>&); \
  template std::vector<double> column_norms(const ConstView<T>&, const std::vector<double>&);           \
  template std::vector<double> row_norms(const ConstView<T>&, const std::vector<double>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
