#include "solve/pencil/deflation.hpp"

#include <fmt/format.h>

#include "matrix/scale.hpp"
#include "solve/hermitian/auxiliary.hpp"

namespace lili::detail {
namespace {

/// In a nearly dependent basis, vᴴ A v / vᴴ B v is the energy of a function. That of a dropped one oscillates more than
/// any basis function, whose energies are among the entries of A, but not by this factor.
constexpr double highest_energy = 1000;

/// Entries with three digits are the roughest that a basis is likely to have.
constexpr double roughest_noise = 1e-3;

/// Advice, if a fault of this size against the norm may be noise in the entries.
std::string if_noise(double share) {
  if (!(share < roughest_noise)) return "";
  return fmt::format(". If that is only noise in a nearly dependent basis, try --b-cutoff 1e{:.0f}",
                     std::ceil(std::log10(4 * share)));
}

[[noreturn]] void refuse_massless(const std::string& where, double share) {
  throw Error(Cause::not_definite,
              fmt::format("B is singular {}, where A is not small, as for freedoms without mass; a cutoff would clamp "
                          "them and give wrong values, but --shift auto finds the finite ones if A is positive there{}",
                          where, if_noise(share)));
}

}  // namespace

template <class T>
Deflation<T>::Deflation(const ConstView<T>& b, double cutoff) : scales_(diagonal(b)) {
  for (Index i = 0; i < b.rows(); ++i) {
    if (scales_[i] == 0) unweighted_.push_back(i);
    scales_[i] = scales_[i] == 0 ? 1 : 1 / std::sqrt(std::abs(scales_[i]));
  }
  Matrix<T> unit = converted<T>(b);
  scale_both_sides(unit, scales_);
  const Spectrum<T> all = solve_auxiliary(converted<T>(unit), {}, false);
  top_ = all.values.back();
  threshold_ = cutoff * top_;
  if (all.values.front() < -(threshold_ + all.bounds.front())) {
    throw Error(Cause::not_definite,
                fmt::format("B is {}, with values from {:.2g} to {:.2g} once it is equilibrated; --shift auto "
                            "takes such a pair if A - shift B can be made positive definite, as in buckling{}",
                            top_ > 0 ? "indefinite" : "negative", all.values.front(), top_,
                            if_noise(-all.values.front() / std::abs(top_))));
  }
  if (!(top_ > 0)) throw Error(Cause::not_definite, "B is zero, so the pair has no finite value");
  values_.assign(all.values.begin(), std::ranges::lower_bound(all.values, threshold_));
  if (values_.empty()) return;

  vectors_ = solve_auxiliary(std::move(unit), Part::lowest(dropped()), true).right;
  const Matrix<T> factored = factorable<T>(b.grid(), b.row_axis(), dropped());
  copy(vectors_, factored);
  q_.emplace(factored);
}

template <class T>
Matrix<T> Deflation<T>::rotated(Matrix<T> m) const {
  move_to(m, q_->row_axis(), m.column_axis());
  scale_both_sides(m, scales_);
  q_->apply(m, Op::adjoint);
  auto turned = Matrix<T>::like(m, Content::scratch);
  copy_adjoint(m, turned);
  m = {};
  q_->apply(turned, Op::adjoint);
  return turned;
}

template <class T>
Matrix<T> Deflation<T>::kept_block(const ConstView<T>& rotated) const {
  const Index size = rotated.rows() - dropped();
  Matrix<T> kept(rotated.grid(), size, size, rotated.column_axis().block());
  copy(rotated.part(dropped(), dropped(), size, size), kept);
  mirror_lower(kept);
  return kept;
}

template <class T>
Matrix<T> Deflation<T>::restricted(Matrix<T> m) const {
  return q_ ? kept_block(rotated(std::move(m))) : std::move(m);
}

// The energies count against the entries of A in the rows that a direction has, since a penalty elsewhere would hide
// all. A direction v with vᴴ B v = s may have |vᴴ A v| up to s times the highest energy, or as much as the cutoff calls
// noise. The Cauchy–Schwarz inequality then limits ‖A v‖, which shows a constraint whose multiplier has no mass.
template <class T>
Matrix<T> Deflation<T>::restricted_a(Matrix<T> a) const {
  if (!q_) return a;
  const std::vector<double> maxima = column_maxima(a);
  for (const Index i : unweighted_) {  // B gives it no scale that an entry of A could be small against
    if (maxima[i] > 0) refuse_massless(fmt::format("at index {} (counting from 1)", i + 1), 1);
  }
  const double size = largest(maxima);
  const std::vector<double> sizes = spread(vectors_, maxima);
  a = rotated(std::move(a));
  const std::vector<double> forms = diagonal(a);
  const std::vector<double> images = column_norms(a.column_range(0, dropped()));
  const double rounding = roundoff * static_cast<double>(a.rows()) * top_ * size;
  struct {
    Index count = 0;
    double share = 0;  ///< the cutoff that would excuse them
  } large;
  for (Index k = 0; k < dropped(); ++k) {
    const double allowed = std::max(highest_energy * values_[k], threshold_) * sizes[k] + rounding;
    const double energy = std::max(std::abs(forms[k]), images[k] / (highest_energy * top_) * (images[k] / size));
    if (!(energy > allowed)) continue;
    ++large.count;
    large.share = std::max(large.share, std::max(energy, images[k]) / (top_ * sizes[k]));
  }
  large = a.comm().agreed(large);
  if (large.count > 0) {
    refuse_massless(large.count == 1 ? "in one direction" : fmt::format("in {} directions", large.count), large.share);
  }
  return kept_block(a);
}

template <class T>
Matrix<T> Deflation<T>::lifted(Matrix<T> y) const {
  if (!q_) return y;
  Matrix<T> x(y.grid(), q_->row_axis(), y.column_axis());
  copy(y, x.part(dropped(), 0, y.rows(), y.columns()));
  const Index block = y.row_axis().block();
  y = {};
  q_->apply(x);
  scale_rows(x, scales_);
  move_to(x, x.grid().row_axis(x.rows(), block), x.column_axis());
  return x;
}

template <class T>
Matrix<T> Deflation<T>::coordinates(Matrix<T> x) const {
  std::vector<double> inverses = scales_;
  for (double& scale : inverses) scale = 1 / scale;
  return kept_rows(std::move(x), inverses);
}

template <class T>
Matrix<T> Deflation<T>::kept_rows(Matrix<T> x, const std::vector<double>& scales) const {
  if (!q_) return x;
  Matrix<T> y(x.grid(), x.grid().row_axis(x.rows() - dropped(), x.row_axis().block()), x.column_axis());
  move_to(x, q_->row_axis(), x.column_axis());
  scale_rows(x, scales);
  q_->apply(x, Op::adjoint);
  copy(x.part(dropped(), 0, y.rows(), y.columns()), y);
  return y;
}

#define INSTANTIATE(T) template class Deflation<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
