/// Every eigenproblem of every interface goes through here.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "lili/lili.hpp"
#include "solve/pencil/form.hpp"
#include "solve/pencil/metric.hpp"

namespace lili::detail {

/// The second matrix of a pencil: a metric that is prepared, or else the matrix itself.
template <class T>
struct SecondMatrix {
  const MetricFactor<T>* metric = nullptr;
  MatrixView<const T> matrix{};
  PencilForm form = PencilForm::ax_bx;
  std::optional<double> symmetry_tolerance{};  ///< of `matrix`, if it is not that of A
  /// If not, a well-conditioned B spares their measurement, and its metric has no probes.
  bool bounds_are_read = true;
  std::function<void()> release{};  ///< called once `matrix` has been read for the last time
  /// Output: what the solve has prepared of `matrix`. `metric` then points to it, so that a second solve reuses it.
  std::unique_ptr<const MetricFactor<T>> prepared{};
};

/// eig_part in any form. `b` is null for the standard problem. Collective.
template <class T>
PartReport solve_eig(const ProcessGrid& grid, MatrixView<const T> a, SecondMatrix<T>* b, const Part& part,
                     MatrixView<T> vectors, const Options& given, const Control<T>& control = {});

}  // namespace lili::detail
