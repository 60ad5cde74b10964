#include "matrix/redistribute.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

namespace lili::detail {
namespace {

/// Messages are cut into tiles of at most this many rows and entries, small enough to stay in the cache.
constexpr Index tile_rows = 256;
constexpr Index tile_entries = Index{1} << 16;

/// One dimension of the source, matched with the dimension of the target that it becomes.
/// Sender and receiver both list the indices of a message in the order of the target.
struct Route {
  struct List {
    std::vector<Index> local;   ///< in the source for `out`, in the target for `in`
    std::vector<Index> global;  ///< in the target
  };

  Route(const Axis& from, const Axis& to, Order order, int source_processes, int target_processes)
      : out(target_processes), in(source_processes) {
    if (order.empty()) {
      for (const Index k : from.globals()) add(out[to.owner(k)], from.local(k), k);
    }
    for (Index k = 0; k < std::ssize(order); ++k) {
      if (from.mine(order[k])) add(out[to.owner(k)], from.local(order[k]), k);
    }
    for (const Index k : to.globals()) add(in[from.owner(order.empty() ? k : order[k])], to.local(k), k);
  }

  static void add(List& list, Index local, Index global) {
    list.local.push_back(local);
    list.global.push_back(global);
  }

  std::vector<List> out;  ///< by the process that receives
  std::vector<List> in;   ///< by the process that sends
};

/// Part of a message, in the orientation of the source.
struct Tile {
  std::span<const Index> rows;
  std::span<const Index> columns;
  const Index* global_rows = nullptr;
  const Index* global_columns = nullptr;

