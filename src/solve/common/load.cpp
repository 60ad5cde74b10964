#include "solve/common/load.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "backend/simd.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "solve/common/capacity.hpp"

namespace lili::detail {
namespace {

/// The worst entry of some kind. Among equals the first by rows wins, so that a message is the same on every grid.
template <class T>
struct Finding {
  double badness = 0;
  Index i = 0;
  Index j = 0;
  T entry{};
  T mirror{};

  void merge(const Finding& other) {
    if (std::tuple(other.badness, i, j) > std::tuple(badness, other.i, other.j)) *this = other;
  }
  void agree(const Comm& comm) { Merger<Finding>()(comm, {this, 1}); }
};

std::string show(double x) { return fmt::format("{}", x); }
std::string show(Complex x) { return fmt::format("{}{:+}i", x.real(), x.imag()); }

template <class T>
bool all_finite(const T* x, Index count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < count; ++k) sum += squared(x[k] * 0.0);
  return sum == 0;
}

template <class T>
void check_finite(const ConstView<T>& a, std::string_view name, Triangle read) {
  bool finite = true;
  for (Index lj = 0, m = a.local_rows(), n = a.local_columns(); lj < n; ++lj) {
    finite &= vectorized<all_finite<T>>(a.column(lj), m);
  }
  if (!a.comm().any(!finite)) return;
  Finding<T> first;
  for_each_entry(a, [&](Index i, Index j, const T& x) {
    const bool was_read = read == Triangle::both || (read == Triangle::lower ? i >= j : i <= j);
    if (was_read && !is_finite(x)) first.merge({1, i, j, x});
  });
  first.agree(a.comm());
  const bool nan = std::isnan(std::real(first.entry)) || std::isnan(std::imag(first.entry));
  throw Error(Cause::not_finite, fmt::format("{} holds {} in row {}, column {} (counting from 1); all entries must be "
                                             "finite",
                                             name, nan ? "NaN" : "Inf", first.i + 1, first.j + 1));
}

template <class T>
[[noreturn]] void refuse_asymmetry(const ConstView<T>& a, Finding<T> worst, int exponent, std::string_view name) {
  bool lower = false;
  bool upper = false;
  for_each_entry(a, [&](Index i, Index j, const T& x) {
    lower |= i > j && x != T{0};
    upper |= i < j && x != T{0};
  });
  lower = a.comm().any(lower);
  upper = a.comm().any(upper);
  const char* const property = is_complex<T> ? "Hermitian (conjugate symmetric)" : "symmetric";
  if (lower != upper) {
    throw Error(Cause::one_triangle,
                fmt::format("{} is not {}: it holds only its {} triangle", name, property, lower ? "lower" : "upper"));
  }
  const auto original = [&](T x) { return show(x * std::ldexp(1.0, -exponent / 2) * std::ldexp(1.0, -exponent / 2)); };
  const std::string other = worst.i == worst.j ? "is not real"
                                               : fmt::format("row {}, column {} holds {}", worst.j + 1, worst.i + 1,
                                                             original(conjugate(worst.mirror)));
  throw Error(Cause::not_symmetric,
              fmt::format("{} is not {}: row {}, column {} (counting from 1) holds {}, but {}", name, property,
                          worst.i + 1, worst.j + 1, original(worst.entry), other));
}

/// Averages A and Aᴴ if they differ by rounding only, and returns by how much.
template <class T>
double symmetrize(const Matrix<T>& a, int exponent, const Options& options, std::string_view name) {
  const auto adjoint = Matrix<T>::like(a, Content::scratch);
  copy_adjoint(a, adjoint);
  if (all_pairs(a, adjoint, [](const T& x, const T& y) { return x == y; })) return 0;

  // At relative accuracy, a difference must be small against the entry's own row and column.
  const bool relative = options.accuracy == Accuracy::relative;
  std::vector<double> roots = relative ? diagonal(a) : std::vector<double>(a.rows(), largest_entry(a));
  const std::vector<double> maxima = relative ? column_maxima(a) : roots;
  for (Index k = 0; k < a.rows(); ++k) roots[k] = std::sqrt(roots[k] != 0 ? std::abs(roots[k]) : maxima[k]);
  Finding<T> worst;
  const std::vector<Index> rows = a.row_axis().globals();
  for (Index lj = 0, n = a.local_columns(); lj < n; ++lj) {
    const Index j = a.column_axis().global(lj);
    for (Index li = a.row_axis().local(j); li < std::ssize(rows); ++li) {
      const T x = a(li, lj);
      const T y = adjoint(li, lj);
      if (x == y) continue;
      const double unit = std::max({roots[rows[li]] * roots[j], magnitude(x), magnitude(y)});
      worst.merge({magnitude(x - y) / unit, rows[li], j, x, y});
    }
  }
  worst.agree(a.comm());
  if (worst.badness > options.symmetry_tolerance) refuse_asymmetry(a, worst, exponent, name);
  for_each_pair(a, adjoint, [](T& x, const T& y) { x = (x + y) / 2.0; });
  return worst.badness;
}

}  // namespace

