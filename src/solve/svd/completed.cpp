#include "solve/svd/completed.hpp"

#include "matrix/householder.hpp"

namespace lili::detail {
namespace {

/// Fills the columns from `known` on with a basis of what the others leave out.
template <class T>
void complete_basis(const View<T>& q, Index known) {
  if (q.absent() || q.columns() <= known) return;
  const View<T> rest = q.column_range(known, q.columns() - known);
  const Axis columns = q.grid().column_axis(rest.columns(), q.column_axis().block());
  copy(orthonormal_columns(q.column_range(0, known), known, columns), rest);
}

}  // namespace

template <class T>
PartReport svd_completed(const Grid& grid, const View<T>& a, const Part& part, const View<T>& u, const View<T>& v,
                         const Options& options, const Control<T>& control) {
  const Index k = std::min(a.rows(), a.columns());
  const auto thin = [k](const View<T>& q) { return public_view(q.columns() > k ? q.column_range(0, k) : q); };
  PartReport report = svd_part<T>(grid, public_view(a), part, thin(u), thin(v), options, control);
  complete_basis(u, k);
  complete_basis(v, k);
  return report;
}

#define INSTANTIATE(T)                                                                                        \
  template PartReport svd_completed(const Grid&, const View<T>&, const Part&, const View<T>&, const View<T>&, \
                                    const Options&, const Control<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
