#include "solve/hermitian/extended.hpp"

#include "matrix/extended_product.hpp"
#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "solve/common/extension.hpp"
#include "solve/common/grading.hpp"

namespace lili::detail {

template <class T>
bool extend_rows(const ConstView<T>& a, const std::vector<double>& scales, State<T>& state) {
  const Matrix<T>& v = *state.followers.front();
  const Index m = state.size();
  const std::vector<double> terms = spread(v, squares_of(scales));
  std::vector<ValueError> values;
  for (const Index j : sorted_order(state.diagonal, Sorting::by_magnitude)) {
    values.push_back({std::abs(state.diagonal[j]), state.weights[j], terms[j]});
  }
  const Extension extension = plan_extension(values);
  if (extension.bearable.empty()) return false;

  state.sort(Sorting::by_magnitude);
  const Index first = extension.first;
  const Index count = m - first;
  ExtendedProduct<T> image =
      extended_product(Balanced(a, scales), v.column_range(first, count), Estimate::typical, extension.bearable);
  image.low = {};
  multiply_adjoint(image.high, v, state.t.part(first, 0, count, m), [&](Range rows) {
    return Range{0, first + rows.end()};
  });
  mirror_lower(state.t);
  const std::vector<double> fresh = diagonal(state.t);
  std::copy(fresh.begin() + first, fresh.end(), state.diagonal.begin() + first);
  weigh_extended(scales, first, image.high, image.errors, state);
  return true;
}

// The second product rounds t_jj by u ‖D v_j‖ ‖D⁻¹ A v_j‖, with D the scales.
template <class T>
void weigh_extended(const std::vector<double>& scales, Index first, const View<T>& image,
                    const std::vector<double>& errors, State<T>& state) {
  std::vector<double> inverses = scales;
  for (double& scale : inverses) scale = scale > 0 ? 1 / scale : 0;
  for_each_entry(image, [&](Index i, Index /*j*/, T& x) { x *= inverses[i]; });
  const std::vector<double> norms = column_norms(image);
  const std::vector<double> terms =
      spread(state.followers.front()->column_range(first, image.columns()), squares_of(scales));
  for (Index k = 0; k < image.columns(); ++k)
    state.weights[first + k] = std::sqrt(terms[k]) * norms[k] + weight_of_product(errors[k], terms[k]);
}

#define INSTANTIATE(T)                                                                                        \
  template bool extend_rows(const ConstView<T>&, const std::vector<double>&, State<T>&);                      \
  template void weigh_extended(const std::vector<double>&, Index, const View<T>&, const std::vector<double>&, \
                               State<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