void check_square(std::string_view name, Index rows, Index columns) {
  if (rows != columns) throw Error(Cause::not_square, fmt::format("{} is {} x {}, not square", name, rows, columns));
}

Index working_block(const ProcessGrid& grid, const Options& options, Index rows, Index columns) {
  if (options.block > 0) return options.block;
  const Index shorter = std::min(rows, columns);
  const Index longer = std::max(rows, columns);
  const Index block = balanced_block(longer, shorter, grid.rows(), grid.columns());
  constexpr Index oblong = 4;  // from here the default grid has few process columns
  if (longer < oblong * shorter) return block;
  // A very tall or wide matrix needs small blocks if its short side is to reach every rank.
  return std::min(block, ceil_div(shorter, rows < columns ? std::max(grid.rows(), grid.columns()) : grid.columns()));
}

template <class T>
Index admit(const ConstView<T>& a, const Options& options) {
  const ProcessGrid& grid = a.grid();
  const Index block = working_block(grid, options, a.rows(), a.columns());
  if (!fits_32_bits(
          {a.rows(), a.columns(), block, grid.rows(), grid.columns(), is_complex<T>, may_call_scalapack(options)})) {
    throw Error(
        Cause::too_large,
        fmt::format("a {} x {} matrix on a {}x{} grid passes a 32-bit limit of ScaLAPACK or MPI; use more ranks",
                    a.rows(), a.columns(), grid.rows(), grid.columns()));
  }
  reserve_blas_memory(grid.all());
  return block;
}

template <class T>
Matrix<T> load_general(const ConstView<T>& a, Index block, std::string_view name) {
  check_finite(a, name, Triangle::both);
  Matrix<T> result(a.grid(), a.rows(), a.columns(), block);
  copy(a, result);
  return result;
}

template <class T>
Matrix<T> load_tall(const ConstView<T>& a, Index block, std::string_view name) {
  if (a.rows() >= a.columns()) return load_general(a, block, name);
  check_finite(a, name, Triangle::both);
  Matrix<T> result(a.grid(), a.columns(), a.rows(), block);
  copy_adjoint(a, result);
  return result;
}

template <class T>
ScaledMatrix<T> load_hermitian(const ConstView<T>& a, const Options& options, int target, std::string_view name,
                               std::vector<Message>& notes, const std::function<void()>& copied) {
  check_square(name, a.rows(), a.columns());
  Matrix<T> result(a.grid(), a.rows(), a.rows(), admit(a, options));
  options.triangle == Triangle::upper ? copy_adjoint(a, result) : copy(a, result);
  if (copied) copied();
  if (options.triangle != Triangle::both) mirror_lower(result);
  check_finite(result, name, options.triangle);
  const int exponent = rescale(result, target);
  if (options.triangle == Triangle::both) {
    if (const double asymmetry = symmetrize(result, exponent, options, name); asymmetry > 0) {
      notes.push_back({fmt::format("the triangles of {} differ by rounding (relative size {:.1e}) and were averaged",
                                   name, asymmetry)});
    }
  }
  return {std::move(result), exponent};
}

#define INSTANTIATE(T)                                                                                \
  template Index admit(const ConstView<T>&, const Options&);                                          \
  template Matrix<T> load_tall(const ConstView<T>&, Index, std::string_view);                         \
  template Matrix<T> load_general(const ConstView<T>&, Index, std::string_view);                      \
  template ScaledMatrix<T> load_hermitian(const ConstView<T>&, const Options&, int, std::string_view, \
                                          std::vector<Message>&, const std::function<void()>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
