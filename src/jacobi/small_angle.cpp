#include "jacobi/small_angle.hpp"

#include <algorithm>
#include <array>

#include "matrix/correction.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

/// The diagonal of T and the roots r, for this rank's rows.
struct Rows {
  Rows(const Axis& axis, std::span<const double> all_diagonal, std::span<const double> all_roots)
      : diagonal(axis.pick(all_diagonal)), roots(axis.pick(all_roots)), inverses(roots) {
    for (double& value : inverses) value = 1 / value;
  }
  std::vector<double> diagonal;
  std::vector<double> roots;
  std::vector<double> inverses;
};

/// Picks out the small angles of one column.
struct Sieve {
  double diagonal;
  double root;
  double tolerance;
  double limit;
  bool graded;

  /// K_ij, or 0 if the entry is harmless or its angle is not small.
  template <class T>
  [[nodiscard]] T angle(T entry, double row_diagonal, double row_root) const {
    const double size = magnitude(entry);
    const double gap = diagonal - row_diagonal;
    const double harmful = size > tolerance * root * row_root ? 1 : 0;
    const double taken = is_small_angle(size, std::abs(gap), row_root, root, limit, graded) ? harmful : 0;
    return entry * taken / (taken > 0 ? gap : 1);
  }
};

/// Fills a column of K, and of the factors of C. These are scaled to O(1) or less whatever the grading:
/// R⁻¹ (E − F/2) R⁻¹ and R K R⁻¹, with R = diag(r). Returns the squared norm of the latter.
template <class T>
LILI_KERNEL double extract_column(const Rows& rows, Sieve sieve, const T* t, T* k, Single<T>* left, Single<T>* right) {
  const double inverse = 1 / sieve.root;
  const double* const diagonal = rows.diagonal.data();
  const double* const roots = rows.roots.data();
  const double* const inverses = rows.inverses.data();
  const Index count = std::ssize(rows.roots);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) {
    const T angle = sieve.angle(t[i], diagonal[i], roots[i]);
    const T scaled = angle * roots[i] * inverse;
    k[i] = angle;
    left[i] = to_single(t[i] * inverses[i] * (angle == T{0} ? inverse : inverse / 2));
    right[i] = to_single(scaled);
    sum += squared(scaled);
  }
  return sum;
}

/// Moves the small angles of a column from T into K.
template <class T>
LILI_KERNEL void absorb_column(const Rows& rows, Sieve sieve, T* t, T* k) {
  const double* const diagonal = rows.diagonal.data();
  const double* const roots = rows.roots.data();
  const Index count = std::ssize(rows.roots);
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const T angle = sieve.angle(t[i], diagonal[i], roots[i]);
    k[i] += angle;
    t[i] *= angle == T{0} ? 1.0 : 0.0;
  }
}

/// Σ |t| tan θ and Σ tan² θ over the small angles of a column.
template <class T>
LILI_KERNEL std::array<double, 2> sum_column(const Rows& rows, Sieve sieve, const T* t) {
  const double* const diagonal = rows.diagonal.data();
  const double* const roots = rows.roots.data();
  const Index count = std::ssize(rows.roots);
  double scores = 0;
  double squares = 0;
#pragma omp simd reduction(+ : scores, squares)
  for (Index i = 0; i < count; ++i) {
    const double tangent = magnitude(sieve.angle(t[i], diagonal[i], roots[i]));
    scores += magnitude(t[i]) * tangent;
    squares += tangent * tangent;
  }
  return {scores, squares};
}

/// T ← T − F + R (C + Cᴴ) R for the scaled C = left · right, which uses up both factors.
template <class T>
void add_second_order(const View<T>& t, std::span<double> values, std::span<const double> roots, Matrix<Single<T>> left,
                      Matrix<Single<T>> right) {
  const auto c = product(left, right);
  left = {};
  copy_adjoint(c, right);
  const std::vector<double> row_roots = t.row_axis().pick(roots);
  for (Index lj = 0, m = t.local_rows(), n = t.local_columns(); lj < n; ++lj) {
    const double root = roots[t.column_axis().global(lj)];
    for (Index li = 0; li < m; ++li) t(li, lj) += static_cast<T>(c(li, lj) + right(li, lj)) * (row_roots[li] * root);
  }
  const std::vector<double> shifts = diagonal(t);
  for (Index i = 0; i < t.rows(); ++i) values[i] += shifts[i];
  for_each_diagonal(t, [](Index /*i*/, T& x) { x = 0; });
}

/// X ← X (I + K + K²/2 − K⁴/8) for each follower, which is orthogonal but for K⁶. Each term gets the precision that
/// its size calls for. `size` is the norm of K under the grading, and single precision has too little range for that.
template <class T>
void rotate_followers(Iterate<T>& state, Range range, Matrix<T> k, double norm, double size, bool graded,
                      bool one_sided) {
  constexpr double single_error = 4e-7;  // of a product, against the norms of its factors
  if (size * size > roundoff) {
    // One-sided, any nearly orthogonal factor keeps the relative accuracy, however it is graded.
    if (one_sided ? single_error * norm * norm <= 64 * roundoff
                  : !graded && single_error * size * size <= 64 * roundoff) {
      add_square(-0.5, k, norm, k);
    } else {
      const Matrix<T> square = hermitian_product(k, k);
      add(-0.5, square, k);
      if (std::pow(norm, 4) > 4 * roundoff) {
        graded && !one_sided ? add(-0.125, hermitian_product(square, square), k)
                             : add_square(-0.125, square, norm * norm, k);
      }
    }
  }
  const bool in_single = !graded && single_error * size <= 4 * roundoff;
  for (const Matrix<T>* whole : state.followers) {
    const View<T> follower = whole->column_range(range.first, range.size);
    if (in_single) {
      const double scale = std::max(largest_entry(follower), Rule::smallest);
      add(scale * norm, product(to_single(follower, 1 / scale), to_single(k, 1 / norm)), follower);
    } else {
      correct(follower, k);
    }
  }
}

}  // namespace

