/// A B x = λ x and B A x = λ x. With B = L Lᴴ, both have the values of C = Lᴴ A L, and its vectors y give x = L⁻ᴴ y and
/// x = L y. docs/accuracy.md derives the bounds.
#pragma once

#include "lili/lili.hpp"
#include "matrix/matrix.hpp"
#include "solve/pencil/form.hpp"

namespace lili::detail {

template <class T>
struct ProductSolution {
  PartReport report;
  Matrix<T> factor;  ///< L, with zeros above the diagonal
};

/// Like eig_part for a pair, in the form `abx` or `bax`. The metric must have no cutoff and no shift. Of `control`,
/// only `progress` applies. C is formed in double at either accuracy, and the bounds count that. Collective.
template <class T>
ProductSolution<T> eig_product(const Grid& grid, PairForm form, Input<T> a, const Metric<T>& b, const Part& part,
                               MatrixView<T> vectors, const Options& options = {}, const Control<T>& control = {});

}  // namespace lili::detail
