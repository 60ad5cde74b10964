/// Distributed matrices. Matrix is a View is a ConstView, so that a template's T is deduced from any of them.
#pragma once

#include <algorithm>
#include <utility>

#include "backend/buffer.hpp"
#include "backend/threads.hpp"
#include "lili/matrix_view.hpp"
#include "matrix/process_grid.hpp"

namespace lili::detail {

/// The block size that the products and ScaLAPACK run well with.
inline constexpr Index default_block = 64;

/// The most indices that any process holds. In floating point, as the product of two may not fit an Index.
inline double largest_share(Index size, Index block, Index processes) {
  return static_cast<double>(Axis(size, block, static_cast<int>(processes), 0).local_size());
}

/// The default block, or half of it if that takes a hundredth off the largest share of a large matrix.
inline Index balanced_block(Index rows, Index columns, Index grid_rows, Index grid_columns) {
  const auto entries = [&](Index block) {
    return largest_share(rows, block, grid_rows) * largest_share(columns, block, grid_columns);
  };
  const bool large = std::min(rows / grid_rows, columns / grid_columns) >= 8 * default_block;
  return large && entries(default_block / 2) < 0.99 * entries(default_block) ? default_block / 2 : default_block;
}

template <class T>
class ConstView {
 public:
  ConstView() = default;
  ConstView(const ProcessGrid& grid, Axis rows, Axis columns, const T* data, Index leading)
      : grid_(&grid), rows_(rows), columns_(columns), data_(data), leading_(leading) {}

  [[nodiscard]] bool absent() const { return grid_ == nullptr; }
  [[nodiscard]] const ProcessGrid& grid() const { return *grid_; }
  [[nodiscard]] const Comm& comm() const { return grid_->all(); }
  [[nodiscard]] const Axis& row_axis() const { return rows_; }
  [[nodiscard]] const Axis& column_axis() const { return columns_; }
  [[nodiscard]] Index rows() const { return rows_.size(); }
  [[nodiscard]] Index columns() const { return columns_.size(); }
  [[nodiscard]] Index local_rows() const { return rows_.local_size(); }
  [[nodiscard]] Index local_columns() const { return columns_.local_size(); }
  [[nodiscard]] Index leading() const { return leading_; }

  /// Local access.
  [[nodiscard]] const T* data() const { return data_; }
  [[nodiscard]] const T* column(Index lj) const { return data_ + lj * leading_; }
  const T& operator()(Index li, Index lj) const { return column(lj)[li]; }

  /// The m × n part that starts at the global entry (i, j).
  [[nodiscard]] ConstView part(Index i, Index j, Index m, Index n) const {
    return {*grid_, rows_.slice(i, m), columns_.slice(j, n), column(columns_.local(j)) + rows_.local(i), leading_};
  }
  [[nodiscard]] ConstView column_range(Index j, Index n) const { return part(0, j, rows(), n); }

 private:
  const ProcessGrid* grid_ = nullptr;
  Axis rows_;
  Axis columns_;
  const T* data_ = nullptr;
  Index leading_ = 1;
};

/// Like std::span, a const View still gives write access to the entries.
template <class T>
class View : public ConstView<T> {
 public:
  View() = default;
  View(const ProcessGrid& grid, Axis rows, Axis columns, T* data, Index leading)
      : ConstView<T>(grid, rows, columns, data, leading) {}

  [[nodiscard]] T* data() const { return const_cast<T*>(ConstView<T>::data()); }
  [[nodiscard]] T* column(Index lj) const { return data() + lj * this->leading(); }
  T& operator()(Index li, Index lj) const { return column(lj)[li]; }

  [[nodiscard]] View part(Index i, Index j, Index m, Index n) const { return View(ConstView<T>::part(i, j, m, n)); }
  [[nodiscard]] View column_range(Index j, Index n) const { return part(0, j, this->rows(), n); }

 private:
  explicit View(const ConstView<T>& view) : ConstView<T>(view) {}
};

/// Owns its entries, which start as zeros unless they are `scratch`. Making one is collective.
template <class T>
class Matrix : public View<T> {
 public:
  Matrix() = default;
  Matrix(const ProcessGrid& grid, Axis rows, Axis columns, Content content = Content::zeros)
      : storage_(grid.all(), padded(rows.local_size()) * (columns.local_size() + spare_columns), content) {
    View<T>::operator=({grid, rows, columns, storage_.data(), padded(rows.local_size())});
  }
  Matrix(const ProcessGrid& grid, Index rows, Index columns, Index block)
      : Matrix(grid, grid.row_axis(rows, block), grid.column_axis(columns, block)) {}

  /// A matrix that is distributed like `model`.
  template <class U>
  static Matrix like(const ConstView<U>& model, Content content = Content::zeros) {
    return {model.grid(), model.row_axis(), model.column_axis(), content};
  }

  Matrix(Matrix&& other) noexcept { *this = std::move(other); }
  Matrix& operator=(Matrix&& other) noexcept {
    View<T>::operator=(std::exchange<View<T>>(other, {}));
    storage_ = std::move(other.storage_);
    return *this;
  }
  Matrix(const Matrix&) = delete;
  Matrix& operator=(const Matrix&) = delete;
  ~Matrix() = default;

 private:
  /// OpenBLAS 0.3.21's complex gemv reads one entry past a vector, which is a whole column if that vector is a row.
  static constexpr Index spare_columns = is_complex<T> ? 1 : 0;

