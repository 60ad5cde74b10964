/// The panels of a distributed product, and their way to the ranks that multiply them.
#pragma once

#include <vector>

#include "backend/transfers.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {

/// The indices of one step of a product. On a large grid, consecutive ones would all lie on a few processes. So a panel
/// takes the same few of each block in a window of as many blocks as there are processes.
struct Panel {
  Range window;
  std::vector<Index> indices;  ///< ascending

  [[nodiscard]] Index width() const { return std::ssize(indices); }
};

class Panels {
 public:
  /// Of the indices of `axis`, about `width` at a time.
  Panels(const ProcessGrid& grid, const Axis& axis, Index width);

  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] Index widest() const { return widest_; }
  [[nodiscard]] bool is_strided() const { return slices_ > 1; }
  Panel operator[](Index number) const;

 private:
  Index size_;
  Index block_;
  Index window_;
  Index slices_;  ///< the panels of a window
  Index count_;
  Index widest_;
};

/// Some indices of an axis, sorted by the process that holds them.
struct Owned {
  Owned() = default;
  Owned(const std::vector<Index>& indices, const Axis& along, int processes);

  /// The shares of an array with `each` entries for an index.
  [[nodiscard]] Shares shares(Index each) const;
  /// Calls visit(k, position, count) for each run order[k], order[k + 1], … of consecutive indices on one process,
  /// whose positions in `sorted` are then consecutive too.
  template <class Visit>
  void for_each_run(const std::vector<Index>& order, Visit visit) const {
    for (Index k = 0, count = 0; k < std::ssize(order); k += count) {
      const Range own = of[axis.owner(order[k])];
      const auto first = sorted.begin() + own.first;
      const Index position = std::lower_bound(first, first + own.size, order[k]) - sorted.begin();
      const Index longest = std::min(axis.run_end(order[k]) - order[k], std::ssize(order) - k);
      count = 1;
      while (count < longest && order[k + count] == order[k] + count) ++count;
      visit(k, position, count);
    }
  }

  Axis axis;
  std::vector<Index> sorted;
  std::vector<Range> of;  ///< by process, its positions in `sorted`
};

/// A local, column-major array.
template <class T>
struct LocalBlock {
  const T* data;
  Index leading;
};

template <class T>
void copy_block(Index m, Index n, const T* from, Index from_leading, T* to, Index to_leading) {
  for_each_shared(n, m, [=](Index j) { std::copy_n(from + j * from_leading, m, to + j * to_leading); });
}

/// Gives each rank the columns of one panel after another, in its own rows. The next can travel while one is in use.
template <class T>
class ColumnFetch {
 public:
  /// Collective.
  ColumnFetch(const ConstView<T>& a, const Panels& panels)
      : a_(a),
        room_(a.grid().columns() > 1 || panels.is_strided() ? panels.widest() * a.local_rows() : 0),
        storage_(a.comm(), std::min<Index>(panels.count(), 2) * room_, Content::scratch),
        transfers_(a.grid().in_row()) {}

  /// For the local rows from `top` on.
  void start(const Panel& panel, Index top) {
    const Index m = a_.local_rows() - top;
    coming_ = Owned(panel.indices, a_.column_axis(), a_.grid().columns());
    local_ = {a_.column(panel.window.first) + top, a_.leading()};
    if (room_ == 0) return;
    T* const buffer = storage_.data() + turn_++ % 2 * room_;
    const Range own = coming_.of[a_.grid().column()];
    for_each_shared(own.size, m, [&](Index k) {
      std::copy_n(a_.column(a_.column_axis().local(coming_.sorted[own.first + k])) + top, m,
                  buffer + (own.first + k) * m);
    });
    transfers_.all_gather(buffer, coming_.shares(m));
    local_ = {buffer, m};
  }
  bool poll() { return transfers_.poll(); }
  /// The columns come in the order of their owners, so that they need no second copy. `order` gets that.
  LocalBlock<T> take(std::vector<Index>& order) {
    transfers_.wait();
    order = std::move(coming_.sorted);
    return local_;
  }

 private:
  ConstView<T> a_;
  Index room_;
  Buffer<T> storage_;
  Transfers transfers_;
  Index turn_ = 0;
  Owned coming_;
  LocalBlock<T> local_{};
};

/// The same for the rows of a panel, in each rank's own columns.
template <class T>
class RowFetch {
 public:
  /// Collective.
  RowFetch(const ConstView<T>& b, const Panels& panels)
      : b_(b),
        travels_(b.grid().rows() > 1),
        room_(panels.widest() * b.local_columns()),
        storage_(b.comm(), (travels_ ? 2 : 1) * room_, Content::scratch),
        transfers_(b.grid().in_column()) {}

