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
  const auto [first, slices, floors] = plan_extension<T>(values, a.rows());
  if (slices.empty()) return false;

  state.sort(Sorting::by_magnitude);
  const Index count = m - first;
  const Matrix<T> image = extended_product(a, v.column_range(first, count), scales, slices);
  multiply_adjoint(image, v, state.t.part(first, 0, count, m));
  mirror_lower(state.t);
  const std::vector<double> fresh = diagonal(state.t);
  std::copy(fresh.begin() + first, fresh.end(), state.diagonal.begin() + first);
  weigh_extended(scales, first, image, floors, state);
  return true;
}

// The second product rounds t_jj by u ‖D v_j‖ ‖D⁻¹ A v_j‖, with D the scales.
template <class T>
void weigh_extended(const std::vector<double>& scales, Index first, const View<T>& image,
                    const std::vector<double>& floors, State<T>& state) {
  std::vector<double> inverses = scales;
  for (double& scale : inverses) scale = scale > 0 ? 1 / scale : 0;
  for_each_entry(image, [&](Index i, Index /*j*/, T& x) { x *= inverses[i]; });
  const std::vector<double> norms = column_norms(image);
  const std::vector<double> terms =
      spread(state.followers.front()->column_range(first, image.columns()), squares_of(scales));
  for (Index k = 0; k < image.columns(); ++k) state.weights[first + k] = std::sqrt(terms[k]) * norms[k] + floors[k];
}

#define INSTANTIATE(T)                                                                                        \
  template bool extend_rows(const ConstView<T>&, const std::vector<double>&, State<T>&);                      \
  template void weigh_extended(const std::vector<double>&, Index, const View<T>&, const std::vector<double>&, \
                               State<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
