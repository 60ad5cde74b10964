#include "solve/pencil/bounds.hpp"

#include "matrix/probes.hpp"
#include "matrix/product.hpp"
#include "matrix/scale.hpp"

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

/// P ↦ Wᴴ M W P, for the basis W that a deflation keeps.
template <class T>
Operator<T> restricted_operator(const ConstView<T>& m, const Deflation<T>& deflation) {
  return [m, &deflation](const ConstView<T>& p) {
    return deflation.projected(image_of(m, deflation.lifted(converted<T>(p))));
  };
}

/// Estimates √‖E²‖_F ≥ ‖E‖₂ for E = L⁻¹ M L⁻ᴴ − C, where `c` multiplies by C. `images` is M times the probes.
/// The rounding in applying E is of the same kind as E itself, and can only add to it.
template <class T>
double measure_defect(const Operator<T>& m, const Operator<T>& c, const Cholesky<T>& b, const ConstView<T>& probes,
                      const ConstView<T>& images) {
  // Replaces M L⁻ᴴ Y by E Y, and returns its norm.
  const auto finish = [&](const View<T>& image, const ConstView<T>& y) {
    b.solve(Op::none, image);
    for_each_pair(image, c(y), [](T& x, const T& z) { x -= z; });
    return probed_norm(image);
  };
  const Matrix<T> y = columns_of(images, {probe_count, probe_count});
  const double first = finish(y, probes.column_range(0, probe_count));
  if (!(first >= std::numeric_limits<double>::min())) return first;
  for_each_pair(y, y, [first](T& x, T& /*same*/) { x /= first; });
  const Matrix<T> x = converted<T>(y);
  b.solve(Op::adjoint, x);
  return std::sqrt(first) * std::sqrt(finish(m(x), y));
}

/// Bounds on the residual r = A x − λ B x of each vector.
struct Residuals {
  std::vector<double> plain;    ///< ‖r‖
  std::vector<double> reduced;  ///< ‖L⁻¹ r‖
};

