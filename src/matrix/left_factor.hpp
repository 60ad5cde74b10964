/// The panels of the extended product, whose left factor may be an adjoint.
#pragma once

#include "matrix/extended_product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/summa.hpp"

namespace lili::detail {

/// Some of the inner indices, with their panels.
struct Stripe {
  Range inner;
  Panels panels;
};

/// The left factor, a stripe of its columns at a time. Only an adjoint has several: it is formed as it is needed, since
/// the whole of a tall matrix's would lie on a few ranks of a grid that suits the matrix.
template <class T>
class LeftFactor {
 public:
  /// `c` is the result.
  LeftFactor(const Balanced<T>& a, const ConstView<T>& c) : a_(a), rows_(c.row_axis()) {
    const ConstView<T>& m = a.matrix;
    const Index longest = std::max(longest_local(rows_), longest_local(c.column_axis()));
    if (a.op == Op::none) {
      stripes_.push_back({{0, m.columns()}, panels_of(m.grid(), m.column_axis(), longest)});
      return;
    }
    const Index length = stripe_length();
    for (Index first = 0; first < m.rows(); first += length) {
      const Index size = std::min(length, m.rows() - first);
      stripes_.push_back({{first, size}, panels_of(m.grid(), columns_of(size), longest)});
    }
  }

  [[nodiscard]] const std::vector<Stripe>& stripes() const { return stripes_; }

  /// Calls update(pair, poll) as for_each_panel does, with the inner indices of the whole factor. Collective.
  template <class Update>
  void for_each_pair_with(const ConstView<T>& v, Update update) const {
    const ConstView<T>& m = a_.matrix;
    if (a_.op == Op::none) return for_each_panel(m, v, stripes_.front().panels, Shape::full, update);
    for (const Stripe& stripe : stripes_) {
      const Range inner = stripe.inner;
      const Matrix<T> piece(m.grid(), rows_, columns_of(inner.size), Content::scratch);
      copy_adjoint(m.part(inner.first, 0, inner.size, m.columns()), piece);
      for_each_panel<T>(piece, v.part(inner.first, 0, inner.size, v.columns()), stripe.panels, Shape::full,
                        [&](PanelPair<T> pair, const auto& poll) {
                          for (Index& index : pair.order) index += inner.first;
                          update(pair, poll);
                        });
    }
  }

 private:
  [[nodiscard]] Axis columns_of(Index size) const {
    return a_.matrix.grid().column_axis(size, a_.matrix.row_axis().block());
  }

  /// A stripe takes a quarter of a local matrix, unless that is small anyway.
  [[nodiscard]] Index stripe_length() const {
    constexpr double small_entries = 0x1p18;
    const ConstView<T>& m = a_.matrix;
    const ProcessGrid& grid = m.grid();
    const double entries = static_cast<double>(m.rows()) * static_cast<double>(m.columns()) / m.comm().size();
    const double height = largest_share(rows_.size(), rows_.block(), grid.rows());
    const auto length = static_cast<Index>(std::max(entries / 4, small_entries) / height * grid.columns());
    const Index cycle = m.row_axis().block() * std::max(grid.rows(), grid.columns());
    return ceil_div(std::max<Index>(length, 1), cycle) * cycle;
  }

  const Balanced<T>& a_;
  Axis rows_;
  std::vector<Stripe> stripes_;
};

}  // namespace lili::detail
