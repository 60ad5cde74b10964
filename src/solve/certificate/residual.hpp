/// The residual R = A X − B X Λ and the products S = Xᴴ R and G = Xᴴ B X, with worst-case errors, for a stripe of
/// columns at a time: steps 2 and 3 of the proof in docs/proof.md. All of it is collective.
#pragma once

#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// A matrix of the problem. Its entries are within `error` of the true ones.
template <class T>
struct Operand {
  ConstView<T> matrix;
  std::vector<double> scales;  ///< the grading of its columns; any will do for the proof
  double error = 0;
};

/// Each entry of the true matrix is within `error` of `middle`.
template <class T>
struct Ball {
  Matrix<T> middle;
  Matrix<double> error;
};

/// Each entry of the true matrix is within `error` of head + tail, and |tail| ≤ u |head|.
template <class T>
struct LongBall {
  Matrix<T> head;
  Matrix<T> tail;
  Matrix<double> error;
};

/// M X. It takes the fewest slices that bring the error of each y_jᴴ M x_j down to goals[j].
template <class T>
LongBall<T> enclose_product(const Operand<T>& m, const ConstView<T>& x, const ConstView<T>& y,
                            const std::vector<double>& goals);

/// P − Q diag(values). `q` is a LongBall, or its head alone for an exact matrix.
template <class T>
Ball<T> enclose_residual(LongBall<T> p, const ConstView<T>& q, const ConstView<T>& q_tail,
                         const ConstView<double>& q_error, const std::vector<double>& values);

/// What is known of S = Xᴴ R.
struct Projected {
  Matrix<double> sizes;          ///< at least |s_ij|
  std::vector<double> diagonal;  ///< within `errors` of Re s_jj
  std::vector<double> errors;

  template <class T>
  explicit Projected(const ConstView<T>& x);

  /// Takes in the next columns of R, and returns the computed ones of S. It uses up the errors of R.
  template <class T>
  Matrix<T> append(const ConstView<T>& x, const Ball<T>& r);
};

/// What is known of G = Xᴴ Y, for Y = B X.
struct Gram {
  std::vector<double> diagonal;  ///< within `errors` of g_jj
  std::vector<double> errors;
  std::vector<double> spreads;  ///< η_j: that error, and the sizes of the other entries in the column

  template <class T>
  explicit Gram(const ConstView<T>& x);

  /// Takes in the next columns of Y, whose entries are within `error` of the true ones. Without it they are exact.
  template <class T>
  void append(const ConstView<T>& x, const ConstView<T>& y, const ConstView<double>& error = {});

 private:
  std::vector<double> row_sums_;  ///< of |X|, for the local rows
};

/// At least the 2-norm of each column.
template <class T>
std::vector<double> norms_above(const ConstView<T>& a);

/// The stripes of columns that go through these functions at once. They start on the first process column.
template <class T>
std::vector<Range> certificate_stripes(const ConstView<T>& x);

/// For enclose_product, the error that each value of a stripe may get.
std::vector<double> goals_for(const std::vector<double>& values, Range stripe, bool relative);

template <class V>
std::vector<V> entries_in(const std::vector<V>& list, Range range) {
  return {list.begin() + range.first, list.begin() + range.end()};
}

}  // namespace lili::detail
