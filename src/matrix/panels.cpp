#include "matrix/panels.hpp"

namespace lili::detail {

Panels::Panels(const ProcessGrid& grid, const Axis& axis, Index width) : size_(axis.size()), block_(axis.block()) {
  const Index cycle = std::min(block_ * std::max(grid.rows(), grid.columns()), std::max<Index>(size_, 1));
  window_ = std::max(cycle, width / cycle * cycle);
  // A slice takes at least one index of each whole block. Those that would miss a short last window are left out.
  const Index span = std::min(block_, window_);
  slices_ = std::min(ceil_div(window_, width), span);
  block_ = span;
  const Index rest = size_ % window_;
  count_ = size_ / window_ * slices_ + (rest == 0 ? 0 : std::min(slices_, ceil_div(rest * slices_, span)));
  widest_ = std::min(size_, slices_ == 1 ? window_ : ceil_div(window_, span) * ceil_div(span, slices_));
}

Panel Panels::operator[](Index number) const {
  const Index first = number / slices_ * window_;
  const Index slice = number % slices_;
  Panel panel{{first, std::min(window_, size_ - first)}, {}};
  for (Index start = first; start < panel.window.end(); start += block_) {
    const Index end = std::min(start + block_ * (slice + 1) / slices_, panel.window.end());
    for (Index i = start + block_ * slice / slices_; i < end; ++i) panel.indices.push_back(i);
  }
  return panel;
}

Owned::Owned(const std::vector<Index>& indices, const Axis& along, int processes)
    : axis(along), sorted(indices.size()), of(processes) {
  for (const Index i : indices) ++of[axis.owner(i)].size;
  for (Index next = 0; Range & held : of) next += std::exchange(held, {next, 0}).size;
  for (const Index i : indices) {
    Range& held = of[axis.owner(i)];
    sorted[held.first + held.size++] = i;
  }
}

Shares Owned::shares(Index each) const {
  return {static_cast<int>(of.size()), [&](int process) { return of[process].size * each; }};
}

}  // namespace lili::detail
