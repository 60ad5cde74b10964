#include "precondition/twisted.hpp"

#include <algorithm>

#include "backend/scalar.hpp"

namespace lili::detail {
namespace {

constexpr double least_pivot = 1e-30;  // far under rounding, and yet its inverse square cannot overflow
double safe_pivot(double pivot) { return std::abs(pivot) < least_pivot ? -least_pivot : pivot; }

/// 1 or 0. GCC turns a chain of comparisons into branches, which it can vectorise only with AVX-512.
double is_positive(double x) { return 0.5 + std::copysign(0.5, x); }

/// The far ends of a vector would decay into slow subnormal numbers.
constexpr double least_entry = 1e-100;
double flushed(double x) { return std::abs(x) < least_entry ? 0 : x; }

/// A rounded result, and its rounding error.
struct Exact {
  double head;
  double rest;
};
Exact exact_sum(double a, double b) {
  const double sum = a + b;
  const double part = sum - a;
  return {sum, (a - (sum - part)) + (b - part)};
}
Exact exact_product(double a, double b) {
  const double product = a * b;
  return {product, std::fma(a, b, -product)};
}

/// a x + b y + c z, where these nearly cancel.
double row_product(double a, double x, Exact b, double y, double c, double z) {
  const Exact first = exact_product(a, x);
  const Exact second = exact_product(b.head, y);
  const Exact third = exact_product(c, z);
  const Exact outer = exact_sum(first.head, third.head);
  return (outer.head + second.head) + (outer.rest + first.rest + second.rest + third.rest + b.rest * y);
}

/// Gaussian elimination of T − λ from both ends towards the twist, the row where the vector is largest.
/// Each array has a row of zeros before and after it.
struct Twisted {
  const Bands& t;
  Lanes values;
  Lanes* inverses;  ///< of the pivots; 0 at the twist
  Lanes* z;         ///< 1 at the twist
  Lanes* x;
  Lanes twists{};

  /// The factor of row i for its neighbour `side` (±1), if the twist lies that way.
  [[nodiscard]] double factor(Index i, Index k, int side, double coupling) const {
    const double product = coupling * inverses[i][k];
    return (twists[k] - static_cast<double>(i)) * side > 0 ? product : 0;
  }

  /// Calls visit(i, coupling) for each row, towards `side`, with its coupling to the row before.
  template <class Visit>
  void sweep(int side, Visit visit) const {
    for (Index step = 0; step < t.n; ++step) {
      const Index i = side > 0 ? step : t.n - 1 - step;
      visit(i, t.e[side > 0 ? i : i + 1]);
    }
  }

  void factorize() {
    for (const int side : {1, -1}) {
      Lanes* const out = side > 0 ? inverses : x;
      Lanes last{};
      sweep(side, [&](Index i, double coupling) {
        const double d = t.d[i];
#pragma omp simd
        for (Index k = 0; k < vector_lanes; ++k) last[k] = 1 / safe_pivot(d - values[k] - squared(coupling) * last[k]);
        out[i] = last;
      });
    }
    Lanes least;
    least.fill(infinity);
    sweep(1, [&](Index i, double coupling) {
      const double d = t.d[i];
      const double ahead = squared(t.e[i + 1]);
#pragma omp simd
      for (Index k = 0; k < vector_lanes; ++k) {
        const double residual = std::abs(d - values[k] - squared(coupling) * inverses[i - 1][k] - ahead * x[i + 1][k]);
        twists[k] = residual < least[k] ? static_cast<double>(i) : twists[k];
        least[k] = residual < least[k] ? residual : least[k];
      }
    });
    sweep(1, [&](Index i, double /*coupling*/) {
#pragma omp simd
      for (Index k = 0; k < vector_lanes; ++k) {
        const double past = static_cast<double>(i) - twists[k];
        const double above = inverses[i][k];
        const double below = x[i][k];
        inverses[i][k] = (past < 0 ? above : 0) + (past > 0 ? below : 0);
        z[i][k] = past == 0 ? 1 : 0;
      }
    });
  }

  /// Substitution from the twist to both ends.
  void outwards(Lanes* y) const {
    for (const int side : {1, -1}) {
      Lanes last{};
      sweep(side, [&](Index i, double coupling) {
#pragma omp simd
        for (Index k = 0; k < vector_lanes; ++k) last[k] = flushed(y[i][k] - factor(i, k, -side, coupling) * last[k]);
        y[i] = last;
      });
    }
  }

  /// Elimination from both ends to the twist, and the division by the pivots.
  void inwards(Lanes* y) const {
    for (const int side : {1, -1}) {
      Lanes last{};
      sweep(side, [&](Index i, double coupling) {
#pragma omp simd
        for (Index k = 0; k < vector_lanes; ++k) {
          const double old = y[i][k];
          const double before = is_positive((twists[k] - static_cast<double>(i)) * side + 0.5);
          last[k] = flushed(before * inverses[i][k] * (old - coupling * last[k]));
          y[i][k] = last[k] + (1 - before) * old;
        }
      });
    }
  }

  /// x ← (T − λ) z, less its part along z.
  void residual() const {
    Lanes along{};
    Lanes squares{};
    sweep(1, [&](Index i, double coupling) {
      const double d = t.d[i];
      const double ahead = t.e[i + 1];
#pragma omp simd
      for (Index k = 0; k < vector_lanes; ++k) {
        const double entry = z[i][k];
        x[i][k] = row_product(coupling, z[i - 1][k], exact_sum(d, -values[k]), entry, ahead, z[i + 1][k]);
        along[k] += x[i][k] * entry;
        squares[k] += squared(entry);
      }
    });
    for (Index k = 0; k < vector_lanes; ++k) along[k] /= squares[k];
    for (Index i = 0; i < t.n; ++i) {
#pragma omp simd
      for (Index k = 0; k < vector_lanes; ++k) x[i][k] -= along[k] * z[i][k];
    }
  }

