#include "precondition/band/multiplets.hpp"

#include "backend/blas.hpp"
#include "matrix/redistribute.hpp"
#include "precondition/band/runs.hpp"
#include "precondition/band/whole_columns.hpp"

namespace lili::detail {
namespace {

/// The number of a column that no multiplet has.
constexpr Index vacant = -1;

/// Gram–Schmidt within each multiplet.
template <class T>
void orthonormalize(Index n, const Batch<T>& batch) {
  std::vector<T> cosines(batch.count + 1);
  for (Index k = 1, first = 0; k < batch.count; ++k) {
    if (batch.shifts[k] != batch.shifts[first]) first = k;
    if (k == first) continue;
    const T* const before = batch.data + first * batch.leading;
    T* const x = batch.data + k * batch.leading;
    gemv(Op::adjoint, n, k - first, T{1}, before, batch.leading, x, T{0}, cosines.data());
    gemv(Op::none, n, k - first, T{-1}, before, batch.leading, cosines.data(), T{1}, x);
    const double factor = 1 / std::sqrt(std::max(real_dot(x, x, n), negligible<double>));
    for (Index i = 0; i < n; ++i) x[i] *= factor;
  }
}

// Random combinations are ill-conditioned, so making them orthonormal magnifies their errors. The steps remove those.
template <class T>
void find_whole(Index n, ShiftedSolver<T>& solver, const Batch<T>& batch) {
  for (const Start start : {Start::random, Start::given}) {
    for (Index k = 0; k < batch.count; k += batch_columns) {
      solver.iterate(batch.part({k, std::min(batch_columns, batch.count - k)}), start,
                     start == Start::random ? 0 : most_steps, run_offset);
    }
    orthonormalize(n, batch);
  }
}

}  // namespace

template <class T>
void find_multiplets(const Band<T>& band, std::span<const Complex> shifts, std::span<const Index> numbers, Index most,
                     const View<T>& z) {
  // They are found in blocks of `most` columns, each of which goes to one rank. None may cross the end of a block.
  std::vector<Complex> spread_shifts;
  std::vector<Index> spread_numbers;
  std::vector<Index> places;
  for (Index first = 0, end = 0; first < z.columns(); first = end) {
    while (end < z.columns() && shifts[end] == shifts[first]) ++end;
    if (const Index room = most - std::ssize(spread_numbers) % most; room < end - first) {
      spread_shifts.resize(spread_shifts.size() + room);
      spread_numbers.resize(spread_shifts.size(), vacant);
    }
    for (Index k = first; k < end; ++k) {
      places.push_back(std::ssize(spread_numbers));
      spread_shifts.push_back(shifts[k]);
      spread_numbers.push_back(numbers[k]);
    }
  }

  const auto work = [&](ShiftedSolver<T>& solver, const Batch<T>& batch) {
    const Index count = std::find(batch.numbers, batch.numbers + batch.count, vacant) - batch.numbers;
    // A piece that fits the registers is factored only once.
    for (Index first = 0, end = 0; first < count; first = end) {
      do {
        end = std::min(end + batch_columns, count);
      } while (end < count && batch.shifts[end] == batch.shifts[end - 1]);
      find_whole(band.size(), solver, batch.part({first, end - first}));
    }
  };
  for (const Range stripe : stripes_of(z, z.grid().column_axis(std::ssize(spread_numbers), most))) {
    const Matrix<T> x(z.grid(), z.row_axis(), z.grid().column_axis(stripe.size, most), Content::scratch);
    by_whole_columns<T>(band, x, std::span(spread_shifts).subspan(stripe.first),
                        std::span(spread_numbers).subspan(stripe.first), Access::write, work, most);
    const auto first = std::ranges::lower_bound(places, stripe.first);
    std::vector<Index> own(first, std::ranges::lower_bound(places, stripe.end()));
    for (Index& place : own) place -= stripe.first;
    copy(x, z.column_range(first - places.begin(), std::ssize(own)), {}, own);
  }
}

#define INSTANTIATE(T)                                                                                   \
  template void find_multiplets(const Band<T>&, std::span<const Complex>, std::span<const Index>, Index, \
                                const View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
