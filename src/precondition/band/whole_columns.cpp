#include "precondition/band/whole_columns.hpp"

#include <algorithm>

namespace lili::detail {
namespace {

/// A workspace may take this many reals beyond the size of a local matrix.
constexpr Index spare_reals = Index{1} << 22;

}  // namespace

Index widest_batch(const Comm& comm, Index n) {
  constexpr Index most_batches = 4;  // which hold the multiplets of nearly any symmetry
  constexpr Index copies = 3;        // of a batch, on its way through a process column
  const Index columns = (spare_reals / n + n / comm.size()) / (copies * comm.max(Index{Team::size()}));
  return std::clamp<Index>(columns / batch_columns, 1, most_batches) * batch_columns;
}

template <class T>
void by_whole_columns(const Band<T>& band, const View<T>& z, std::span<const Complex> shifts,
                      std::span<const Index> numbers, Access access, const BatchWork<T>& work, Index width) {
  if (z.columns() == 0) return;
  const Comm& down = z.grid().in_column();
  const Axis& rows = z.row_axis();
  const Index n = z.rows();
  const Index m = z.local_rows();
  const Index columns = z.local_columns();
  const std::vector<Index> own_numbers = numbers.empty() ? std::vector<Index>(columns) : z.column_axis().pick(numbers);
  const std::vector<Complex> own_shifts = z.column_axis().pick(shifts);
  const Index threads = std::clamp<Index>(ceil_div(columns, width * down.size()), 1, down.max(Index{Team::size()}));
  // On very many ranks the factors would outgrow the local matrix, while their work hardly counts. Fewer lanes then do.
  const Index per_lane = ShiftedSolver<T>::workspace(n, shifts.front().imag() != 0);
  const Index allowance = spare_reals + n * n / z.comm().size() * (is_complex<T> ? 2 : 1);
  Index lanes = batch_columns;
  while (lanes > 2 && threads * lanes * per_lane > allowance) lanes /= 2;
  const Index room = lanes * per_lane;
  const Buffer<double> workspace(z.comm(), threads * room);
  // The local columns from `first` on lie whole in `data`.
  const auto work_on = [&](Index first, Index count, T* data, Index leading) {
    in_parallel(std::min(threads, ceil_div(count, width)), [&](Index thread) {
      ShiftedSolver<T> solver(band, workspace.data() + thread * room, lanes);
      for (Index k = thread * width; k < count; k += threads * width) {
        work(solver, {data + k * leading, leading, std::min(width, count - k), &own_shifts[first + k],
                      &own_numbers[first + k]});
      }
    });
  };
  if (down.size() == 1) return work_on(0, columns, z.data(), z.leading());

  const Index batch = width * threads;
  const Buffer<T> storage(z.comm(), batch * (2 * n + m * down.size()), Content::scratch);
  T* const whole = storage.data();
  T* const arrived = whole + batch * n;  // the same, rank by rank
  T* const pieces = arrived + batch * n;
  std::vector<Index> whole_counts(down.size());
  std::vector<Index> piece_counts(down.size());
  for (Index first = 0; first < columns; first += batch * down.size()) {
    const auto share = [&](int p) { return std::clamp<Index>(columns - first - p * batch, 0, batch); };
    const Index count = share(down.rank());
    std::vector<Index> starts{0};
    for (int p = 0; p < down.size(); ++p) {
      whole_counts[p] = count * rows.local_size(p);
      piece_counts[p] = share(p) * m;
      starts.push_back(starts.back() + whole_counts[p]);
    }
    const auto for_each_piece = [&](auto move) {
      for_each_shared(std::min(batch * down.size(), columns - first), m,
                      [&](Index k) { move(z.column(first + k), pieces + k * m, m); });
    };
    const auto for_each_run = [&](auto move) {
      for_each_shared(count, n, [&](Index k) {
        for (Index i = 0; i < n; i = rows.run_end(i)) {
          const int p = rows.owner(i);
          move(arrived + starts[p] + k * rows.local_size(p) + rows.local(i, p), whole + i + k * n, rows.run_end(i) - i);
        }
      });
    };
    const auto forwards = [](const T* from, T* to, Index length) { std::copy_n(from, length, to); };
    const auto backwards = [](T* to, const T* from, Index length) { std::copy_n(from, length, to); };
    if (access != Access::write) {
      for_each_piece(forwards);
      down.all_to_all(pieces, piece_counts, arrived, whole_counts);
      for_each_run(forwards);
    }
    work_on(first + down.rank() * batch, count, whole, n);
    if (access != Access::read) {
      for_each_run(backwards);
      down.all_to_all(arrived, whole_counts, pieces, piece_counts);
      for_each_piece(backwards);
    }
  }
}

#define INSTANTIATE(T)                                                                                             \
  template void by_whole_columns(const Band<T>&, const View<T>&, std::span<const Complex>, std::span<const Index>, \
                                 Access, const BatchWork<T>&, Index);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
