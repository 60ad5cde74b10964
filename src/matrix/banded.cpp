#include "matrix/banded.hpp"

#include <algorithm>
#include <cmath>

#include "backend/simd.hpp"
#include "matrix/product.hpp"
#include "matrix/random.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

/// The indices from the first that was included to the last.
struct Hull {
  void include(const Hull& other) { *this = {std::min(first, other.first), std::max(end, other.end)}; }
  [[nodiscard]] Index size() const { return end - first; }
  bool operator==(const Hull&) const = default;

  Index first = std::numeric_limits<Index>::max();
  Index end = 0;
};

/// One dense product: part of the result, and the part of the inner dimension that it sums over.
struct Term {
  void include(const Term& other) {
    rows.include(other.rows);
    inner.include(other.inner);
    columns.include(other.columns);
  }
  [[nodiscard]] bool empty() const { return rows.end == 0; }
  /// Whether it should grow by the next columns: it wastes nothing by that, or is still too narrow for the BLAS.
  [[nodiscard]] bool takes_in(const Term& next) const {
    return columns.end == next.columns.first && (rows == next.rows || columns.size() < 384);
  }

  Hull rows;
  Hull inner;
  Hull columns;
};

/// Cuts a dimension into at most 64 tiles, so that a table over all tiles is small whatever the order.
class BandTiles {
 public:
  explicit BandTiles(Index size) : size_(size), side_(64 * std::max<Index>(ceil_div(size, 4096), 1)) {}

  [[nodiscard]] Index count() const { return ceil_div(size_, side_); }
  [[nodiscard]] Index start(Index tile) const { return std::min(tile * side_, size_); }
  [[nodiscard]] Hull hull(Index tile) const { return {start(tile), start(tile + 1)}; }
  [[nodiscard]] Index tile_of(Index i) const { return i / side_; }
  /// The tiles in a panel that is wide enough for the BLAS.
  [[nodiscard]] Index per_panel() const { return ceil_div(128, side_); }

  [[nodiscard]] std::vector<double> minima(const std::vector<double>& values) const {
    std::vector<double> result(count(), infinity);
    for (Index i = 0; i < size_; ++i) result[tile_of(i)] = std::min(result[tile_of(i)], values[i]);
    return result;
  }

 private:
  Index size_;
  Index side_;
};

template <class AnyView>
AnyView part_of(const AnyView& a, const Hull& rows, const Hull& columns) {
  return a.part(rows.first, columns.first, rows.size(), columns.size());
}

template <class T>
void add_squares(const T* column, const std::vector<Index>& starts, double* sums) {
  for (std::size_t tile = 0; tile + 1 < starts.size(); ++tile) {
    const Index end = starts[tile + 1];
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = starts[tile]; i < end; ++i) {
      // Only a tile of zeros gets the norm 0, however small the entries of another are.
      sum += squared(static_cast<Double<T>>(column[i])) + (column[i] != T{0} ? std::numeric_limits<double>::min() : 0);
    }
    sums[tile] += sum;
  }
}

/// The Frobenius norms of the tiles. One bounds a column of its tile with a factor of about 8 to spare, which pays for
/// the number of products that are left out.
class Profile {
 public:
  template <class T>
  explicit Profile(const ConstView<T>& a)
      : rows(a.rows()), columns(a.columns()), norms_(rows.count() * columns.count()) {
    std::vector<Index> starts;
    for (Index tile = 0; tile <= rows.count(); ++tile) starts.push_back(a.row_axis().local(rows.start(tile)));
    for (Index lj = 0, n = a.local_columns(); lj < n; ++lj) {
      vectorized<add_squares<T>>(a.column(lj), starts,
                                 norms_.data() + columns.tile_of(a.column_axis().global(lj)) * rows.count());
    }
    a.comm().reduce(norms_, MPI_SUM);
    for (double& norm : norms_) norm = std::sqrt(norm);
  }

  double operator()(Index i, Index j) const { return norms_[i + j * rows.count()]; }

  BandTiles rows;
  BandTiles columns;

 private:
  std::vector<double> norms_;
};

/// matters(i, j, k) says whether tile (i, j) of Aᴴ A needs the rows of tile k.
template <class T, class Matters>
std::vector<Term> plan_gram(const ConstView<T>& a, Matters matters) {
  const BandTiles inner(a.rows());
  const BandTiles tiling(a.columns());
  std::vector<Term> parts(ceil_div(tiling.count(), tiling.per_panel()));
  for (Index i = 0; i < tiling.count(); ++i) {
    Term& part = parts[i / tiling.per_panel()];
    for (Index j = 0; j <= i; ++j) {
      for (Index k = 0; k < inner.count(); ++k) {
        if (matters(i, j, k)) part.include({tiling.hull(i), inner.hull(k), tiling.hull(j)});
      }
    }
  }
  std::erase_if(parts, [](const Term& part) { return part.empty(); });
  return parts;
}

template <class T>
Matrix<T> gram_of(const ConstView<T>& a, const std::vector<Term>& parts) {
  Matrix<T> c(a.grid(), square_row_axis(a), a.column_axis());
  for (const auto& [rows, inner, columns] : parts) {
    multiply_adjoint(part_of(a, inner, rows), part_of(a, inner, columns), part_of<View<T>>(c, rows, columns));
  }
  mirror_lower(c);
  return c;
}