  /// For so many local columns.
  void start(const Panel& panel, Index columns) {
    columns_ = columns;
    coming_ = Owned(panel.indices, b_.row_axis(), b_.grid().rows());
    if (!travels_) return;
    const Range own = coming_.of[b_.grid().row()];
    const std::vector<Index> mine(coming_.sorted.begin() + own.first, coming_.sorted.begin() + own.end());
    coming_.for_each_run(mine, [&](Index k, Index /*position*/, Index count) {
      copy_block(count, columns, b_.data() + b_.row_axis().local(mine[k]), b_.leading(),
                 staging() + own.first * columns + k, own.size);
    });
    transfers_.all_gather(staging(), coming_.shares(columns));
  }
  bool poll() { return transfers_.poll(); }
  LocalBlock<T> take(const std::vector<Index>& order) {
    transfers_.wait();
    const Index width = std::ssize(order);
    if (!travels_ && std::ranges::is_sorted(order) && order.back() - order.front() < width) {
      return {b_.data() + order.front(), b_.leading()};
    }
    coming_.for_each_run(order, [&](Index k, Index position, Index count) {
      const Range held = coming_.of[b_.row_axis().owner(order[k])];
      const LocalBlock<T> from =
          travels_ ? LocalBlock<T>{staging() + held.first * columns_ + position - held.first, held.size}
                   : LocalBlock<T>{b_.data() + order[k], b_.leading()};
      copy_block(count, columns_, from.data, from.leading, storage_.data() + k, width);
    });
    return {storage_.data(), width};
  }

 private:
  [[nodiscard]] T* staging() const { return storage_.data() + room_; }

  ConstView<T> b_;
  bool travels_;
  Index room_;
  Buffer<T> storage_;
  Transfers transfers_;
  Index columns_ = 0;
  Owned coming_;
};

/// The reverse: sums the ranks' terms for the rows of a panel, within each process column, and stores them in C.
template <class T>
class RowSum {
 public:
  /// Collective.
  RowSum(const View<T>& c, const Panels& panels)
      : c_(c),
        travels_(c.grid().rows() > 1),
        storage_(c.comm(),
                 travels_ ? (panels.widest() + c.grid().rows() * most_held(c, panels)) * c.local_columns() : 0,
                 Content::scratch),
        inbox_(storage_.data() + (travels_ ? panels.widest() * c.local_columns() : 0)),
        transfers_(c.grid().in_column()) {}

  /// `terms` has a row for each of `order`, and these local columns. It is free again afterwards.
  void start(const Panel& panel, const std::vector<Index>& order, const T* terms, Range own_columns) {
    finish();
    first_ = c_.column(own_columns.first);
    const Index columns = columns_ = own_columns.size;
    going_ = Owned(panel.indices, c_.row_axis(), c_.grid().rows());
    going_.for_each_run(order, [&](Index k, Index position, Index count) {
      const Range held = going_.of[c_.row_axis().owner(order[k])];
      T* const to = travels_ ? storage_.data() + held.first * columns + position - held.first : first_ + order[k];
      copy_block(count, columns, terms + k, panel.width(), to, travels_ ? held.size : c_.leading());
    });
    if (travels_) transfers_.scatter_terms(storage_.data(), going_.shares(columns), inbox_);
  }
  bool poll() { return transfers_.poll(); }
  void finish() {
    if (!travels_ || going_.sorted.empty()) return;
    transfers_.add_terms(storage_.data(), going_.shares(columns_), inbox_);
    const Range own = going_.of[c_.grid().row()];
    const std::vector<Index> mine(going_.sorted.begin() + own.first, going_.sorted.begin() + own.end());
    going_.for_each_run(mine, [&](Index k, Index /*position*/, Index count) {
      copy_block(count, columns_, storage_.data() + own.first * columns_ + k, own.size,
                 first_ + c_.row_axis().local(mine[k]), c_.leading());
    });
    going_ = {};
  }

 private:
  static Index most_held(const View<T>& c, const Panels& panels) {
    Index most = 0;
    for (Index number = 0; number < panels.count(); ++number) {
      const auto mine = [&](Index i) { return c.row_axis().mine(i); };
      most = std::max<Index>(most, std::ranges::count_if(panels[number].indices, mine));
    }
    return most;
  }

  View<T> c_;
  bool travels_;
  Buffer<T> storage_;
  T* inbox_;
  Transfers transfers_;
  T* first_ = nullptr;  ///< of the columns that are summed
  Index columns_ = 0;
  Owned going_;
};

}  // namespace lili::detail
