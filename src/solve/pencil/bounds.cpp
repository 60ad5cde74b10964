#include "solve/pencil/bounds.hpp"

#include "matrix/product.hpp"
#include "matrix/random.hpp"
#include "matrix/scale.hpp"
#include "solve/pencil/probes.hpp"

namespace lili::detail {
namespace {

/// The 2-norm of some of the entries, free of overflow.
double length(const std::vector<double>& entries, Range range) {
  const std::vector<double> part(entries.begin() + range.first, entries.begin() + range.end());
  const double unit = std::max(largest(part), std::numeric_limits<double>::min());
  double sum = 0;
  for (const double entry : part) sum += squared(entry / unit);
  return unit * std::sqrt(sum);
}

template <class T>
double frobenius_norm(const ConstView<T>& a) {
  return length(column_norms(a), {0, a.columns()});
}

/// Pᴴ M for a narrow P. Only P travels.
template <class T>
Matrix<T> sketch(const ConstView<T>& p, const ConstView<T>& m) {
  const Matrix<T> aligned(m.grid(), m.row_axis(), p.column_axis(), Content::scratch);
  copy(p, aligned);
  Matrix<T> result(m.grid(), m.grid().row_axis(p.columns(), default_block), m.column_axis());
  multiply_adjoint(aligned, m, result);
  return result;
}

/// M P for a Hermitian M and a narrow P.
template <class T>
Matrix<T> image_of(const ConstView<T>& m, const ConstView<T>& p) {
  auto result = Matrix<T>::like(p, Content::scratch);
  copy_adjoint(sketch(p, m), result);
  return result;
}

/// P ↦ Wᴴ M W P, for the basis W that a deflation keeps.
template <class T>
Operator<T> restricted_operator(const ConstView<T>& m, const Deflation<T>& deflation) {
  return [m, &deflation](const ConstView<T>& p) {
    return deflation.projected(image_of(m, deflation.lifted(converted<T>(p))));
  };
}

/// Estimates √‖E²‖_F ≥ ‖E‖₂ for E = L⁻¹ M L⁻ᴴ − C, where an absent C is the identity. `images` is M times the probes.
/// The rounding in applying E is of the same kind as E itself, and can only add to it.
template <class T>
double measure_defect(const Operator<T>& m, const ConstView<T>& c, const Reduction<T>& b, const ConstView<T>& probes,
                      const ConstView<T>& images) {
  // Replaces M L⁻ᴴ Y by E Y, and returns its norm.
  const auto finish = [&](const View<T>& image, const ConstView<T>& y) {
    b.solve(Op::none, image);
    for_each_pair(image, c.absent() ? converted<T>(y) : image_of(c, y), [](T& x, const T& z) { x -= z; });
    return frobenius_norm(image);
  };
  const Matrix<T> y = columns_of(images, {probe_count, probe_count});
  const double first = finish(y, probes.column_range(0, probe_count));
  if (!(first >= std::numeric_limits<double>::min())) return first;
  for_each_pair(y, y, [first](T& x, T& /*same*/) { x /= first; });
  const Matrix<T> x = converted<T>(y);
  b.solve(Op::adjoint, x);
  return std::sqrt(first / probe_gain<T>) * std::sqrt(finish(m(x), y));
}

/// Bounds on the residual r = A x − λ B x of each vector.
struct Residuals {
  std::vector<double> plain;    ///< ‖r‖
  std::vector<double> reduced;  ///< ‖L⁻¹ r‖
};

template <class T>
Residuals measure_residuals(const ConstView<T>& a_images, const ConstView<T>& b_images, const Spectrum<T>& found) {
  const Matrix<T> r = sketch(a_images, found.right);
  const Matrix<T> bx = sketch(b_images, found.right);
  for (Index lj = 0, m = r.local_rows(), n = r.local_columns(); lj < n; ++lj) {
    const double value = found.values[r.column_axis().global(lj)];
    for (Index li = 0; li < m; ++li) r(li, lj) -= value * bx(li, lj);
  }
  const auto lengths = [&](Index first) {
    std::vector<double> norms = column_norms(r.part(first, 0, probe_count, r.columns()));
    for (double& norm : norms) norm *= probe_margin / probe_gain<T>;
    return norms;
  };
  return {lengths(0), lengths(probe_count)};
}

/// The columns of Xᴴ (A X − B X Λ) within each group, with their rounding: how far its Ritz values can be from Λ. The
/// residuals themselves are mostly the iteration's remainder, which moves a value only in second order.
template <class T>
std::vector<double> ritz_shifts(const std::function<Matrix<T>()>& a, const std::function<Matrix<T>()>& b,
                                const Spectrum<T>& found, const std::vector<double>& lengths,
                                const std::vector<double>& gaps) {
  constexpr double rounding = 16 * roundoff;  // of a quadratic form, over a norm that is estimated from below
  const auto apply = [&](const Matrix<T>& m) {
    return std::pair{hermitian_operator(m)(found.right), estimate_norm(m)};
  };
  const auto [residuals, a_norm] = apply(a());
  const auto [images, b_norm] = apply(b());
  subtract_scaled_columns(images, found.values, residuals);
  const Matrix<T> projected(images.grid(), square_row_axis(images), images.column_axis());
  multiply_adjoint(found.right, residuals, projected);
  std::vector<Index> groups(gaps.size());
  for (std::size_t k = 1; k < gaps.size(); ++k) groups[k] = groups[k - 1] + (gaps[k] > 0 ? 1 : 0);
  for_each_entry(projected, [&](Index i, Index j, T& x) { x = groups[i] == groups[j] ? x : T{0}; });
  std::vector<double> shifts = column_norms(projected);
  for (std::size_t k = 0; k < shifts.size(); ++k) {
    shifts[k] += rounding * (a_norm + std::abs(found.values[k]) * b_norm) * squared(lengths[k]);
  }
  return shifts;
}

}  // namespace

template <class T>
std::optional<MetricProbes<T>> probe_metric(const Reduction<T>& b, const ConstView<T>& whole,
                                            const Deflation<T>& deflation) {
  const Index n = b.size();
  MetricProbes<T> probes;
  probes.vectors = {b.grid(), n, 2 * probe_count, default_block};
  for_each_entry(probes.vectors, [](Index i, Index j, T& x) { x = random_normal<T>(1, i, j % probe_count); });
  const Matrix<T> solved = columns_of(probes.vectors, {0, probe_count});
  b.solve(Op::adjoint, solved);
  // Up to here ‖B⁻¹‖ is under 2²⁰⁰, and nothing overflows from the working exponent.
  if (!(frobenius_norm(solved) < 0x1p100)) return {};
  copy(solved, probes.vectors.column_range(probe_count, probe_count));
  const Matrix<T> own = whole.absent()
                            ? b.original(b.grid().row_axis(n, default_block), b.grid().column_axis(n, default_block))
                            : Matrix<T>{};
  const Operator<T> times_b = restricted_operator<T>(whole.absent() ? own : whole, deflation);
  probes.images = times_b(probes.vectors);
  probes.defect = measure_defect<T>(times_b, {}, b, probes.vectors, probes.images);
  return probes;
}

template <class T>
ReductionError<T>::ReductionError(const ConstView<T>& a, const ConstView<T>& c, const Deflation<T>& deflation,
                                  const Reduction<T>& b, const MetricProbes<T>& probes)
    : probes_(&probes),
      images_(restricted_operator(a, deflation)(probes.vectors)),
      defect_(measure_defect(restricted_operator(a, deflation), c, b, probes.vectors, images_)) {}

template <class T>
double ReductionError<T>::bound(double value) const {
  const double left = 1 - probe_margin * probes_->defect;
  return left > 0 ? probe_margin * (defect_ + std::abs(value) * probes_->defect) / left : infinity;
}

template <class T>
void ReductionError<T>::add_to(Spectrum<T>& found, double low, double high,
                               const std::array<std::function<Matrix<T>()>, 2>* pair) const {
  const std::vector<double>& values = found.values;
  std::vector<double>& bounds = found.bounds;
  const Index count = std::ssize(values);
  for (Index k = 0; k < count; ++k) bounds[k] += bound(std::abs(values[k]) + bounds[k]);
  for (std::size_t k = 0; k < found.outline.values.size(); ++k) {
    found.outline.bounds[k] += bound(std::abs(found.outline.values[k]) + found.outline.bounds[k]);
  }
  if (found.right.absent() || count == 0 || std::isinf(bound(0))) return;

  // gaps[k] lies below value k. It is 0 unless the other side stays at least half of it away.
  std::vector<double> gaps{found.window.first == 0 ? infinity : values.front() - low};
  for (Index k = 1; k < count; ++k) gaps.push_back(values[k] - values[k - 1]);
  gaps.push_back(found.window.first + count == found.window.total ? infinity : high - values.back());
  for (Index k = 0; k <= count; ++k) {
    if (!(gaps[k] > 2 * (bounds[std::max<Index>(k - 1, 0)] + bounds[std::min(k, count - 1)]))) gaps[k] = 0;
  }

  const auto [plain, reduced] = measure_residuals(images_, probes_->images, found);
  const std::vector<double> lengths = column_norms(found.right);
  const std::vector<double> shifts =
      pair ? ritz_shifts((*pair)[0], (*pair)[1], found, lengths, gaps) : std::vector<double>{};
  for (Range group; group.end() < count;) {
    group = {group.end(), 1};
    while (group.end() < count && gaps[group.end()] == 0) ++group.size;
    const double gap = std::min(gaps[group.first], gaps[group.end()]);
    if (gap == 0) continue;
    const double coupling = length(reduced, group);
    const double first_order =
        std::min({coupling, length(lengths, group) * length(plain, group), pair ? length(shifts, group) : infinity});
    const double own = (first_order + 2 * coupling * (coupling / gap)) / (1 - probe_margin * probes_->defect);
    for (Index k = group.first; k < group.end(); ++k) {
      // The residual is rounded too, and may come out as zero.
      bounds[k] = std::min(bounds[k], own + 8 * roundoff * std::abs(values[k]) + underflow_floor);
    }
  }
}

#define INSTANTIATE(T)                                                                                                 \
  template std::optional<MetricProbes<T>> probe_metric(const Reduction<T>&, const ConstView<T>&, const Deflation<T>&); \
  template class ReductionError<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