/// For tiles i and j, the largest cosine-weighted sum over j that a column of i has, with random weights of magnitude 1
/// to 2. A lone cosine cannot hide in such a sum, and several would have to cancel in the transposed tile too.
template <class T>
std::vector<double> sketch_cosines(const ConstView<T>& a, const std::vector<double>& scales) {
  const BandTiles tiling(a.columns());
  const Index tiles = tiling.count();
  const Index m = a.local_rows();
  const std::vector<Index> columns = a.column_axis().globals();
  const Index n = std::ssize(columns);
  const Buffer<T> storage(a.comm(), tiles * (m + n + 1));
  T* const mixed = storage.data();
  T* const sums = mixed + tiles * m;
  std::vector<T> weights;
  for (const Index j : columns) {
    const std::uint64_t bits = random_bits(0, j, 0);
    weights.push_back((1 + to_uniform(bits)) * (bits % 2 == 0 ? scales[j] : -scales[j]));
  }
  for (Index tile = 0; tile < tiles; ++tile) {
    const Index first = a.column_axis().local(tiling.start(tile));
    const Index count = a.column_axis().local(tiling.start(tile + 1)) - first;
    gemv(Op::none, m, count, T{1}, a.column(first), a.leading(), weights.data() + first, T{0}, mixed + tile * m);
  }
  a.grid().in_row().reduce(mixed, tiles * m, MPI_SUM);
  gemm(Op::adjoint, Op::none, tiles, n, m, T{1}, mixed, m, a.data(), a.leading(), T{0}, sums, tiles);
  a.grid().in_column().reduce(sums, tiles * n, MPI_SUM);

  std::vector<double> sketch(tiles * tiles);
  for (Index lj = 0; lj < n; ++lj) {
    double* const largest = &sketch[tiling.tile_of(columns[lj]) * tiles];
    for (Index i = 0; i < tiles; ++i)
      largest[i] = std::max(largest[i], magnitude(sums[i + lj * tiles]) * scales[columns[lj]]);
  }
  a.comm().reduce(sketch, MPI_MAX);
  return sketch;
}

}  // namespace

template <class T>
Matrix<T> banded_product(const ConstView<T>& a, const ConstView<T>& b, const std::vector<double>& floors) {
  const Profile left(a);
  const Profile right(b);
  const std::vector<double> least = right.columns.minima(floors);
  const BandTiles& inner = left.columns;
  Matrix<T> c(a.grid(), a.row_axis(), b.column_axis());
  for (Index first = 0; first < inner.count(); first += inner.per_panel()) {
    std::vector<Term> terms;
    for (Index j = 0; j < right.columns.count(); ++j) {
      Term term;
      for (Index k = first; k < std::min(first + inner.per_panel(), inner.count()); ++k) {
        for (Index i = 0; i < left.rows.count(); ++i) {
          if (left(i, k) * right(k, j) > least[j])
            term.include({left.rows.hull(i), inner.hull(k), right.columns.hull(j)});
        }
      }
      if (term.empty()) continue;
      if (terms.empty() || !terms.back().takes_in(term)) terms.emplace_back();
      terms.back().include(term);
    }
    for (const auto& [rows, panel, columns] : terms) {
      multiply(T{1}, part_of(a, rows, panel), part_of(b, panel, columns), T{1}, part_of<View<T>>(c, rows, columns));
    }
  }
  return c;
}

template <class T>
Matrix<T> banded_gram(const ConstView<T>& a, const std::vector<double>& rows, const std::vector<double>& columns) {
  const Profile profile(a);
  const std::vector<double> by_row = profile.columns.minima(rows);
  const std::vector<double> by_column = profile.columns.minima(columns);
  return gram_of(a, plan_gram(a, [&](Index i, Index j, Index k) {
                   return profile(k, i) * profile(k, j) > by_row[i] * by_column[j];
                 }));
}

template <class T>
Matrix<T> sketched_gram(const ConstView<T>& a, const std::vector<double>& scales) {
  const BandTiles tiling(a.columns());
  const std::vector<double> sketch = sketch_cosines(a, scales);
  // Rounding leaves cosines of about u/5, and the largest of their weighted sums is under half of this.
  const double noise = 2.5 * roundoff * std::sqrt(static_cast<double>(tiling.start(1)));
  const auto seen = [&](Index i, Index j) { return !(sketch[i + j * tiling.count()] <= noise); };
  const auto parts = plan_gram(a, [&](Index i, Index j, Index /*k*/) { return i == j || seen(i, j) || seen(j, i); });
  Index entries = 0;
  for (const Term& part : parts) entries += part.rows.size() * part.columns.size();
  return 4 * entries < a.columns() * a.columns() ? gram_of(a, parts) : Matrix<T>{};
}

template <class T>
std::vector<double> column_floors(const ConstView<T>& a, double share) {
  std::vector<double> floors = column_norms(a);
  for (double& floor : floors) floor *= share;
  return floors;
}

template <class T>
void drop_negligible(const View<T>& a, bool columnwise) {
  std::vector<double> floors = column_floors(a, roundoff / std::sqrt(static_cast<double>(a.rows())));
  if (!columnwise) std::fill(floors.begin(), floors.end(), largest(floors));
  for_each_column(a, [&, m = a.local_rows()](Index lj) {
    const double floor = floors[a.column_axis().global(lj)];
    T* const x = a.column(lj);
    for (Index li = 0; li < m; ++li) x[li] = magnitude(x[li]) < floor ? T{0} : x[li];
  });
}

#define INSTANTIATE(T)                                                                                     \
  template Matrix<T> banded_product(const ConstView<T>&, const ConstView<T>&, const std::vector<double>&); \
  template Matrix<T> banded_gram(const ConstView<T>&, const std::vector<double>&, const std::vector<double>&);
LILI_FOR_SCALARS(INSTANTIATE)
#undef INSTANTIATE
#define INSTANTIATE(T)                                                               \
  template std::vector<double> column_floors(const ConstView<T>&, double);           \
  template Matrix<T> sketched_gram(const ConstView<T>&, const std::vector<double>&); \
  template void drop_negligible(const View<T>&, bool);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
