#include "precondition/qr_steps.hpp"

#include <algorithm>

#include "jacobi/iterate.hpp"
#include "matrix/banded.hpp"
#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

constexpr Index smallest_order = 256;
/// How far under the largest singular value each precision can tell them apart; single sees only their squares.
constexpr int single_decades = 3;
constexpr int double_decades = 14;

/// ‖C‖_F² / ‖C‖₂², about the number of values near the largest.
template <class T>
double stable_rank(const ConstView<T>& c) {
  const std::vector<double> norms = column_norms(c);
  const double top = largest(norms);
  if (top == 0) return 0;
  double sum = 0;
  for (const double norm : norms) sum += squared(norm / top);
  std::vector<T> x(c.columns());
  x[std::max_element(norms.begin(), norms.end()) - norms.begin()] = 1;
  double length = 1;
  for (int half_step = 0; half_step < 6; ++half_step) {
    for (T& entry : x) entry /= length * top;
    x = multiply_vector(half_step % 2 == 0 ? Op::none : Op::adjoint, c, x);
    length = 0;
    for (const T& entry : x) length += squared(entry);
    length = std::sqrt(length);
  }
  return sum / squared(length);
}

bool falls_steeply(const std::vector<double>& values, int decades) {
  const Index n = std::ssize(values);
  const auto below = [&, top = largest(values)](double share) {
    return std::count_if(values.begin(), values.end(), [&](double value) { return std::abs(value) < share * top; });
  };
  double share = 0.1;
  for (int decade = 1; decade < decades; ++decade, share /= 10) {
    if (5 * (below(share) - below(share / 10)) > n) return false;
  }
  return n >= smallest_order && 5 * below(1e-3) > 2 * n && below(1e-2) > below(1e-3);
}

bool reveals_rank(const std::vector<double>& diagonal) {
  const double noise = 1e-14 * largest(diagonal);
  const std::vector<Index> order = sorted_order(diagonal, Sorting::by_magnitude);
  Index misplaced = 0;
  for (Index k = 0; k < std::ssize(diagonal); ++k) {
    const double ratio = (std::abs(diagonal[k]) + noise) / (std::abs(diagonal[order[k]]) + noise);
    if (ratio > 10 || ratio < 0.1) ++misplaced;
  }
  return 20 * misplaced < std::ssize(diagonal);
}

}  // namespace

bool begins_steeply(const std::vector<double>& values) { return falls_steeply(values, single_decades); }

Outlook outlook_of(const std::vector<double>& diagonal) {
  if (!reveals_rank(diagonal)) return Outlook::unclear;
  return falls_steeply(diagonal, double_decades) ? Outlook::steep : Outlook::flat;
}

// Steady values have a stable rank of about a fifth of a decade's count. A wrong guess costs one factorisation, which
// is a small part of the run unless the matrix is tall.
template <class T>
bool may_be_steep(const ConstView<T>& c) {
  if (c.columns() < smallest_order || c.rows() > 2 * c.columns()) return false;
  const double share = c.comm().max(stable_rank(c)) / static_cast<double>(c.columns());
  return share > 0.002 && share < 0.04;
}

template <class T>
QrSteps<T>::QrSteps(const ConstView<T>& c)
    : rows_(square_row_axis(c)),
      columns_(c.column_axis()),
      factor_(factorable<T>(c.grid(), c.row_axis(), c.columns())) {
  copy(c, factor_);
  left_.push_back(half_step());
}

template <class T>
Reflectors<T> QrSteps<T>::half_step(const Axis& columns) {
  Reflectors<T> q(factor_);
  Matrix<T> lower(factor_.grid(), rows_, columns);
  copy_upper_adjoint(factor_.part(0, 0, lower.rows(), lower.rows()), lower);
  factor_ = std::move(lower);
  return q;
}

template <class T>
std::vector<double> QrSteps<T>::estimates() const {
  return right_.empty() ? diagonal(factor_) : column_norms(factor_);
}

template <class T>
void QrSteps<T>::grade() {
  right_.push_back(half_step());
}

// With the columns sorted, the rows of R₃ are as well conditioned after scaling as its columns, so the errors of the
// last factorisation are small against each value too (Drmač and Veselić).
template <class T>
void QrSteps<T>::replace_columns(Matrix<T> columns) {
  left_.clear();
  factor_ = {};
  order_ = sorted_order(column_norms(columns), Sorting::by_magnitude);
  factor_ = factorable<T>(columns.grid(), columns.row_axis(), columns.columns());
  detail::copy(columns, factor_, {}, Order(order_));
}

template <class T>
typename QrSteps<T>::Band QrSteps<T>::finish(bool vectors) {
  const bool columnwise = !order_.empty();
  left_.push_back(half_step());
  drop_negligible(factor_, columnwise);
  Reflectors<T> last = half_step(columns_);
  drop_negligible(factor_, columnwise);
  Band band{std::move(factor_), {}};
  if (columnwise) {
    band.j = last.basis(columns_);
    drop_negligible(band.j);
    permute(band.j, inverse_of(order_), {});
  } else if (vectors) {
    right_.push_back(std::move(last));
  } else {
    left_.clear();
    right_.clear();
  }
  return band;
}

template <class T>
Matrix<T> QrSteps<T>::right(Matrix<T> j) const {
  for (auto q = right_.rbegin(); q != right_.rend(); ++q) {
    if (j.absent()) {
      j = q->basis(columns_);
    } else {
      q->apply(j);
    }
  }
  return j;
}

template <class T>
Matrix<T> QrSteps<T>::left(Matrix<T> x) const {
  for (auto q = left_.rbegin(); q != left_.rend(); ++q) {
    if (q->row_axis() != x.row_axis()) {
      Matrix<T> tall(x.grid(), q->row_axis(), columns_);
      copy(x, tall.part(0, 0, x.rows(), x.columns()));
      x = std::move(tall);
    }
    q->apply(x);
  }
  return x;
}

#define INSTANTIATE(T)                             \
  template bool may_be_steep(const ConstView<T>&); \
  template class QrSteps<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
