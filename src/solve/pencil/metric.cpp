#include "solve/pencil/metric.hpp"

#include <fmt/format.h>

#include "solve/common/arguments.hpp"
#include "solve/common/call.hpp"

namespace lili::detail {
namespace {

/// The smallest of the cutoffs that electronic-structure codes commonly use.
constexpr double usual_cutoff = 1e-8;

}  // namespace

template <class T>
MetricFactor<T>::MetricFactor(const ConstView<T>& b, const Options& options)
    : grid_(&b.grid()), order_(b.rows()), cutoff_(options.b_cutoff) {
  if (options.shift.is_set()) {
    shifted_.emplace(b, options);
  } else {
    cholesky_.emplace(b, options, Role::b);
  }
}

template <class T>
void MetricFactor<T>::check(const ProcessGrid& grid, const Options& options) const {
  if (grid_ != &grid) throw Error(Cause::argument, "B was factored on another grid");
  const Shift own = shifted() ? shifted()->shift : Shift{};
  if ((options.b_cutoff != 0 && options.b_cutoff != cutoff_) || (options.shift.is_set() && options.shift != own)) {
    throw Error(Cause::argument,
                "the options ask for another cutoff or shift than the metric has; give them when it is made");
  }
}

template <class T>
ConstView<T> checked_pair(const ProcessGrid& grid, const MatrixView<const T>& a, const MetricFactor<T>* b,
                          const Options& options) {
  const ConstView<T> input = checked_input(grid, "A", a);
  if (b) b->check(grid, options);
  check_square(b ? "A" : "the matrix", input.rows(), input.columns());
  if (b && b->order() != input.rows()) {
    throw Error(Cause::argument, fmt::format("A is {0} x {0}, but B is {1} x {1}", input.rows(), b->order()));
  }
  return input;
}

template <class T>
Error with_remedy(const Error& refusal, const ConstView<T>& a, const ConstView<T>& b, const Options& options) {
  const std::string_view message = refusal.what();
  if (!message.ends_with(remedies_for_b)) return refusal;
  const auto adding = [&](const std::string& finding) {
    return Error(Cause::not_definite,
                 fmt::format("{}. {}", message.substr(0, message.size() - remedies_for_b.size()), finding));
  };
  const Environment environment(b.grid());
  Options trial = options;
  trial.b_cutoff = usual_cutoff;
  trial.symmetry_tolerance = infinity;  // B has passed, and A is not on trial
  try {
    const CholeskyFactor<T> factor(b, trial, Role::b);
    std::vector<std::string> notes;
    const Index kept = factor.deflation().restricted_a(std::move(factor.load(a, trial, notes).matrix)).rows();
    return adding(
        fmt::format("B is singular to working precision, and A is small where B is, as for a nearly dependent "
                    "basis; --b-cutoff 1e-8 drops those directions, which are {} of {}",
                    b.rows() - kept, b.rows()));
  } catch (const Error& error) {
    return error.cause() == Cause::not_definite ? adding(error.what()) : refusal;
  }
}

#define INSTANTIATE(T)                                                                                       \
  template class MetricFactor<T>;                                                                            \
  template ConstView<T> checked_pair(const ProcessGrid&, const MatrixView<const T>&, const MetricFactor<T>*, \
                                     const Options&);                                                        \
  template Error with_remedy(const Error&, const ConstView<T>&, const ConstView<T>&, const Options&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