template <class T>
Residuals measure_residuals(const ConstView<T>& a_images, const MetricProbes<T>& b, const Spectrum<T>& found) {
  const Matrix<T> r = sketch(a_images, found.right);
  for (const Matrix<T>* images : {&b.images, &b.rest_images}) {
    if (!images->absent()) subtract_scaled_columns(sketch(*images, found.right), found.values, r);
  }
  const auto lengths = [&](Index first) {
    std::vector<double> norms = probed_lengths(r.part(first, 0, probe_count, r.columns()));
    for (double& norm : norms) norm *= probe_margin;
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
  const auto apply = [&](const Matrix<T>& m) { return std::pair{image_of(m, found.right), estimate_norm(m)}; };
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
std::optional<MetricProbes<T>> probe_metric(const Cholesky<T>& b, const ConstView<T>& whole,
                                            const Deflation<T>& deflation, const std::function<Matrix<T>()>& rest) {
  const Index n = b.size();
  MetricProbes<T> probes;
  probes.vectors = {b.grid(), n, 2 * probe_count, default_block};
  draw_probes(probes.vectors.column_range(0, probe_count));
  const Matrix<T> solved = columns_of(probes.vectors, {0, probe_count});
  b.solve(Op::adjoint, solved);
  // Up to here ‖B⁻¹‖ is under 2²⁰⁰, and nothing overflows from the working exponent.
  if (!(frobenius_norm(solved) < 0x1p100)) return {};
  copy(solved, probes.vectors.column_range(probe_count, probe_count));
  Matrix<T> own = whole.absent()
                      ? b.original(b.grid().row_axis(n, default_block), b.grid().column_axis(n, default_block))
                      : Matrix<T>{};
  const Operator<T> times_b = restricted_operator<T>(whole.absent() ? own : whole, deflation);
  probes.images = times_b(probes.vectors);
  probes.lifted = deflation.lifted(converted<T>(probes.vectors));
  const auto same = [](const ConstView<T>& y) { return converted<T>(y); };
  probes.defect = measure_defect<T>(times_b, same, b, probes.vectors, probes.images);
  if (!rest) return probes;

  own = {};
  own = rest();
  const Operator<T> times_rest = restricted_operator<T>(own, deflation);
  probes.rest_images = times_rest(probes.vectors);
  const auto zero = [](const ConstView<T>& y) { return Matrix<T>::like(y); };
  probes.defect += measure_defect<T>(times_rest, zero, b, probes.vectors, probes.rest_images);
  return probes;
}

template <class T>
ReductionError<T>::ReductionError(const ConstView<T>& a, const ConstView<T>& c, const Deflation<T>& deflation,
                                  const Cholesky<T>& b, const MetricProbes<T>& probes)
    : probes_(&probes),
      images_(deflation.projected(image_of(a, probes.lifted))),
      defect_(measure_defect<T>(
          restricted_operator(a, deflation), [&c](const ConstView<T>& y) { return image_of(c, y); }, b, probes.vectors,
          images_)) {}

template <class T>
double ReductionError<T>::bound(double value) const {
  const double left = 1 - probe_margin * probes_->defect;
  return left > 0 ? probe_margin * (defect_ + std::abs(value) * probes_->defect) / left : infinity;
}

template <class T>
void ReductionError<T>::add_to(Outline& outline) const {
  for (std::size_t k = 0; k < outline.values.size(); ++k) {
    outline.bounds[k] += bound(std::abs(outline.values[k]) + outline.bounds[k]);
  }
}

template <class T>
void ReductionError<T>::add_to(Spectrum<T>& found, const std::function<Matrix<T>()>& a,
                               const std::function<Matrix<T>()>& b) const {
  const std::vector<double>& values = found.values;
  std::vector<double>& bounds = found.bounds;
  const Index count = std::ssize(values);
  for (Index k = 0; k < count; ++k) bounds[k] += bound(std::abs(values[k]) + bounds[k]);
  add_to(found.outline);
  if (!found.has_vectors() || found.outline.values.empty() || std::isinf(bound(0))) return;

  Outline all = found.outline;
  const Index first = found.window.first;
  std::ranges::copy(values, all.values.begin() + first);
  std::ranges::copy(bounds, all.bounds.begin() + first);
  std::vector<double> gaps;  // gaps[k] lies below value k
  for (Index k = first; k <= first + count; ++k) {
    gaps.push_back(k == 0 || k == found.window.total ? infinity : all.gap_before(k));
  }

  const auto [plain, reduced] = measure_residuals(images_, *probes_, found);
  const std::vector<double> lengths = column_norms(found.right);
  const std::vector<double> shifts = a ? ritz_shifts(a, b, found, lengths, gaps) : std::vector<double>{};
  for (Range group; group.end() < count;) {
    group = {group.end(), 1};
    while (group.end() < count && gaps[group.end()] == 0) ++group.size;
    const double gap = std::min(gaps[group.first], gaps[group.end()]);
    if (gap == 0) continue;
    const double coupling = length(reduced, group);
    const double first_order =
        std::min({coupling, length(lengths, group) * length(plain, group), a ? length(shifts, group) : infinity});
    const double own = (first_order + 2 * coupling * (coupling / gap)) / (1 - probe_margin * probes_->defect);
    for (Index k = group.first; k < group.end(); ++k) {
      // The residual is rounded too, and may come out as zero.
      bounds[k] = std::min(bounds[k], own + 8 * roundoff * std::abs(values[k]) + underflow_floor);
    }
  }
}

#define INSTANTIATE(T)                                                                                               \
  template std::optional<MetricProbes<T>> probe_metric(const Cholesky<T>&, const ConstView<T>&, const Deflation<T>&, \
                                                       const std::function<Matrix<T>()>&);                           \
  template class ReductionError<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
