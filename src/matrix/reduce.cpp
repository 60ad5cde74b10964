#include "matrix/reduce.hpp"

#include <algorithm>
#include <cmath>

#include "backend/pairwise_sum.hpp"
#include "backend/simd.hpp"
#include "matrix/product.hpp"
#include "matrix/random.hpp"

namespace lili::detail {
namespace {

template <class T>
double largest_magnitude(const T* x, Index count) {
  double result = 0;
#pragma omp simd reduction(max : result)
  for (Index k = 0; k < count; ++k) {
    const double size = magnitude(x[k]);
    result = size > result ? size : result;
  }
  return result;
}

template <class T>
double largest_of(const T* x, Index count) {
  return vectorized<largest_magnitude<T>>(x, count);
}

/// Σ |x_k · factor(k)|².
template <class T, class Factor>
double add_up_squares(const T* x, Index count, Factor factor) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < count; ++k) sum += squared(static_cast<Double<T>>(x[k]) * factor(k));
  return sum;
}

template <class T, class Factor>
double sum_of_squares(const T* x, Index count, Factor factor) {
  return vectorized<add_up_squares<T, Factor>>(x, count, factor);
}

template <class T>
double accurate_sum_of_squares(const T* x, Index count, double scale) {
  return pairwise_sum(0, count, [&](Index first, Index size) {
    return sum_of_squares(x + first, size, [scale](Index /*k*/) { return scale; });
  });
}

template <class T, class Measure>
std::vector<double> per_local_column(const ConstView<T>& a, Measure measure) {
  std::vector<double> local(a.local_columns());
  for_each_column(a, [&](Index lj) { local[lj] = measure(lj); });
  return local;
}

template <class T, class Measure>
std::vector<double> per_column(const ConstView<T>& a, MPI_Op op, Measure measure) {
  return combine_columns(a, per_local_column(a, measure), op);
}

}  // namespace

double largest(const std::vector<double>& values) { return largest_of(values.data(), std::ssize(values)); }

template <class T>
std::vector<double> diagonal(const ConstView<T>& a) {
  std::vector<double> local(a.local_columns());
  for_each_diagonal(a, [&](Index j, const T& x) { local[a.column_axis().local(j)] = std::real(x); });
  std::vector<double> values = combine_columns(a, std::move(local), MPI_SUM);
  values.resize(std::min(a.rows(), a.columns()));
  return values;
}

template <class T>
std::vector<double> column_maxima(const ConstView<T>& a) {
  return per_column(a, MPI_MAX, [&, m = a.local_rows()](Index lj) { return largest_of(a.column(lj), m); });
}

template <class T>
std::vector<double> row_maxima(const ConstView<T>& a) {
  std::vector<double> local(a.local_rows());
  for (Index lj = 0, n = a.local_columns(); lj < n; ++lj) {
    for (Index li = 0; li < std::ssize(local); ++li) local[li] = std::max<double>(local[li], magnitude(a(li, lj)));
  }
  return combine_rows(a, local, MPI_MAX);
}

template <class T>
double largest_entry(const ConstView<T>& a) {
  const Index m = a.local_rows();
  return a.comm().max(largest(per_local_column(a, [&](Index lj) { return largest_of(a.column(lj), m); })));
}

template <class T>
double largest_below_diagonal(const ConstView<T>& a) {
  return a.comm().max(largest(per_local_column(a, [&, m = a.local_rows()](Index lj) {
    const Index first = a.row_axis().local(a.column_axis().global(lj) + 1);
    return largest_of(a.column(lj) + first, m - first);
  })));
}

template <class T>
std::vector<double> column_norms(const ConstView<T>& a) {
  // Each rank scales its part of a column by itself, so that the column is read from memory once.
  const auto unit_of = [](double size) { return std::ldexp(1.0, std::clamp(std::ilogb(size), -1000, 1000)); };
  std::vector<double> own_units(a.local_columns());
  std::vector<double> sums(a.local_columns());
  for_each_column(a, [&, m = a.local_rows()](Index lj) {
    own_units[lj] = unit_of(largest_of(a.column(lj), m));
    sums[lj] = accurate_sum_of_squares(a.column(lj), m, 1 / own_units[lj]);
  });
  const Comm& down = a.grid().in_column();
  std::vector<double> units = own_units;
  down.reduce(units, MPI_MAX);
  for (std::size_t lj = 0; lj < sums.size(); ++lj) sums[lj] *= squared(own_units[lj] / units[lj]);
  down.reduce(sums, MPI_SUM);
  for (std::size_t lj = 0; lj < sums.size(); ++lj) sums[lj] = std::sqrt(sums[lj]) * units[lj];
  return assemble(a.grid().in_row(), a.column_axis(), std::move(sums));
}

template <class T>
std::vector<double> spread(const ConstView<T>& a, std::span<const double> weights) {
  std::vector<double> roots = a.row_axis().pick(weights);
  for (double& root : roots) root = std::sqrt(root);
  return per_column(a, MPI_SUM, [&](Index lj) {
    return sum_of_squares(a.column(lj), std::ssize(roots), [r = roots.data()](Index k) { return r[k]; });
  });
}

template <class T>
double estimate_norm(const ConstView<T>& a) {
  constexpr int iterations = 4;
  std::vector<T> x(a.columns());
  for (Index k = 0; k < a.columns(); ++k) x[k] = random_normal<T>(1, k, 0);
  double norm = 0;
  for (int iteration = 0;; ++iteration) {
    const double size = std::max<double>(largest_of(x.data(), std::ssize(x)), std::numeric_limits<Real<T>>::min());
    const double length = a.comm().agreed(size * std::sqrt(accurate_sum_of_squares(x.data(), std::ssize(x), 1 / size)));
    if (!(length > std::numeric_limits<Real<T>>::min())) return norm;
    if (iteration > 0) norm = length;
    if (iteration == iterations) return norm;
    for (T& entry : x) entry /= static_cast<Real<T>>(length);
    x = multiply_vector(iteration % 2 == 0 ? Op::none : Op::adjoint, a, x);
  }
}

#define INSTANTIATE(T)                                                               \
  template std::vector<double> diagonal(const ConstView<T>&);                        \
  template std::vector<double> column_maxima(const ConstView<T>&);                   \
  template std::vector<double> row_maxima(const ConstView<T>&);                      \
  template double largest_below_diagonal(const ConstView<T>&);                       \
  template double largest_entry(const ConstView<T>&);                                \
  template std::vector<double> column_norms(const ConstView<T>&);                    \
  template std::vector<double> spread(const ConstView<T>&, std::span<const double>); \
  template double estimate_norm(const ConstView<T>&);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