template <class T>
bool small_angle_step(Iterate<T>& state, const Rule& rule, double limit, Range range) {
  const View<T> t = state.t.part(range.first, range.first, range.size, range.size);
  const auto part = [&](std::vector<double>& whole) { return std::span(whole).subspan(range.first, range.size); };
  const std::span<double> values = part(state.diagonal);
  mirror_lower(t);  // so that K is exactly skew
  for_each_diagonal(t, [](Index /*i*/, T& x) { x = 0; });
  std::vector<double> all_roots = rule.roots(state);
  const std::span<const double> roots = part(all_roots);
  const auto sieve = [&](Index lj, double angle_limit) {
    const Index j = t.column_axis().global(lj);
    // Well under the tolerance, so that later rotations do not lift what is left above it.
    return Sieve{values[j], roots[j], rule.tolerance / 8, angle_limit, rule.graded_angles};
  };

  auto k = Matrix<T>::like(t);
  auto left = Matrix<Single<T>>::like(t);
  auto right = Matrix<Single<T>>::like(t);
  std::vector<double> squares(t.local_columns());
  Rows rows(t.row_axis(), values, roots);
  for (Index lj = 0; lj < std::ssize(squares); ++lj) {
    squares[lj] = extract_column(rows, sieve(lj, limit), t.column(lj), k.column(lj), left.column(lj), right.column(lj));
  }
  const bool absolute = rule.kind == Rule::Kind::absolute;
  const double norm = std::max(absolute ? estimate_norm(right) : estimate_norm(k), 0x1p-60);
  const auto longest_column = [&] { return std::sqrt(largest(combine(t.comm(), t.column_axis(), squares, MPI_SUM))); };
  const double size = std::max(norm, longest_column());
  const double coupling = estimate_norm(left);
  if (norm > 2e-3) return false;  // K⁶/16 would show in the orthogonality
  if (rule.kind != Rule::Kind::gram && size * size * coupling > 64 * roundoff) return false;  // third order in T

  for_each_pair(t, k, [](T& entry, const T& angle) { entry *= angle == T{0} ? 1.0 : 0.0; });
  // In a Gram matrix whose columns are far from orthogonal, the second-order term would be no better than none.
  const bool second_order = size * coupling > rule.tolerance / 4 && coupling < 4e-3;
  if (second_order) add_second_order(t, values, roots, std::move(left), std::move(right));
  left = {};
  right = {};
  if (second_order && !state.followers.empty()) {
    // What C leaves behind joins the same K, which saves a second product with each follower. The commutator of
    // the two parts, left out, adds ‖E‖ times a column of the second to a residual; larger angles wait for a later
    // step.
    const double allowed = 32 * roundoff / (rule.kind == Rule::Kind::gram ? std::min(coupling, 1e-6) : coupling);
    double merged_limit = std::min(limit, allowed / 4);
    rows = Rows(t.row_axis(), values, roots);
    for (Index lj = 0; lj < std::ssize(squares); ++lj) {
      squares[lj] = sum_column(rows, sieve(lj, merged_limit), t.column(lj))[1];
    }
    merged_limit *= std::min(1.0, squared(allowed / longest_column()));
    for (Index lj = 0; lj < std::ssize(squares); ++lj) {
      absorb_column(rows, sieve(lj, merged_limit), t.column(lj), k.column(lj));
    }
  }

  if (!absolute) {
    for (std::vector<double>* weights : state.all_weights()) {
      const std::vector<double> gained = spread(k, part(*weights));
      for (Index i = 0; i < range.size; ++i) part(*weights)[i] += gained[i];
    }
  }
  const auto [least, most] = std::minmax_element(roots.begin(), roots.end());
  if (!state.followers.empty())
    rotate_followers(state, range, std::move(k), norm, size, *most > 1e6 * *least, rule.kind == Rule::Kind::gram);
  return true;
}

template <class T>
bool small_angles_would_undo(const Iterate<T>& state, const Rule& rule, double limit, Range range) {
  const View<T> columns = state.t.column_range(range.first, range.size);
  const std::vector<double> roots = rule.roots(state);
  const Rows rows(state.t.row_axis(), state.diagonal, roots);
  std::vector<double> sums;
  for (const Index j : columns.column_axis().globals()) {
    const Sieve sieve{state.diagonal[range.first + j], roots[range.first + j], rule.tolerance, limit,
                      rule.graded_angles};
    sums.push_back(sum_column(rows, sieve, columns.column(std::ssize(sums)))[0]);
  }
  const View<T> block = columns.part(range.first, 0, range.size, range.size);
  for_each_diagonal(block, [](Index /*i*/, T& x) { x = 0; });
  const double level = largest(combine(block.comm(), block.column_axis(), sums, MPI_SUM));
  return largest_entry(block) < 100 * level;
}

#define INSTANTIATE(T)                                                     \
  template bool small_angle_step(Iterate<T>&, const Rule&, double, Range); \
  template bool small_angles_would_undo(const Iterate<T>&, const Rule&, double, Range);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
