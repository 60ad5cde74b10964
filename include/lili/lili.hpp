/// The C++ interface. Every function here is collective over the grid and throws lili::Error on all ranks alike.
/// Inputs are left unchanged, and an output may share memory with an input. An absent output is not computed.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <type_traits>

#include "lili/control.hpp"
#include "lili/error.hpp"
#include "lili/grid.hpp"
#include "lili/matrix_view.hpp"
#include "lili/options.hpp"
#include "lili/part.hpp"
#include "lili/report.hpp"

namespace lili {

// The functions exist for each Scalar. They are not constrained to it, since compilers disagree on how a constraint
// enters a symbol's name.

/// A matrix that is only read. The scalar type of a call comes from its outputs, or is given: `eig<double>(…)`.
template <class T>
using Input = std::type_identity_t<MatrixView<const T>>;

/// A x = λ x for a symmetric or Hermitian A. In each vector, the largest entry is real and positive; entries
/// within a millionth of the largest tie, and the first of them counts.
template <class T>
LILI_API LILI_ABI Report eig(const Grid& grid, Input<T> a, MatrixView<T> vectors, const Options& options = {},
                             const Control<T>& control = {});

/// A = U Σ Vᴴ for an m × n matrix, with U m × k and V n × k, k = min(m, n).
template <class T>
LILI_API LILI_ABI Report svd(const Grid& grid, Input<T> a, MatrixView<T> u, MatrixView<T> v,
                             const Options& options = {}, const Control<T>& control = {});

namespace detail {
template <class T>
struct MetricFactor;
}

/// The factored B of A x = λ B x, for any number of solves. The grid must outlive it.
template <Scalar T>
class LILI_API Metric {
 public:
  /// B must be positive definite, unless the options have a `b_cutoff` or a `shift`, which then hold for every solve.
  /// Of the others, `b_uncertainty`, `triangle`, `symmetry_tolerance` and `block` apply. A cutoff or an uncertainty
  /// takes about the time of a solve, during which `progress` is called as Control::progress is.
  LILI_ABI Metric(const Grid& grid, Input<T> b, const Options& options = {},
                  const std::function<void(const Progress&)>& progress = {});

  /// For lili's own use.
  [[nodiscard]] const detail::MetricFactor<T>& factor() const noexcept { return *factor_; }

 private:
  std::shared_ptr<const detail::MetricFactor<T>> factor_;
};

/// A x = λ B x, with B-orthonormal vectors. Under a cutoff or a shift there may be fewer than n values. Only as many
/// columns are then written, and a part counts within those values, and ends with the last of them.
template <class T>
LILI_API LILI_ABI Report eig(const Grid& grid, Input<T> a, const Metric<T>& b, MatrixView<T> vectors,
                             const Options& options = {}, const Control<T>& control = {});

// Part of the spectrum. With k values found, the first k columns of each output are written and the others are left
// alone. An output may have from k columns to as many as the whole spectrum needs. Only the solve can tell the k of
// Part::between, so an output that is too narrow for it is refused afterwards, with that k in the message.

template <class T>
LILI_API LILI_ABI PartReport eig_part(const Grid& grid, Input<T> a, const Part& part, MatrixView<T> vectors,
                                      const Options& options = {}, const Control<T>& control = {});

template <class T>
LILI_API LILI_ABI PartReport eig_part(const Grid& grid, Input<T> a, const Metric<T>& b, const Part& part,
                                      MatrixView<T> vectors, const Options& options = {},
                                      const Control<T>& control = {});

template <class T>
LILI_API LILI_ABI PartReport svd_part(const Grid& grid, Input<T> a, const Part& part, MatrixView<T> u, MatrixView<T> v,
                                      const Options& options = {}, const Control<T>& control = {});

// Options::certify for the result of any solver, which is only read. It needs all values, in any order, and all
// vectors; an SVD's are thin, and of length 1. Entry k of the report is for the true value that has the rank of
// values[k] among them. If the proof fails, the error bounds are infinite. Of the options, `triangle`,
// `symmetry_tolerance` and `block` apply, and relative `accuracy` spends more on the small values.

template <class T>
LILI_API LILI_ABI Report certify_eig(const Grid& grid, Input<T> a, std::span<const double> values, Input<T> vectors,
                                     const Options& options = {});

template <class T>
LILI_API LILI_ABI Report certify_eig(const Grid& grid, Input<T> a, const Metric<T>& b, std::span<const double> values,
                                     Input<T> vectors, const Options& options = {});

template <class T>
LILI_API LILI_ABI Report certify_svd(const Grid& grid, Input<T> a, std::span<const double> values, Input<T> u,
                                     Input<T> v, const Options& options = {});

}  // namespace lili
