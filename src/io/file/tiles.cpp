#include "io/file/tiles.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace lili::io {
namespace {

using detail::Axis;
using detail::ceil_div;

/// Which tile each rank handles in each round. The array is cut into patches of whole chunks, and each rank gets
/// consecutive patches. A patch is a single tile, unless one chunk is already too large for that.
class Schedule {
 public:
  Schedule(Index rows, Index columns, const Storage& storage, int ranks) : rows_(rows), columns_(columns) {
    const Index budget = std::min(storage.tile_entries, ceil_div(rows * columns, ranks));
    const Index chunk_rows = std::min(storage.chunk_rows, rows);
    const Index chunk_columns = std::min(storage.chunk_columns, columns);
    width_ = std::min(columns, chunk_columns * std::max<Index>(1, budget / chunk_rows / chunk_columns));
    height_ = std::min(rows, chunk_rows * std::max<Index>(1, budget / width_ / chunk_rows));
    tile_rows_ = std::clamp<Index>(storage.tile_entries / width_, 1, height_);
    patches_per_rank_ = ceil_div(ceil_div(rows, height_) * ceil_div(columns, width_), ranks);
  }

  [[nodiscard]] Index rounds() const { return patches_per_rank_ * ceil_div(height_, tile_rows_); }

  [[nodiscard]] Tile tile(Index round, int rank) const {
    const Index tiles_per_patch = ceil_div(height_, tile_rows_);
    const Index across = ceil_div(columns_, width_);
    const Index patch = rank * patches_per_rank_ + round / tiles_per_patch;
    const Index top = patch / across * height_;
    const Index row = top + round % tiles_per_patch * tile_rows_;
    const Index end = std::min({row + tile_rows_, top + height_, rows_});
    const Index column = patch % across * width_;
    return row < end ? Tile{row, column, end - row, std::min(width_, columns_ - column)} : Tile{};
  }

 private:
  Index rows_;
  Index columns_;
  Index height_ = 1;  ///< of a patch
  Index width_ = 1;
  Index tile_rows_ = 1;
  Index patches_per_rank_ = 0;
};

/// The buffers and the index arithmetic of one round. A message holds, row-major, the entries of one rank's tile
/// that another rank owns. They form a rectangle of the owner's local array.
template <class T>
class Exchange {
 public:
  Exchange(const detail::ConstView<T>& a, const Storage& storage)
      : grid_(&a.grid()),
        transposed_(storage.transposed),
        down_(transposed_ ? a.column_axis() : a.row_axis()),
        across_(transposed_ ? a.row_axis() : a.column_axis()),
        down_stride_(transposed_ ? a.leading() : 1),
        across_stride_(transposed_ ? 1 : a.leading()),
        schedule_(down_.size(), across_.size(), storage, storage.sequential ? 1 : a.comm().size()),
        tile_counts_(a.comm().size()),
        local_counts_(a.comm().size()) {}

  [[nodiscard]] Index rounds() const { return schedule_.rounds(); }
  [[nodiscard]] const Tile& tile() const { return tile_; }
  [[nodiscard]] T* entries() { return entries_.data(); }

  /// Collective.
  void start(Index round) {
    const detail::Comm& comm = grid_->all();
    round_ = round;
    tile_ = schedule_.tile(round, comm.rank());
    for (int rank = 0; rank < comm.size(); ++rank) {
      tile_counts_[rank] = owned(tile_, rank).size();
      local_counts_[rank] = owned(schedule_.tile(round, rank), comm.rank()).size();
    }
    comm.together([&] {
      grow(entries_, tile_.size());
      grow(tile_messages_, tile_.size());
      grow(local_messages_, std::accumulate(local_counts_.begin(), local_counts_.end(), Index{0}));
    });
  }

  /// From the tiles to the owners' local arrays. Collective.
  void scatter(T* local) {
    for_each_tile_run([](const T* entry, T* message, Index count) { std::copy_n(entry, count, message); });
    grid_->all().all_to_all(tile_messages_.data(), tile_counts_, local_messages_.data(), local_counts_);
    for_each_local_entry([&](Index place, const T& message) { local[place] = message; });
  }

  /// The reverse. Collective.
  void gather(const T* local) {
    for_each_local_entry([&](Index place, T& message) { message = local[place]; });
    grid_->all().all_to_all(local_messages_.data(), local_counts_, tile_messages_.data(), tile_counts_);
    for_each_tile_run([](T* entry, const T* message, Index count) { std::copy_n(message, count, entry); });
  }

