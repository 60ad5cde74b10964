#include "matrix/probes.hpp"

#include "matrix/product.hpp"
#include "matrix/random.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

/// The expected ‖Ωᴴ x‖ for a unit vector x.
template <class T>
double probe_gain() {
  return std::sqrt(static_cast<double>(probe_count * (is_complex<T> ? 2 : 1)));
}

}  // namespace

template <class T>
void draw_probes(const View<T>& probes) {
  for_each_position(probes, [&, rows = probes.row_axis().globals()](Index li, Index lj, Index j) {
    probes(li, lj) = random_normal<T>(1, rows[li], j);
  });
}

template <class T>
double frobenius_norm(const ConstView<T>& a) {
  double sum = 0;
  for (const double norm : column_norms(a)) sum = std::isfinite(norm) ? hypotenuse(sum, norm) : infinity;
  return sum;
}

template <class T>
double probed_norm(const ConstView<T>& image) {
  return frobenius_norm(image) / probe_gain<T>();
}

template <class T>
std::vector<double> probed_lengths(const ConstView<T>& sketch) {
  std::vector<double> lengths = column_norms(sketch);
  for (double& length : lengths) length /= probe_gain<T>();
  return lengths;
}

template <class T>
Matrix<T> sketch(const ConstView<T>& p, const ConstView<T>& m) {
  const Matrix<T> aligned(m.grid(), m.row_axis(), p.column_axis(), Content::scratch);
  copy(p, aligned);
  Matrix<T> result(m.grid(), m.grid().row_axis(p.columns(), default_block), m.column_axis());
  multiply_adjoint(aligned, m, result);
  return result;
}

template <class T>
Matrix<T> image_of(const ConstView<T>& m, const ConstView<T>& p) {
  const Axis rows = m.columns() == p.rows() ? p.row_axis() : m.grid().row_axis(m.columns(), p.row_axis().block());
  Matrix<T> result(m.grid(), rows, p.column_axis(), Content::scratch);
  copy_adjoint(sketch(p, m), result);
  return result;
}

#define INSTANTIATE(T)                                                 \
  template void draw_probes(const View<T>&);                           \
  template double frobenius_norm(const ConstView<T>&);                 \
  template double probed_norm(const ConstView<T>&);                    \
  template std::vector<double> probed_lengths(const ConstView<T>&);    \
  template Matrix<T> sketch(const ConstView<T>&, const ConstView<T>&); \
  template Matrix<T> image_of(const ConstView<T>&, const ConstView<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
