/// The steps from a pencil to one Hermitian matrix, and back. The plan lists them. All of it is collective.
#pragma once

#include <functional>
#include <memory>

#include "solve/driver.hpp"
#include "solve/pencil/metric.hpp"

namespace lili::detail {

/// The problem as it stands between two transformations. Each changes what it needs to.
template <class T>
struct Pencil {
  Goal goal;
  /// The caller's, with the snapshots that suit the problem as it stands.
  Control<T> control;
  /// The values are 2^exponent times the caller's, or under a shift times the μ.
  int exponent = 0;

  ConstView<T> given_a;  ///< until a transformation loads it
  Matrix<T> a;           ///< with both triangles; in the end, the matrix that the driver solves
  /// Makes A anew, so that it need not be held.
  std::function<Matrix<T>()> load_a;
  Matrix<T> a_before_cutoff;
  std::vector<double> grading;  ///< of A, where a refinement needs it: powers of two d with |a_ij| ≤ d_i d_j

  const MetricFactor<T>* metric = nullptr;
  ConstView<T> inverse_factor;  ///< in place of a metric
  const DefiniteMetric<T>* b = nullptr;
  const Cholesky<T>* cholesky = nullptr;  ///< of B, in the order that A has
  /// What B has beyond the digits of double, if it is a sum.
  std::function<Matrix<T>()> b_rest;
};

template <class T>
class Transformation {
 public:
  explicit Transformation(const Context<T>& context) : context_(context) {}
  Transformation(const Transformation&) = delete;
  Transformation& operator=(const Transformation&) = delete;
  virtual ~Transformation() = default;

  /// Takes the pencil one step towards a standard problem. The pencil outlives this object.
  virtual void apply(Pencil<T>& pencil) = 0;
  /// Turns the values, bounds and vectors of the problem that `apply` has left into those of the one that it found.
  virtual void undo(Solved<T>& solved) = 0;

 protected:
  const Context<T>& context_;
};

template <class T>
using MadeTransformation = std::unique_ptr<Transformation<T>>;

// One for each Transform, which says what it does.
template <class T>
MadeTransformation<T> make_shift(const Context<T>& context);
template <class T>
MadeTransformation<T> make_equilibration(const Context<T>& context);
template <class T>
MadeTransformation<T> make_refinement(const Context<T>& context);
template <class T>
MadeTransformation<T> make_cutoff(const Context<T>& context);
template <class T>
MadeTransformation<T> make_sorting(const Context<T>& context);
template <class T>
MadeTransformation<T> make_reduction(const Context<T>& context);
template <class T>
MadeTransformation<T> make_squaring(const Context<T>& context);
template <class T>
MadeTransformation<T> make_product(const Context<T>& context, PencilForm form);
template <class T>
MadeTransformation<T> make_inverse_factor(const Context<T>& context);

}  // namespace lili::detail
