#include "precondition/band/trailing_pass.hpp"

#include "backend/simd.hpp"

// A complex product is taken as a real one: the thin factor is packed twice, as it is for the real parts of the other
// factor, and times ±i for their imaginary parts.

namespace lili::detail {
namespace {

constexpr int b = band_width;

template <class S>
constexpr int parts = is_complex<S> ? 2 : 1;

/// A tile takes 18 KB, and its sides are multiples of every block of registers.
template <class S>
constexpr int tile_rows = 384 / sizeof(S);
constexpr int tile_columns = 48;

/// The sums that fit the registers beside their operands: AVX-512 has 32, and the others may have 16.
constexpr int most_sums(int bytes) { return bytes == 64 ? 24 : 12; }

/// The work on a whole tile has a multiple of so many steps, at any width of register.
constexpr int fetches = 384;

LILI_INLINE_BEGIN

/// Fetches the next tile evenly over the work on this one. In bursts, the lines would have to queue.
template <class S, int Bytes>
class Fetcher {
 public:
  Fetcher(const S* tile, const Index* offsets) : tile_(tile), offsets_(offsets) {}
  void step() { __builtin_prefetch(tile_ + offsets_[done_++ / (steps / fetches)], 1, 2); }

 private:
  static constexpr std::size_t steps = 4 * b * tile_rows<S> * tile_columns * sizeof(S) / Bytes / most_sums(Bytes);
  static_assert(steps % fetches == 0);
  const S* tile_;
  const Index* offsets_;
  std::size_t done_ = 0;
};

/// sums[j] += Σ_k Σ_part left(k, part) · right(k, part, j).
template <int Parts, class Vector, std::size_t Columns, class Left, class Right, class Ahead>
void accumulate(std::array<Vector, Columns>& sums, int depth, Left left, Right right, Ahead& ahead) {
  if (depth <= 0) __builtin_unreachable();  // or GCC moves the sums between registers in each term
#pragma GCC unroll 1
  for (int k = 0; k < depth; ++k) {
    ahead.step();
#pragma GCC unroll 2
    for (int part = 0; part < Parts; ++part) {
      const Vector x = Vector::load(left(k, part));
#pragma GCC unroll 24
      for (std::size_t j = 0; j < Columns; ++j) sums[j] = sums[j] + x * right(k, part, j);
    }
  }
}

template <std::size_t Columns, class Visit>
void unrolled(Visit visit) {
#pragma GCC unroll 24
  for (std::size_t j = 0; j < Columns; ++j) visit(j);
}

/// The work on one tile, with all arrays taken as real.
template <class S, int Bytes>
struct Tile {
  using R = Real<S>;
  static constexpr int height = tile_rows<S> * parts<S>;
  static constexpr int thin = b * parts<S>;
  static constexpr int lanes = Bytes / sizeof(R);

  /// Adds left · right to the tile at `a`, and keeps a copy.
  void update(R* a, Index leading, const R* left, const R* right, Fetcher<S, Bytes>& ahead) {
    using Vector = Pack<R, Bytes, 2 * lanes>;
    constexpr int width = most_sums(Bytes) / 2;
    for (int j = 0; j < used; j += width) {
      for (int i = 0; i < height; i += Vector::size) {
        R* const corner = a + i + j * leading;
        const R* const factors = right + j * 2 * thin;
        std::array<Vector, width> sums{};
        accumulate<parts<S>>(
            sums, 2 * b, [&](int k, int part) { return left + (k * parts<S> + part) * height + i; },
            [&](int k, int part, int c) { return factors[c * 2 * thin + k * parts<S> + part]; }, ahead);
        unrolled<width>([&](int c) {
          const Vector entry = Vector::load(corner + c * leading) + sums[c];
          entry.store(corner + c * leading);
          entry.store(copy + i + (j + c) * height);
        });
      }
    }
  }

  /// Adds the copy, or its adjoint, times a thin matrix to the thin `p`.
  template <bool Adjoint>
  void multiply(const R* x, R* p, Fetcher<S, Bytes>& ahead) const {
    using Vector = Pack<R, Bytes, std::min(thin, 2 * lanes)>;
    constexpr int width = most_sums(Bytes) / Vector::registers;
    constexpr int inner = Adjoint ? parts<S> : height;
    constexpr int outer = Adjoint ? height : parts<S>;
    for (int j = 0; j < (Adjoint ? used : tile_rows<S>); j += width) {
      for (int i = 0; i < thin; i += Vector::size) {
        const R* const factors = copy + j * outer;
        std::array<Vector, width> sums{};
        accumulate<parts<S>>(
            sums, Adjoint ? tile_rows<S> : used, [&](int k, int part) { return x + (k * parts<S> + part) * thin + i; },
            [&](int k, int part, int c) { return factors[c * outer + k * inner + part]; }, ahead);
        R* const corner = p + i + j * thin;
        unrolled<width>([&](int c) { (Vector::load(corner + c * thin) + sums[c]).store(corner + c * thin); });
      }
    }
  }

