#include "solve/certificate/certify.hpp"

#include "solve/certificate/problems.hpp"
#include "solve/certificate/residual.hpp"
#include "solve/common/output.hpp"

namespace lili::detail {
namespace {

std::vector<double> times_power(std::vector<double> values, int exponent) {
  for (double& value : values) value = std::ldexp(value, exponent);
  return values;
}

/// The bound of a vector is to the subspace of its group, which a part cannot show if it ends inside that.
void forget_cut_groups(Range kept, Report& report) {
  const auto joins_next = [&](Index k) {
    return k >= 0 && k + 1 < std::ssize(report.values) &&
           std::abs(report.values[k + 1] - report.values[k]) <= report.error_bounds[k] + report.error_bounds[k + 1];
  };
  Index count = 0;
  const auto forget = [&](Index k) { count += std::exchange(report.vector_bounds[k], 1) < 1 ? 1 : 0; };
  for (Index k = kept.first; k < kept.end() && joins_next(k - 1); ++k) forget(k);
  for (Index k = kept.end() - 1; k >= kept.first && joins_next(k); --k) forget(k);
  if (count == 0) return;
  report.notes.emplace_back("the part ends among values that cannot be told apart, so their vectors have the bound 1");
}

}  // namespace

template <class T>
void certify_eigenpairs(const ConstView<T>& a, const MetricFactor<T>* b, const View<T>& x, const Options& options,
                        Report& report) {
  const CholeskyFactor<T>* factor = b ? b->cholesky() : nullptr;
  if (b && (!factor || factor->deflation().dropped() > 0)) {
    report.notes.push_back(note_of_failure(factor ? "the proof needs all n vectors, and the cutoff has dropped some"
                                                  : "the proof needs a positive definite B, without a shift"));
    return;
  }
  std::vector<std::string> notes;
  ScaledMatrix<T> loaded = factor ? ScaledMatrix<T>(factor->load(a, options, notes))
                                  : load_hermitian(a, options, working_exponent, "the matrix", notes);
  std::erase_if(notes, [&](const std::string& note) { return std::ranges::count(report.notes, note) > 0; });
  report.notes.insert(report.notes.end(), notes.begin(), notes.end());
  move_to(loaded.matrix, x.row_axis(), x.column_axis());
  if (factor) factor->from_original(x);
  const Certificate certificate = prove_eigenvalues<T>(
      std::move(loaded.matrix), factor ? factor->equilibrated_b(x.row_axis(), x.column_axis()) : Matrix<T>{}, x,
      times_power(report.values, loaded.exponent), options.accuracy);
  if (factor) factor->to_original(x);
  enter_certificate(certificate, loaded.exponent, false, report);
}

template <class T>
void certify_triples(const ConstView<T>& a, const ConstView<T>& u, const ConstView<T>& v, const Options& options,
                     Report& report) {
  Matrix<T> m = load_general(a, u.row_axis().block(), "the matrix");
  const int exponent = rescale(m, working_exponent / 2);
  const bool wide = m.rows() < m.columns();
  if (wide) m = adjoint_of(m);
  const Certificate certificate = prove_singular_values(std::move(m), wide ? v : u, wide ? u : v,
                                                        times_power(report.values, exponent), options.accuracy);
  enter_certificate(certificate, exponent, true, report);
}

void keep_range(Range kept, const Options& options, PartReport& report) {
  if (report.certified) forget_cut_groups(kept, report);
  for (std::vector<double>* list :
       {&report.values, &report.error_bounds, &report.values_low, &report.radii, &report.vector_bounds}) {
    if (!list->empty()) *list = entries_in(*list, kept);
  }
  report.first = kept.first;
  const bool relative = options.accuracy == Accuracy::relative;
  const Index before = std::exchange(report.unresolved, 0);
  for (Index k = 0; k < kept.size; ++k) {
    const double value = report.values[k];
    const double bound = report.error_bounds[k];
    report.unresolved += (relative ? is_resolved(value, bound, options) : has_certain_digit(value, bound)) ? 0 : 1;
  }
  // At absolute accuracy only the solver can tell which of them are B's fault.
  if (!relative) report.unresolved = std::min(report.unresolved, before);
}

Range keep_part(const Part& part, Direction direction, const Options& options, PartReport& report) {
  const Index size = std::ssize(report.values);
  const Range kept = size > 0 ? locate(clipped(part, size), report.values, {0, size, direction}) : Range{};
  keep_range(kept, options, report);
  return kept;
}

#define INSTANTIATE(T)                                                                                          \
  template void certify_eigenpairs(const ConstView<T>&, const MetricFactor<T>*, const View<T>&, const Options&, \
                                   Report&);                                                                    \
  template void certify_triples(const ConstView<T>&, const ConstView<T>&, const ConstView<T>&, const Options&, Report&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