  /// One step of Newton's method. Returns the largest change.
  [[nodiscard]] double refine() const {
    residual();
    inwards(x);
    outwards(x);
    Lanes change{};
    for (Index i = 0; i < t.n; ++i) {
#pragma omp simd
      for (Index k = 0; k < vector_lanes; ++k) {
        const double step = x[i][k];
        z[i][k] -= step;
        change[k] = std::abs(step) > change[k] ? std::abs(step) : change[k];
      }
    }
    return *std::max_element(change.begin(), change.end());
  }

  void normalize() const {
    Lanes exact{};
    Lanes scales{};
    for (Index i = 0; i < t.n; ++i) {
#pragma omp simd
      for (Index k = 0; k < vector_lanes; ++k) {
        const double square = squared(z[i][k]);
        const double head = (square + 0x1p20) - 0x1p20;  // these add up without rounding
        exact[k] += head;
        scales[k] += square - head;
      }
    }
    for (Index k = 0; k < vector_lanes; ++k) scales[k] = 1 / std::sqrt(exact[k] + scales[k]);
    for (Index i = 0; i < t.n; ++i) {
#pragma omp simd
      for (Index k = 0; k < vector_lanes; ++k) z[i][k] *= scales[k];
    }
  }
};

LILI_KERNEL Probes sturm_sequences(const Bands& t, const Shifts& shifts) {
  Shifts inverses{};  // of the last pivot
  Shifts terms{};     // its derivative over itself
  Probes found{};
  for (Index i = 0; i < t.n; ++i) {
    const double d = t.d[i];
    const double square = squared(t.e[i]);
#pragma omp simd
    for (Index k = 0; k < count_lanes; ++k) {
      const double carried = square * inverses[k];
      inverses[k] = 1 / safe_pivot(d - shifts[k] - carried);
      terms[k] = (carried * terms[k] - 1) * inverses[k];
      found.counts[k] += 1 - is_positive(inverses[k]);
      found.slopes[k] += terms[k];
    }
  }
  return found;
}

LILI_KERNEL void solve(const Bands& t, const Lanes& values, Lanes* inverses, Lanes* z, Lanes* x) {
  constexpr int most_steps = 12;
  constexpr double unseen = roundoff / 64;  // in one entry, so that many do not add up in an inner product
  Twisted twisted{t, values, inverses, z, x};
  twisted.factorize();
  twisted.outwards(z);
  // Each step shrinks the error by about the size of the first change.
  const double first = twisted.refine();
  double change = first;
  for (int step = 1; step < most_steps && change * first > unseen; ++step) change = twisted.refine();
  twisted.normalize();
}

/// L D Lᵀ needs no pivoting, as the imaginary part of each pivot is at least the damping.
LILI_KERNEL void eliminate_damped(const Bands& t, const Lanes& shifts, const Lanes& dampings, Lanes* x, Lanes* work) {
  Lanes* const inverse_re = work;
  Lanes* const inverse_im = work + t.n;
  Lanes* const x_im = work + 2 * t.n;
  Lanes p_re{};  // the inverse of the last pivot
  Lanes p_im{};
  Lanes y_re{};  // the last row of the solution so far
  Lanes y_im{};
  for (Index i = 0; i < t.n; ++i) {
    const double d = t.d[i];
    const double e = t.e[i];
#pragma omp simd
    for (Index k = 0; k < vector_lanes; ++k) {
      const double re = d - shifts[k] - e * e * p_re[k];
      const double im = -dampings[k] - e * e * p_im[k];
      const double scale = 1 / (re * re + im * im);
      p_re[k] = re * scale;
      p_im[k] = -im * scale;
      const double b_re = x[i][k] - e * y_re[k];
      const double b_im = -e * y_im[k];
      y_re[k] = flushed(b_re * p_re[k] - b_im * p_im[k]);
      y_im[k] = flushed(b_re * p_im[k] + b_im * p_re[k]);
    }
    inverse_re[i] = p_re;
    inverse_im[i] = p_im;
    x[i] = y_re;
    x_im[i] = y_im;
  }
  for (Index i = t.n - 2; i >= 0; --i) {
    const double e = t.e[i + 1];
#pragma omp simd
    for (Index k = 0; k < vector_lanes; ++k) {
      const double re = x[i][k] - e * (inverse_re[i][k] * y_re[k] - inverse_im[i][k] * y_im[k]);
      y_im[k] = flushed(x_im[i][k] - e * (inverse_re[i][k] * y_im[k] + inverse_im[i][k] * y_re[k]));
      y_re[k] = flushed(re);
    }
    x[i] = y_re;
  }
}

}  // namespace

void solve_damped(const Bands& t, const Lanes& shifts, const Lanes& dampings, Lanes* x, Lanes* work) {
  eliminate_damped(t, shifts, dampings, x, work);
}

Probes probe(const Bands& t, const Shifts& shifts) { return sturm_sequences(t, shifts); }

const Lanes* twisted_vectors(const Bands& t, const Lanes& values, Lanes* work) {
  const auto array = [&](Index k) {
    Lanes* const rows = work + k * (t.n + 2) + 1;
    rows[-1] = rows[t.n] = {};
    return rows;
  };
  Lanes* const z = array(1);
  solve(t, values, array(0), z, array(2));
  return z;
}

}  // namespace lili::detail