  alignas(64) R copy[height * tile_columns];
  int used = tile_columns;  ///< the columns after these are zero
};

/// The packed operands. Rows count from the first tile, and columns from `left`.
template <class S>
struct Operands {
  View<S> a;
  const Index* diagonal;
  const Index* below;
  const Index* fetched;
  Index top;
  Index left;
  S* update_rows;     ///< −[Y W], tile by tile
  S* update_columns;  ///< [W Y]
  S* x_rows;
  S* x_columns;
  S* p_columns;
};

/// The tiles of the columns from lj on. Those that the diagonal or an edge cuts are filled up with zeros.
template <class S, int Bytes>
void pass_strip(const Operands<S>& at, Index lj, S* p_rows) {
  using R = Real<S>;
  constexpr Index height = tile_rows<S>;
  const auto reals = [](S* x) { return reinterpret_cast<R*>(x); };
  const Index m = at.a.local_rows();
  const Index count = std::min<Index>(tile_columns, at.a.local_columns() - lj);
  const Index j = lj - at.left;
  Tile<S, Bytes> tile;
  S* const copy = reinterpret_cast<S*>(tile.copy);
  for (Index li = at.diagonal[lj] / height * height; li < m; li += height) {
    const Index i = li - at.top;
    Fetcher<S, Bytes> ahead(at.a.column(lj) + li + height, at.fetched);
    const Index end = std::min(height, m - li);
    const bool whole = count == tile_columns && end == height && li >= at.below[lj + count - 1];
    const auto start = [&](Index c) { return std::clamp<Index>(at.diagonal[lj + c] - li, 0, end); };
    const Index* const diagonal = at.diagonal + lj;
    tile.used =
        whole ? tile_columns : static_cast<int>(std::lower_bound(diagonal + 1, diagonal + count, li + end) - diagonal);
    if (!whole) {
      std::fill_n(copy, height * tile_columns, S{0});
      for (Index c = 0; c < count; ++c) {
        for (Index r = start(c); r < end; ++r) copy[r + c * height] = at.a(li + r, lj + c);
      }
    }
    tile.update(whole ? reals(&at.a(li, lj)) : tile.copy, (whole ? at.a.leading() : height) * parts<S>,
                reals(at.update_rows + i * 2 * b * parts<S>), reals(at.update_columns + j * 2 * b), ahead);
    for (Index c = 0; !whole && c < count; ++c) {
      S* const column = copy + c * height;
      const Index first = start(c);
      std::fill_n(column, first, S{0});
      for (Index r = first; r < end; ++r) at.a(li + r, lj + c) = column[r];
      if (first < end && li + first < at.below[lj + c]) column[first] = std::real(column[first]) / 2;
    }
    tile.template multiply<false>(reals(at.x_columns + j * b * parts<S>), reals(p_rows + i * b), ahead);
    tile.template multiply<true>(reals(at.x_rows + i * b * parts<S>), reals(at.p_columns + j * b), ahead);
  }
}

/// Writes x, and for a complex one `stride` further on x · i · sign.
template <class S>
void put(S x, int sign, S* to, Index stride) {
  to[0] = x;
  if constexpr (is_complex<S>) to[stride] = {-x.imag() * sign, x.real() * sign};
}

/// Packs the rows of the tile at li, with zeros outside `rows`.
template <class S>
void pack_rows(const Operands<S>& at, Index li, Range rows, const S* y, const S* w, const S* x) {
  constexpr Index height = tile_rows<S>;
  S* const update = at.update_rows + (li - at.top) * 2 * b * parts<S>;
  S* const factor = at.x_rows + (li - at.top) * b * parts<S>;
  if (li < rows.first || li + height > rows.end()) {
    std::fill_n(update, height * 2 * b * parts<S>, S{0});
    std::fill_n(factor, height * b * parts<S>, S{0});
  }
  const Index first = std::max<Index>(rows.first - li, 0);
  const Index end = std::min(height, rows.end() - li);
  for (Index c = 0; c < 2 * b; ++c) {
    const S* const from = (c < b ? y + c : w + (c - b)) + li * b;
    for (Index r = first; r < end; ++r) put(-from[r * b], -1, update + r + c * parts<S> * height, height);
  }
  for (Index r = first; r < end; ++r) {
    for (Index c = 0; c < b; ++c) put(x[c + (li + r) * b], -1, factor + c + r * parts<S> * b, b);
  }
}

template <class S>
void pack_columns(const Operands<S>& at, Index lj, Index end, const S* y, const S* w, const S* x) {
  for (Index j = lj; j < lj + tile_columns; ++j) {
    S* const update = at.update_columns + (j - at.left) * 2 * b;
    S* const factor = at.x_columns + (j - at.left) * b * parts<S>;
    for (Index c = 0; c < b; ++c) {
      update[c] = j < end ? w[c + j * b] : S{0};
      update[b + c] = j < end ? y[c + j * b] : S{0};
      put(j < end ? x[c + j * b] : S{0}, 1, factor + c, b);
      at.p_columns[c + (j - at.left) * b] = 0;
    }
  }
}

LILI_INLINE_END

/// So many strips of a thin matrix are about one segment of a Tree. Each thread gets that much between two waits.
constexpr Index strips_in_segment = 6;

}  // namespace

template <class S>
TrailingPass<S>::TrailingPass(const View<S>& a)
    : a_(a),
      rows_(ceil_div(a.local_rows(), tile_rows<S>) * tile_rows<S>),
      columns_(a.local_columns() + tile_columns),
      // With one process row, nothing travels during a pass.
      batch_(a.grid().rows() > 1 ? strips_in_segment * a.grid().in_column().max(Index{Team::size()}) : columns_),
      packed_(a.comm(), b * (rows_ * (3 * parts<S> + Team::size()) + columns_ * (3 + parts<S>)), Content::scratch) {
  for (const Index j : a.column_axis().globals()) {
    diagonal_.push_back(a.row_axis().local(j));
    below_.push_back(a.row_axis().local(j + 1));
  }
  constexpr Index line = 64 / sizeof(S);
  for (Index k = 0; k < fetches; ++k) {
    const Index entry = k * tile_rows<S> * tile_columns / fetches / line * line;
    fetched_.push_back(entry % tile_rows<S> + entry / tile_rows<S> * a.leading());
  }
}

template <class S>
void TrailingPass<S>::operator()(Index first, Thin<S> y, Thin<S> w, Thin<S> x, Thin<S> p,
                                 const std::function<void(Index, Index)>& between) const {
  constexpr Index height = tile_rows<S>;
  const Range rows{a_.row_axis().local(first), a_.local_rows() - a_.row_axis().local(first)};
  const Index top = rows.first / height * height;
  const Index left = a_.column_axis().local(first);
  const Index right = a_.local_columns();
  S* next = packed_.data();
  const auto take = [&](Index count) { return std::exchange(next, next + count * b); };
  const Operands<S> at{a_,
                       diagonal_.data(),
                       below_.data(),
                       fetched_.data(),
                       top,
                       left,
                       take(2 * parts<S> * rows_),
                       take(2 * columns_),
                       take(parts<S> * rows_),
                       take(parts<S> * columns_),
                       take(columns_)};
  const auto p_rows = [&](Index thread) { return next + thread * rows_ * b; };

  for_each_shared((rows_ - top) / height, 3 * b * height, [&](Index tile) {
    vectorized<pack_rows<S>>(at, top + tile * height, rows, y.by_rows, w.by_rows, x.by_rows);
  });
  const Index strips = ceil_div(right - left, tile_columns);
  const Index threads = std::clamp<Index>(strips, 1, threads_for(rows.size * (right - left)));
  for (Index done = 0; done == 0 || done < strips; done += batch_) {
    const Index end = std::min(done + batch_, strips);
    between(done * tile_columns, end * tile_columns);
    in_parallel(threads, [&](Index thread) {
      if (done == 0) std::fill_n(p_rows(thread), (rows_ - top) * b, S{0});
      for (Index strip = done; strip < end; ++strip) {
        // Dealt to and fro, which evens out the triangle.
        if (std::min(strip % (2 * threads), 2 * threads - 1 - strip % (2 * threads)) != thread) continue;
        const Index lj = left + strip * tile_columns;
        vectorized<pack_columns<S>>(at, lj, right, y.by_columns, w.by_columns, x.by_columns);
        with_widest_vectors([&](auto bytes) { pass_strip<S, bytes>(at, lj, p_rows(thread)); });
        std::copy_n(at.p_columns + (lj - left) * b, std::min<Index>(tile_columns, right - lj) * b,
                    p.by_columns + lj * b);
      }
    });
  }
  share_out(rows.size * b, threads, [&](Index begin, Index end) {
    S* const sum = p.by_rows + rows.first * b;
    std::copy_n(p_rows(0) + (rows.first - top) * b + begin, end - begin, sum + begin);
    for (Index thread = 1; thread < threads; ++thread) {
      const S* const term = p_rows(thread) + (rows.first - top) * b;
      for (Index k = begin; k < end; ++k) sum[k] += term[k];
    }
  });
}

#define INSTANTIATE(S) template class TrailingPass<S>;
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