 private:
  static void grow(std::vector<T>& buffer, Index size) { buffer.resize(std::max(std::ssize(buffer), size)); }

  [[nodiscard]] int owner(Index i, Index j) const {
    return transposed_ ? grid_->rank_of(across_.owner(j), down_.owner(i))
                       : grid_->rank_of(down_.owner(i), across_.owner(j));
  }

  /// The part of a tile that `rank` owns, in that rank's local indices.
  [[nodiscard]] Tile owned(const Tile& tile, int rank) const {
    const int row = rank / grid_->columns();
    const int column = rank % grid_->columns();
    const int down = transposed_ ? column : row;
    const int across = transposed_ ? row : column;
    const Index top = down_.local(tile.row, down);
    const Index left = across_.local(tile.column, across);
    return {top, left, down_.local(tile.row + tile.rows, down) - top,
            across_.local(tile.column + tile.columns, across) - left};
  }

  template <class Visit>
  void for_each_tile_run(Visit visit) {
    std::vector<Index> next(tile_counts_.size());
    std::exclusive_scan(tile_counts_.begin(), tile_counts_.end(), next.begin(), Index{0});
    T* entry = entries_.data();
    const Index right = tile_.column + tile_.columns;
    for (Index i = tile_.row; i < tile_.row + tile_.rows; ++i) {
      for (Index j = tile_.column; j < right;) {
        const Index count = (across_.processes() == 1 ? right : std::min(right, across_.run_end(j))) - j;
        Index& place = next[owner(i, j)];
        visit(entry, tile_messages_.data() + place, count);
        place += count;
        entry += count;
        j += count;
      }
    }
  }

  template <class Visit>
  void for_each_local_entry(Visit visit) {
    // Where this transposes, it goes by strips, so that both sides use their cache lines in full.
    const Index strip = transposed_ ? across_.size() : 8;
    T* message = local_messages_.data();
    for (int rank = 0; rank < grid_->all().size(); ++rank) {
      const Tile part = owned(schedule_.tile(round_, rank), grid_->all().rank());
      for (Index first = 0; first < part.columns; first += strip) {
        const Index last = std::min(part.columns, first + strip);
        for (Index i = 0; i < part.rows; ++i) {
          const Index start = (part.row + i) * down_stride_ + part.column * across_stride_;
          for (Index j = first; j < last; ++j) visit(start + j * across_stride_, message[i * part.columns + j]);
        }
      }
      message += part.size();
    }
  }

  const detail::ProcessGrid* grid_;
  bool transposed_;
  Axis down_;    ///< the distribution of the array's rows
  Axis across_;  ///< and of its columns
  Index down_stride_;
  Index across_stride_;
  Schedule schedule_;
  Index round_ = 0;
  Tile tile_;
  std::vector<T> entries_;
  std::vector<T> tile_messages_;   ///< this rank's tile, sorted by owner
  std::vector<T> local_messages_;  ///< what this rank owns of every rank's tile
  std::vector<Index> tile_counts_;
  std::vector<Index> local_counts_;
};

}  // namespace

template <class T>
void read_tiles(const detail::View<T>& a, const Storage& storage, const TileAccess& read) {
  if (a.rows() == 0 || a.columns() == 0) return;
  Exchange<T> exchange(a, storage);
  for (Index round = 0; round < exchange.rounds(); ++round) {
    exchange.start(round);
    auto* parts = reinterpret_cast<double*>(exchange.entries());
    a.comm().together([&] { read(exchange.tile(), parts); });
    if (detail::is_complex<T> && !storage.complex) {
      for (Index k = exchange.tile().size() - 1; k >= 0; --k) exchange.entries()[k] = T{parts[k]};
    }
    exchange.scatter(a.data());
  }
}

template <class T>
void write_tiles(const detail::ConstView<T>& a, const Storage& storage, const TileAccess& write) {
  if (a.rows() == 0 || a.columns() == 0) return;
  Exchange<T> exchange(a, storage);
  for (Index round = 0; round < exchange.rounds(); ++round) {
    exchange.start(round);
    exchange.gather(a.data());
    a.comm().together([&] { write(exchange.tile(), reinterpret_cast<double*>(exchange.entries())); });
  }
}

#define INSTANTIATE(T)                                                                 \
  template void read_tiles(const detail::View<T>&, const Storage&, const TileAccess&); \
  template void write_tiles(const detail::ConstView<T>&, const Storage&, const TileAccess&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::io
