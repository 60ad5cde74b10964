/// Solving through the public interface, and measuring what comes back. All of it is collective.
#pragma once

#include <gtest/gtest.h>

#include <string>

#include "gallery/generate.hpp"
#include "lili/lili.hpp"
#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "support/grids.hpp"
#include "support/worst.hpp"

namespace lili::test {

using detail::Complex;
using detail::ConstView;
using detail::Matrix;
using detail::MatrixKind;
using detail::Recipe;

inline constexpr double residual_limit = 2e-14;
inline constexpr double orthogonality_limit = 5e-14;

template <class T>
Matrix<T> make(const Grid& grid, const Recipe& recipe, Index block = 16) {
  return detail::generate<T>(grid.processes(), recipe, block);
}

/// The largest column norm of Xᴴ Y − I.
template <class T>
double orthogonality(const ConstView<T>& x, const ConstView<T>& y) {
  const Matrix<T> gram = hermitian_product(x, y);
  for_each_diagonal(gram, [](Index /*i*/, T& entry) { entry -= 1; });
  return worst_of(column_norms(gram));
}

/// The largest column norm of A · right − left · diag(values), over `norm`.
template <class T>
double residual(const ConstView<T>& a, const ConstView<T>& right, const ConstView<T>& left,
                const std::vector<double>& values, double norm) {
  const Matrix<T> image = product(a, right);
  for (Index lj = 0; lj < image.local_columns(); ++lj) {
    const double value = values[image.column_axis().global(lj)];
    for (Index li = 0; li < image.local_rows(); ++li) image(li, lj) -= left(li, lj) * value;
  }
  return worst_of(column_norms(image)) / (norm > 0 ? norm : 1);
}

/// Solves with vectors, and expects them to be right, which also proves the values.
template <class T>
Report checked_eig(const Grid& grid, const Matrix<T>& a, const Options& options = {}, const Control<T>& control = {}) {
  const auto v = Matrix<T>::like(a);
  Report report = eig<T>(grid, public_view(a), public_view(v), options, control);
  EXPECT_EQ(report.outcome, Outcome::converged);
  EXPECT_TRUE(std::is_sorted(report.values.begin(), report.values.end()));
  EXPECT_LE(residual(a, v, v, report.values, detail::largest(report.values)), residual_limit);
  EXPECT_LE(orthogonality(v, v), orthogonality_limit);
  return report;
}

template <class T>
Report checked_svd(const Grid& grid, const Matrix<T>& a, const Options& options = {}, const Control<T>& control = {}) {
  const Index k = std::min(a.rows(), a.columns());
  const Matrix<T> u(a.grid(), a.rows(), k, a.row_axis().block());
  const Matrix<T> v(a.grid(), a.columns(), k, a.row_axis().block());
  Report report = svd<T>(grid, public_view(a), public_view(u), public_view(v), options, control);
  EXPECT_EQ(report.outcome, Outcome::converged);
  EXPECT_TRUE(std::is_sorted(report.values.rbegin(), report.values.rend()));
  EXPECT_LE(residual(a, v, u, report.values, report.values.front()), residual_limit);
  EXPECT_LE(orthogonality(u, u), orthogonality_limit);
  EXPECT_LE(orthogonality(v, v), orthogonality_limit);
  return report;
}

template <class Value>
double largest_difference(const std::vector<double>& values, const std::vector<Value>& wanted) {
  EXPECT_EQ(values.size(), wanted.size());
  double worst = 0;
  for (std::size_t k = 0; k < std::min(values.size(), wanted.size()); ++k) {
    worst = worst_of(worst, static_cast<double>(std::abs(values[k] - wanted[k])));
  }
  return worst;
}

inline void expect_bounds_hold(const Report& report, const std::vector<long double>& exact) {
  for (std::size_t k = 0; k < exact.size(); ++k) {
    EXPECT_LE(std::abs(report.values[k] - exact[k]), report.error_bounds[k]) << "value " << k << " = " << exact[k];
  }
}

inline bool went_through(const Report& report, const std::string& phase) {
  return std::any_of(report.phases.begin(), report.phases.end(), [&](const PhaseTime& p) { return p.name == phase; });
}

/// Expects `call` to throw an Error of this cause, with these words in its message.
template <class Call>
void expect_refusal(Cause cause, const std::string& words, Call call) {
  try {
    call();
    ADD_FAILURE() << "no error, where '" << words << "' was expected";
  } catch (const Error& error) {
    EXPECT_EQ(error.cause(), cause) << error.what();
    EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
  }
}

}  // namespace lili::test
