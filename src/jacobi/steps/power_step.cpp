#include "jacobi/steps/power_step.hpp"

#include <algorithm>

#include "jacobi/rule.hpp"
#include "jacobi/steps/range_rotation.hpp"
#include "matrix/householder.hpp"
#include "matrix/product.hpp"
#include "matrix/scale.hpp"

namespace lili::detail {
namespace {

/// Leaves large angles only between values within about a factor of 20, which a pivot or a cluster can hold.
constexpr int usual_powers = 4;

/// The reflectors for the span of some columns, however small these are.
template <class T>
Reflectors<T> span_of(Matrix<T> x) {
  constexpr double top = 0x1p+400;  // squares stay finite, with room under them for the grading of the rows
  const Matrix<T> factor = factorable<T>(x.grid(), x.row_axis(), x.columns());
  copy(x, factor);
  x = {};
  std::vector<double> scales = column_maxima(factor);
  for (double& scale : scales) scale = 1 / std::max(scale, Rule::smallest);
  scale_columns(factor, scales);
  scale_columns(factor, std::vector(scales.size(), top));
  return Reflectors<T>(factor);
}

template <class T>
Matrix<T> graded_rotation(const ConstView<T>& block, Index leading, int powers) {
  Matrix<T> x = converted<T>(block.column_range(0, leading));
  for (int power = 1; power < powers; ++power) {
    const Matrix<T> basis = span_of(std::move(x)).basis(block.column_axis().slice(0, leading));
    x = product(block, basis);
  }
  return span_of(std::move(x)).basis(block.column_axis());
}

}  // namespace

template <class T>
void power_step(State<T>& state, Range range, Index leading, int done) {
  rotate_range(state, range, 0, graded_rotation(open_block(state, range, 0), leading, usual_powers - done));
}

#define INSTANTIATE(T) template void power_step(State<T>&, Range, Index, int);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
