#include "solve/forms.hpp"

#include "matrix/householder.hpp"
#include "solve/pencil/metric.hpp"
#include "solve/pencil/product_form.hpp"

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
Metric<T> metric_of_pair(const Grid& grid, PairForm form, const View<T>& a, const View<T>& b, const Options& options) {
  try {
    return {grid, public_view(b), options};
  } catch (const Error& error) {
    if (form == PairForm::ax_bx) throw with_remedy<T>(error, a, b, options);
    const std::string message = error.what();
    throw Error(error.cause(), message.substr(0, message.find(remedies_for_b)));
  }
}

template <class T>
PartReport eig_in_form(const Grid& grid, PairForm form, const View<T>& a, const Metric<T>* b, const Part& part,
                       const View<T>& vectors, const Options& options, const Control<T>& control) {
  if (b == nullptr) return eig_part<T>(grid, public_view(a), part, public_view(vectors), options, control);
  if (form == PairForm::ax_bx)
    return eig_part<T>(grid, public_view(a), *b, part, public_view(vectors), options, control);
  return eig_product<T>(grid, form, public_view(a), *b, part, public_view(vectors), options, control).report;
}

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
  template Metric<T> metric_of_pair(const Grid&, PairForm, const View<T>&, const View<T>&, const Options&);   \
  template PartReport eig_in_form(const Grid&, PairForm, const View<T>&, const Metric<T>*, const Part&,       \
                                  const View<T>&, const Options&, const Control<T>&);                         \
  template PartReport svd_completed(const Grid&, const View<T>&, const Part&, const View<T>&, const View<T>&, \
                                    const Options&, const Control<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