  [[nodiscard]] std::size_t size() const { return rows.size() * columns.size(); }
};

enum class Mode { copy, transpose, adjoint, upper_adjoint, mirror };

std::vector<Tile> tiles(const Route::List& rows, const Route::List& columns, Index most_rows, Mode mode) {
  std::vector<Tile> result;
  const Index m = std::ssize(rows.local);
  const Index n = std::ssize(columns.local);
  if (m == 0) return result;
  const Index height = std::min(m, most_rows);
  const Index width = tile_entries / height;
  for (Index j = 0; j < n; j += width) {
    for (Index i = 0; i < m; i += height) {
      const Index count = std::min(height, m - i);
      if (mode == Mode::mirror && rows.global[i + count - 1] <= columns.global[j]) continue;
      if (mode == Mode::upper_adjoint && rows.global[i] > columns.global[std::min(j + width, n) - 1]) continue;
      result.push_back({std::span(rows.local).subspan(i, count),
                        std::span(columns.local).subspan(j, std::min(width, n - j)), &rows.global[i],
                        &columns.global[j]});
    }
  }
  return result;
}

/// Calls move(li, lj, position, count) on the pieces of a tile that are contiguous in the matrix and in the message.
template <class Move>
void for_each_piece(const Tile& tile, Move move) {
  std::vector<std::pair<Index, Index>> stretches;  // the first row and the length of each
  for (const Index li : tile.rows) {
    if (stretches.empty() || stretches.back().first + stretches.back().second != li) stretches.emplace_back(li, 0);
    ++stretches.back().second;
  }
  for_each_shared(std::ssize(tile.columns), std::ssize(tile.rows), [&](Index j) {
    Index position = j * std::ssize(tile.rows);
    for (const auto& [li, count] : stretches)
      move(li, tile.columns[j], std::exchange(position, position + count), count);
  });
}

template <class T>
void copy_piece(const T* from, Index count, T* to) {
  if (count == 1) {
    *to = *from;  // permuted rows come singly, and a call of memmove costs more than they do
  } else {
    std::copy_n(from, count, to);
  }
}

template <class T>
void pack(const ConstView<T>& from, const Tile& tile, T* out) {
  for_each_piece(tile, [&](Index li, Index lj, Index at, Index count) { copy_piece(&from(li, lj), count, out + at); });
}

template <class T>
void unpack(const T* in, const Tile& tile, Mode mode, const View<T>& to) {
  if (mode == Mode::copy) {
    for_each_piece(tile, [&](Index li, Index lj, Index at, Index count) { copy_piece(in + at, count, &to(li, lj)); });
    return;
  }
  const Index m = std::ssize(tile.rows);
  const Index n = std::ssize(tile.columns);
  const auto end_of = [&](Index i) {
    const Index* const columns = tile.global_columns;
    return mode == Mode::mirror ? std::lower_bound(columns, columns + n, tile.global_rows[i]) - columns : n;
  };
  const auto entry = [&](Index i, Index j) {
    return mode == Mode::transpose ? in[i + j * m] : conjugate(in[i + j * m]);
  };
  // A strip of target columns shares each cache line of the message, and is written from top to bottom.
  constexpr Index strip = 8;
  for_each_shared(ceil_div(m, strip), strip * n, [&](Index number) {
    const Index first = number * strip;
    const Index common = first + strip <= m ? end_of(first) : 0;
    std::array<T*, strip> columns{};
    for (Index k = 0; k < std::min(strip, m - first); ++k) columns[k] = to.column(tile.rows[first + k]);
    for (Index j = 0; j < common; ++j) {
      const Index li = tile.columns[j];
      for (Index k = 0; k < strip; ++k) columns[k][li] = entry(first + k, j);
    }
    for (Index k = 0; k < std::min(strip, m - first); ++k) {
      for (Index j = common, end = end_of(first + k); j < end; ++j) columns[k][tile.columns[j]] = entry(first + k, j);
    }
  });
}

template <class T>
void transfer(const ConstView<T>& from, const View<T>& to, Mode mode, Order row_order, Order column_order) {
  const ProcessGrid& grid = from.grid();
  const Comm& comm = grid.all();
  const bool flip = mode != Mode::copy;
  const Route rows(from.row_axis(), flip ? to.column_axis() : to.row_axis(), row_order, grid.rows(),
                   flip ? grid.columns() : grid.rows());
  const Route columns(from.column_axis(), flip ? to.row_axis() : to.column_axis(), column_order, grid.columns(),
                      flip ? grid.rows() : grid.columns());
  const Index most_rows = flip ? tile_rows : tile_entries;
  const Buffer<T> out(comm, 2 * std::min(tile_entries, to.rows() * to.columns()), Content::scratch);
  T* const in = out.data() + std::min(tile_entries, to.rows() * to.columns());

  // In round r, ranks p and q with p + q = r (mod P) swap their messages: no rank waits on a third.
  for (int round = 0; round < comm.size(); ++round) {
    const int peer = (round - comm.rank() + comm.size()) % comm.size();
    const int row = peer / grid.columns();
    const int column = peer % grid.columns();

    const auto sent = tiles(rows.out[flip ? column : row], columns.out[flip ? row : column], most_rows, mode);
    const auto received = tiles(rows.in[row], columns.in[column], most_rows, mode);
    for (std::size_t k = 0; k < std::max(sent.size(), received.size()); ++k) {
      const Tile leaving = k < sent.size() ? sent[k] : Tile{};
      const Tile arriving = k < received.size() ? received[k] : Tile{};
      pack(from, leaving, out.data());
      if (peer != comm.rank()) comm.exchange<T>({out.data(), leaving.size()}, peer, {in, arriving.size()}, peer);
      unpack(peer != comm.rank() ? in : out.data(), arriving, mode, to);
    }
  }
}

}  // namespace

template <class T>
void copy(const ConstView<T>& from, const View<T>& to, Order rows, Order columns) {
  if (rows.empty() && columns.empty() && from.row_axis() == to.row_axis() && from.column_axis() == to.column_axis()) {
    for_each_pair(from, to, [](const T& x, T& y) { y = x; });
  } else {
    transfer(from, to, Mode::copy, rows, columns);
  }
}

template <class T>
void copy_adjoint(const ConstView<T>& from, const View<T>& to) {
  transfer(from, to, Mode::adjoint, {}, {});
}

template <class T>
void copy_upper_adjoint(const ConstView<T>& from, const View<T>& to) {
  transfer(from, to, Mode::upper_adjoint, {}, {});
}

template <class T>
void copy_transpose(const ConstView<T>& from, const View<T>& to) {
  transfer(from, to, Mode::transpose, {}, {});
}

template <class T>
void mirror_lower(const View<T>& a) {
  transfer(a, a, Mode::mirror, {}, {});
  for_each_diagonal(a, [](Index /*i*/, T& x) { x = std::real(x); });
}

template <class T>
void permute(Matrix<T>& a, Order rows, Order columns) {
  const bool same_rows = std::ranges::is_sorted(rows);
  const bool same_columns = std::ranges::is_sorted(columns);
  if (same_rows && same_columns) return;
  const auto reorder = [](const View<T>& part, Order down, Order across) {
    auto result = Matrix<T>::like(part, Content::scratch);
    copy(part, result, down, across);
    return result;
  };
  if (stripes_of(a, a.column_axis()).size() == 1) {
    a = reorder(a, rows, columns);
    return;
  }
  for (const auto [first, size] : same_rows ? std::vector<Range>{} : stripes_of(a, a.column_axis())) {
    copy(reorder(a.column_range(first, size), rows, {}), a.column_range(first, size));
  }
  for (const auto [first, size] : same_columns ? std::vector<Range>{} : stripes_of(a, a.row_axis())) {
    copy(reorder(a.part(first, 0, size, a.columns()), {}, columns), a.part(first, 0, size, a.columns()));
  }
}

#define INSTANTIATE(T)                                                   \
  template void permute(Matrix<T>&, Order, Order);                       \
  template void copy(const ConstView<T>&, const View<T>&, Order, Order); \
  template void copy_adjoint(const ConstView<T>&, const View<T>&);       \
  template void copy_upper_adjoint(const ConstView<T>&, const View<T>&); \
  template void copy_transpose(const ConstView<T>&, const View<T>&);     \
  template void mirror_lower(const View<T>&);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
