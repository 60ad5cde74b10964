#include "verify/residuals.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "matrix/product.hpp"
#include "matrix/random.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

/// The norm of each column. One that overflowed into NaN counts as infinite, since maxima would drop it.
template <class T>
std::vector<double> norms_of(const View<T>& a) {
  bool finite = true;
  for_each_entry(a, [&](Index, Index, const T& x) { finite = finite && is_finite(x); });
  return a.comm().any(!finite) ? std::vector<double>(a.columns(), infinity) : column_norms(a);
}

/// x / y, where no error at all is fine against anything.
double ratio(double x, double y) {
  if (x == 0) return 0;
  return std::isfinite(x) && std::isfinite(y) ? x / y : infinity;
}

/// Brings the largest entry near 1, and scales the values along.
template <class T>
void normalize(const View<T>& a, std::vector<double>& values) {
  const double largest = largest_entry(a);
  if (largest == 0) return;
  const double scale = std::ldexp(1.0, -std::max(std::ilogb(largest), -1022));
  for_each_entry(a, [&](Index, Index, T& x) { x *= scale; });
  for (double& value : values) value *= scale;
}

/// The column norms of Y − X diag(values).
template <class T>
std::vector<double> differences(const Matrix<T>& y, const ConstView<T>& x, const std::vector<double>& values) {
  for (Index lj = 0; lj < y.local_columns(); ++lj) {
    const double value = values[y.column_axis().global(lj)];
    for (Index li = 0, m = y.local_rows(); li < m; ++li) y(li, lj) -= value * x(li, lj);
  }
  return norms_of(y);
}

/// ‖X‖₂² from below, by the power method on XᴴX.
template <class T>
double estimate_squared_norm(const ConstView<T>& x) {
  std::vector<T> y(x.columns());
  for (Index k = 0; k < x.columns(); ++k) y[k] = random_normal<T>(0, k, 0);
  double norm = 0;
  for (int round = 0; round < 6; ++round) {
    y = multiply_vector(Op::adjoint, x, multiply_vector(Op::none, x, y));
    double sum = 0;
    for (const T& entry : y) sum += squared(entry);
    norm = std::sqrt(sum);
    for (T& entry : y) entry /= norm;
  }
  return std::isfinite(norm) ? norm : 0;
}

}  // namespace

template <class T>
double departure(const ConstView<T>& x, const ConstView<T>& y, const std::vector<double>& excuses) {
  const Matrix<T> gram = hermitian_product(x, y);
  for_each_diagonal(gram, [](Index, T& entry) { entry -= 1; });
  if (!excuses.empty()) {
    for_each_entry(gram, [&](Index i, Index j, T& entry) { entry /= std::max(1.0, excuses[i] * excuses[j]); });
  }
  return largest(norms_of(gram));
}

template <class T>
void make_hermitian(Matrix<T>& a, Triangle triangle) {
  if (triangle != Triangle::lower) {
    auto adjoint = Matrix<T>::like(a);
    copy_adjoint(a, adjoint);
    if (triangle == Triangle::upper) {
      a = std::move(adjoint);
    } else {
      for_each_pair(a, adjoint, [](T& x, const T& y) { x = x == y ? x : 0.5 * x + 0.5 * y; });
    }
  }
  mirror_lower(a);
}

// In a whole result that passes, the largest value is ‖A‖₂, and a part needs the estimate. Too large a value fails by
// its own column.
template <class T>
Residuals eig_residuals(const View<T>& a, const ConstView<T>& x, std::vector<double> values) {
  normalize(a, values);
  const double error = largest(differences(product(a, x), x, values));
  return {ratio(error, std::max(largest(values), estimate_norm(a))), departure(x, x)};
}

template <class T>
Residuals pencil_residuals(const View<T>& a, const View<T>& b, const View<T>& x, std::vector<double> values) {
  std::vector<double> scales = diagonal(b);
  if (*std::min_element(scales.begin(), scales.end()) <= 0) return {infinity, infinity};
  for (double& scale : scales) scale = std::sqrt(scale);
  const auto equilibrate = [&](Index i, Index j, T& entry) { entry = entry / scales[i] / scales[j]; };
  for_each_entry(a, equilibrate);
  for_each_entry(b, equilibrate);
  for_each_entry(x, [&](Index i, Index, T& entry) { entry *= scales[i]; });
  normalize(a, values);

  const double norm_a = estimate_norm(a);
  const double norm_b = estimate_norm(b);
  const Matrix<T> bx = product(b, x);
  const std::vector<double> errors = differences(product(a, x), bx, values);
  const std::vector<double> lengths = norms_of(x);
  // A rounding of B moves x_iᴴ B x_j by u ‖B‖ ‖x_i‖ ‖x_j‖.
  std::vector<double> excuses = lengths;
  for (double& excuse : excuses) excuse = std::isfinite(excuse) ? excuse * std::sqrt(norm_b / harmless_condition) : 0;
  // XᴴBX = I makes ‖X‖₂² the norm of B's inverse.
  Residuals found{.orthogonality = departure(x, bx, excuses), .b_condition = norm_b * estimate_squared_norm(x)};
  for (std::size_t k = 0; k < errors.size(); ++k) {
    found.residual = std::max(found.residual, ratio(errors[k], (norm_a + std::abs(values[k]) * norm_b) * lengths[k]));
  }
  return found;
}

template <class T>
Residuals svd_residuals(const View<T>& a, const ConstView<T>& u, const ConstView<T>& v, std::vector<double> values) {
  normalize(a, values);
  const double right = largest(differences(product(a, v), u, values));
  const double of_u = departure(u, u);
  const double of_v = departure(v, v);
  const auto projected = Matrix<T>::like(v);
  multiply_adjoint(a, u, projected);
  const double left = largest(differences(projected, v, values));
  const double norm = std::max(largest(values), std::sqrt(estimate_squared_norm(a)));
  return {ratio(std::max(left, right), norm), std::max(of_u, of_v)};
}

#define INSTANTIATE(T)                                                                                      \
  template double departure(const ConstView<T>&, const ConstView<T>&, const std::vector<double>&);          \
  template void make_hermitian(Matrix<T>&, Triangle);                                                       \
  template Residuals eig_residuals(const View<T>&, const ConstView<T>&, std::vector<double>);               \
  template Residuals pencil_residuals(const View<T>&, const View<T>&, const View<T>&, std::vector<double>); \
  template Residuals svd_residuals(const View<T>&, const ConstView<T>&, const ConstView<T>&, std::vector<double>);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