  /// Long columns start on cache lines. A stride that is a multiple of a large power of two would map a whole row to
  /// one cache set.
  static Index padded(Index rows) {
    constexpr Index line = 16;  // entries of the shortest type
    const Index aligned = rows > line * line ? ceil_div(rows, line) * line : rows;
    return aligned % 256 == 0 ? aligned + line : aligned;
  }

  Buffer<T> storage_;
};

/// Calls visit(i, j, entry) for each local entry, with its global indices. Not collective.
template <class AnyView, class Visit>
void for_each_entry(const AnyView& a, Visit visit) {
  const std::vector<Index> rows = a.row_axis().globals();
  const Index m = std::ssize(rows);
  for (Index lj = 0, n = a.local_columns(); lj < n; ++lj) {
    const Index j = a.column_axis().global(lj);
    auto* column = a.column(lj);
    for (Index li = 0; li < m; ++li) visit(rows[li], j, column[li]);
  }
}

/// Calls work(lj) for each local column, on all threads. Not collective.
template <class AnyView, class Work>
void for_each_column(const AnyView& a, const Work& work) {
  for_each_shared(a.local_columns(), a.local_rows(), work);
}

/// Calls visit(li, lj, j) for each local entry, with its global column. Each column is on one thread. Not collective.
template <class AnyView, class Visit>
void for_each_position(const AnyView& a, const Visit& visit) {
  for_each_column(a, [&, m = a.local_rows()](Index lj) {
    const Index j = a.column_axis().global(lj);
    for (Index li = 0; li < m; ++li) visit(li, lj, j);
  });
}

/// Calls visit(a_ij, b_ij) for each local entry of two matrices that are distributed alike, on all threads.
/// Not collective.
template <class ViewA, class ViewB, class Visit>
void for_each_pair(const ViewA& a, const ViewB& b, const Visit& visit) {
  for_each_column(a, [&, m = a.local_rows()](Index lj) {
    const Visit own = visit;  // what it holds can then stay in registers
    auto* x = a.column(lj);
    auto* y = b.column(lj);
    for (Index li = 0, end = m; li < end; ++li) own(x[li], y[li]);
  });
}

/// Whether holds(a_ij, b_ij) for all entries of two matrices that are distributed alike. Collective.
template <class ViewA, class ViewB, class Holds>
bool all_pairs(const ViewA& a, const ViewB& b, const Holds& holds) {
  std::vector<Index> failures(a.local_columns());
  for_each_column(a, [&, m = a.local_rows()](Index lj) {
    Index count = 0;
    for (Index li = 0; li < m; ++li) count += holds(a(li, lj), b(li, lj)) ? 0 : 1;
    failures[lj] = count;
  });
  return !a.comm().any(std::ranges::any_of(failures, [](Index count) { return count > 0; }));
}

/// Calls visit(i, entry) for each local entry of the diagonal. Not collective.
template <class AnyView, class Visit>
void for_each_diagonal(const AnyView& a, Visit visit) {
  for (Index lj = 0, n = a.local_columns(); lj < n; ++lj) {
    const Index j = a.column_axis().global(lj);
    if (j < a.rows() && a.row_axis().mine(j)) visit(j, a(a.row_axis().local(j), lj));
  }
}

/// Not collective.
template <class T>
void set_entry(const View<T>& a, Index i, Index j, T value) {
  if (a.row_axis().mine(i) && a.column_axis().mine(j)) a(a.row_axis().local(i), a.column_axis().local(j)) = value;
}

template <class T>
Matrix<T> identity(const ProcessGrid& grid, const Axis& rows, const Axis& columns) {
  Matrix<T> result(grid, rows, columns);
  for_each_diagonal(result, [](Index /*i*/, T& x) { x = 1; });
  return result;
}
template <class T>
Matrix<T> identity(const ProcessGrid& grid, Index n, Index block) {
  return identity<T>(grid, grid.row_axis(n, block), grid.column_axis(n, block));
}

/// A matrix as the public interface takes it. Its axes must start on a block boundary and span the grid.
template <class T>
Layout layout_of(const ConstView<T>& a) {
  const Axis& rows = a.row_axis();
  const Axis& columns = a.column_axis();
  return {a.rows(), a.columns(), rows.block(), columns.block(), a.leading(), rows.owner(0), columns.owner(0)};
}
template <class T>
MatrixView<T> public_view(const View<T>& a) {
  return a.absent() ? MatrixView<T>{} : MatrixView<T>{a.data(), layout_of(a)};
}

/// The caller's matrix as a View, or as a ConstView if T is const. The layout must be valid.
template <class T>
auto internal_view(const ProcessGrid& grid, const MatrixView<T>& a) {
  using Result = std::conditional_t<std::is_const_v<T>, ConstView<std::remove_const_t<T>>, View<T>>;
  if (a.absent()) return Result{};
  const Layout& at = a.layout;
  const Axis rows(at.row_offset + at.rows, at.row_block, grid.rows(), grid.row(), at.row_source * at.row_block);
  const Axis columns(at.column_offset + at.columns, at.column_block, grid.columns(), grid.column(),
                     at.column_source * at.column_block);
  return Result(grid, rows, columns, a.data, at.leading).part(at.row_offset, at.column_offset, at.rows, at.columns);
}

}  // namespace lili::detail
