/// Checks of the caller's arguments. They are collective, and throw on all ranks if any rank objects.
#pragma once

#include <string_view>

#include "lili/control.hpp"
#include "lili/options.hpp"
#include "matrix/matrix.hpp"
#include "matrix/random.hpp"

namespace lili::detail {

/// Also checks that all ranks passed the same options, and the same signature_of(control).
void check_options(const Comm& comm, const Options& options, std::uint64_t signature = 0);

/// A hash of which callbacks are set, and of the counts to resume from.
template <class T>
std::uint64_t signature_of(const Control<T>& control) {
  const unsigned callbacks = (control.progress ? 1U : 0U) | (control.poll ? 2U : 0U) | (control.save ? 4U : 0U);
  return random_bits(callbacks, control.resume.steps, control.resume.pivots);
}

/// An absent matrix passes, unless it is `required`.
void check_layout(const ProcessGrid& grid, std::string_view name, const Layout& layout, bool has_data, bool required);

template <class T>
auto checked_input(const ProcessGrid& grid, std::string_view name, const MatrixView<T>& a) {
  check_layout(grid, name, a.layout, a.data != nullptr, true);
  return internal_view(grid, a);
}

void check_size(std::string_view name, const Layout& layout, Index rows, Index columns);

/// A matrix that is absent or has the given size.
template <class T>
auto checked_optional(const ProcessGrid& grid, std::string_view name, const MatrixView<T>& a, Index rows,
                      Index columns) {
  check_layout(grid, name, a.layout, a.data != nullptr, false);
  if (!a.absent()) check_size(name, a.layout, rows, columns);
  return internal_view(grid, a);
}

}  // namespace lili::detail
