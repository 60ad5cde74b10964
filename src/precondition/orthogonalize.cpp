#include "precondition/orthogonalize.hpp"

#include <algorithm>

#include "matrix/correction.hpp"
#include "matrix/random.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scalapack_grid.hpp"
#include "matrix/scale.hpp"

namespace lili::detail {
namespace {

/// Keeps the lower triangle and half the diagonal, so that a Hermitian H is X + Xᴴ. Not collective.
template <class T>
void fold(const View<T>& h) {
  keep_lower(h);
  for_each_diagonal(h, [](Index /*i*/, T& x) { x /= 2; });
}

/// The Newton–Schulz step V ← V (I + X), with X folded into a triangle, which halves the work of the product.
/// With G = VᴴV − I, it takes X + Xᴴ = −G to first order, and adds X² + (X²)ᴴ + XᴴX, in single precision, for the
/// second. Returns false, and leaves V alone, if it is too far from orthonormal for that.
template <class T>
bool newton_schulz_step(const View<T>& v) {
  constexpr double reach = 0.02;  // of ‖G‖₂, from which three steps are enough
  const Matrix<T> x = hermitian_product(v, v);
  for_each_diagonal(x, [](Index /*i*/, T& entry) { entry -= 1; });
  for_each_pair(x, x, [](T& entry, T& /*same*/) { entry = -entry; });
  const double size = estimate_norm(x);
  if (!(size < reach)) return false;
  fold(x);
  if (size * size > roundoff) {
    const auto first = to_single(x, 1 / size);
    const auto second = Matrix<Single<T>>::like(x);
    multiply_adjoint(first, first, second, Shape::triangles);
    fold(second);
    multiply<Single<T>>(1, first, first, 1, second, Shape::triangles);
    add(size * size, second, x);
  }
  correct(v, x, Shape::lower);
  return true;
}

/// Of VᴴV − I.
struct Skew {
  double columns = 0;  ///< about the largest norm of a column
  double rows = 0;     ///< up to the largest sum of a row's magnitudes
};

template <class T>
Skew probe_skew(const ConstView<T>& v) {
  constexpr int probes = 3;
  std::vector<T> x(v.columns());
  Skew skew;
  for (int probe = 0; probe < probes; ++probe) {
    // The last probe takes the signs of the error before it, which finds an error that is spread thinly but evenly.
    // The sizes differ, so that two equal errors in a row cannot cancel.
    for (Index k = 0; k < v.columns(); ++k) {
      const std::uint64_t bits = random_bits(probe, k, 0);
      const bool negative = probe + 1 < probes ? bits % 2 == 1 : std::real(x[k]) < 0;
      x[k] = (negative ? -1 : 1) * (0.75 + to_uniform(bits) / 2);
    }
    double& worst = probe + 1 < probes ? skew.columns : skew.rows;
    const std::vector<T> y = multiply_vector(Op::adjoint, v, multiply_vector(Op::none, v, x));
    for (Index k = 0; k < v.columns(); ++k) {
      x[k] = y[k] - x[k];
      worst = is_finite(x[k]) ? std::max(worst, magnitude(x[k])) : infinity;
    }
  }
  return skew;
}

/// A few evenly spaced columns, the first and the last among them.
template <class T>
Matrix<T> sample_columns(const ConstView<T>& v) {
  constexpr Index samples = 32;
  const Index count = std::min(v.columns(), samples);
  std::vector<Index> picks(count);
  for (Index k = 0; k < count; ++k) picks[k] = k * (v.columns() - 1) / std::max<Index>(count - 1, 1);
  Matrix<T> sample(v.grid(), v.row_axis(), v.grid().column_axis(count, 1));
  copy(v, sample, {}, picks);
  return sample;
}

}  // namespace

template <class T>
void orthogonalize(const View<T>& v, Orthogonalization method) {
  constexpr int most_steps = 4;
  // What the steps leave under this is the rounding of long sums of equal terms, also in the probe. Householder QR has
  // no less of that, and would change signs that the caller may have matched with another factor.
  constexpr double only_rounding = 1e-10;
  for (int step = 0; method == Orthogonalization::newton_schulz; ++step) {
    // An error in a norm is one in its value, so the norms get more care than the probe can ask for.
    const Skew skew = probe_skew(v);
    if (skew.columns <= orthogonal_enough(v.columns()) && skew.rows <= modelled_skew(v.columns()))
      return normalize_columns(v);
    if (step == most_steps && skew.rows <= only_rounding) return normalize_columns(v);
    if (step == most_steps || !newton_schulz_step(v)) break;
  }
  householder_orthonormalize(v);
}

template <class T>
void orthogonalize_graded(const View<T>& v) {
  const ScalapackGrid corner(v.grid(), v.columns(), v.columns());
  if (const Matrix<T> l = corner.copy_of<T>(hermitian_product(v, v)); ppotrf(corner.array(l)) == 0) {
    // A triangular solve would bring all of V onto the few ranks that hold L.
    keep_lower(l);
    ptrtri(corner.array(l));
    const Matrix<T> inverse(v.grid(), square_row_axis(v), v.column_axis(), Content::scratch);
    copy_adjoint(l, inverse);
    copy(product(v, inverse), v);
  }
  orthogonalize(v, Orthogonalization::newton_schulz);
}

template <class T>
double probe_orthogonality(const ConstView<T>& v) {
  const Skew skew = probe_skew(v);
  return std::max(skew.columns, skew.rows);
}

template <class T>
double probe_residual(const Operator<T>& a, const ConstView<T>& v) {
  const Matrix<T> sample = sample_columns(v);
  const Matrix<T> image = a(sample);
  subtract_scaled_columns(sample, diagonal(hermitian_product(sample, image)), image);
  return largest(column_norms(image));
}

#define INSTANTIATE(T)                                            \
  template void orthogonalize(const View<T>&, Orthogonalization); \
  template void orthogonalize_graded(const View<T>&);             \
  template double probe_orthogonality(const ConstView<T>&);       \
  template double probe_residual(const Operator<T>&, const ConstView<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
