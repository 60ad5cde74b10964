#include "solve/peeling.hpp"

#include "jacobi/remainder.hpp"
#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "precondition/orthogonalize.hpp"
#include "solve/subspace.hpp"

namespace lili::detail {

template <class T>
Peeling<T>::Peeling(const ConstView<T>& a, double norm, const Options& options, Monitor& monitor)
    : options_(options), monitor_(monitor), rows_(a.row_axis()), columns_(a.column_axis()), norm_(norm), rest_(a) {}

template <class T>
void Peeling<T>::run(Depth depth, std::optional<SingleReduction<T>> reduction) {
  const bool by_scalapack = options_.preconditioner == Preconditioner::scalapack;
  for (;; reduction.reset()) {
    monitor_.enter("precondition");
    if (has_peeled() && rest_is_diagonal()) return;
    if (!reduction && !by_scalapack) reduction.emplace(rest_, 1, false);
    if (!reduction || depth == Depth::one_solve || !peel(*reduction)) break;
    monitor_.offer_snapshot();
  }
  monitor_.enter("precondition");
  covered_ = reduction ? reduction->values().back() - reduction->values().front() : 2 * estimate_norm(rest_);
  vectors_ = reduction ? reduction->all_vectors() : single_eigenvectors(rest_, 1, by_scalapack);
  monitor_.enter("orthogonalize");
  orthogonalize(vectors_, options_.orthogonalization);
}

template <class T>
bool Peeling<T>::rest_is_diagonal() const {
  return largest_below_diagonal(rest_) <= Rule::tolerance_for(rows_.size()) * norm_;
}

template <class T>
bool Peeling<T>::peel(SingleReduction<T>& reduction) {
  const std::vector<double>& values = reduction.values();
  norm_ = std::max(norm_, largest(values));
  if (rest_.rows() < smallest_for_subspace || !is_crowded(values)) return false;
  monitor_.enter("subspace");
  const Operator<T> a = hermitian_operator(rest_);
  const auto [typical, bound] = reduction.noise(a);
  const double tolerance = options_.accuracy == Accuracy::absolute ? options_.tolerance : 0;
  if (typical <= residual_goal * norm_ || bound <= tolerance * norm_) return false;  // single precision is enough
  const Guard guard(typical, bound);
  const std::optional<Focus> focus = focus_outside_crowd(values, guard);
  if (!focus) return false;
  auto found = refine_subspace<T>(a, reduction, *focus, guard, {norm_}, options_, monitor_);
  if (!found) return false;

  monitor_.enter("deflate");
  const std::vector<double> residuals = column_norms(found->coupling.residuals);
  const Index below = below_;
  std::vector<Index> picks;
  double coupling = 0;
  for (Index k = 0; k < focus->size(); ++k) {
    if (!focus->wanted(k)) continue;
    if (focus->indices[k] == std::ssize(picks)) ++below_;
    picks.push_back(k);
    values_.push_back(found->projected.diagonal[k]);
    positions_.push_back(below + focus->indices[k]);
    coupling = hypotenuse(coupling, residuals[k]);
  }
  dropped_ += coupling + measure_remainder(found->projected, AbsoluteRule(rows_.size(), norm_)).frobenius;
  Matrix<T> vectors = factorable<T>(rest_.grid(), rest_.row_axis(), std::ssize(picks));
  copy(found->v, vectors, {}, picks);
  found.reset();
  deflate(std::move(vectors));
  return true;
}

// The first columns of Q are the vectors, but for their signs, so Qᴴ A Q has the rest in its trailing block.
template <class T>
void Peeling<T>::deflate(Matrix<T> vectors) {
  const Reflectors<T>& q = levels_.emplace_back(vectors);
  vectors = {};
  storage_ = converted<T>(rest_);
  rest_ = q.deflate(storage_);
}

template <class T>
Matrix<T> Peeling<T>::transformed() {
  monitor_.enter("transform");
  const Index size = rest_.rows();
  const Matrix<T> rotated =
      vectors_.absent() ? converted<T>(rest_) : hermitian_product(vectors_, product(rest_, vectors_));
  storage_ = {};
  Matrix<T> t(rest_.grid(), rows_, columns_);
  copy(rotated, t.part(below_, below_, size, size));
  for (std::size_t k = 0; k < values_.size(); ++k) set_entry<T>(t, positions_[k], positions_[k], values_[k]);
  return t;
}

template <class T>
Matrix<T> Peeling<T>::basis() const {
  const Index n = rows_.size();
  const Index size = rest_.rows();
  Matrix<T> v(rest_.grid(), rows_, columns_);
  for (Index k = 0; k < n - size; ++k) set_entry<T>(v, k, positions_[k], 1);
  const View<T> corner = v.part(n - size, below_, size, size);
  vectors_.absent() ? for_each_diagonal(corner, [](Index /*i*/, T& x) { x = 1; }) : copy(vectors_, corner);
  for (auto q = levels_.rbegin(); q != levels_.rend(); ++q) {
    const Index height = q->row_axis().size();
    q->apply(v.part(n - height, 0, height, n));
  }
  return v;
}

template <class T>
Matrix<T> Peeling<T>::take_basis() {
  if (!has_peeled()) return std::move(vectors_);
  monitor_.enter("deflate");
  storage_ = {};
  Matrix<T> v = basis();
  vectors_ = {};
  levels_.clear();
  return v;
}

#define INSTANTIATE(T) template class Peeling<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
