#include "jacobi/steps/pivot_gather.hpp"

namespace lili::detail {

std::vector<PivotTask> deal_pivots(const ProcessGrid& grid, const Axis& rows, const Axis& columns,
                                   const std::vector<std::vector<Index>>& pivots) {
  const int ranks = grid.all().size();
  const int period = std::lcm(grid.rows(), grid.columns());
  std::vector<PivotTask> tasks;
  for (const std::vector<Index>& indices : pivots) {
    const int place = static_cast<int>(std::ssize(tasks) % (2 * Index{ranks}));
    const int turn = place < ranks ? place : 2 * ranks - 1 - place;
    tasks.push_back({indices, Holders(indices, rows), Holders(indices, columns), turn % grid.rows(),
                     (turn + turn / period) % grid.columns()});
  }
  return tasks;
}

template <class T>
Arrays<T> gather_problems(const ConstView<T>& t, const std::vector<PivotTask>& tasks) {
  const ProcessGrid& grid = t.grid();
  const Comm& all = grid.all();
  // Calls visit(task number, peer, rows, columns) for each piece that this rank sends, or receives.
  const auto for_each_sent = [&](auto visit) {
    for (std::size_t k = 0; k < tasks.size(); ++k) {
      const Holding* rows = tasks[k].rows.find(grid.row());
      const Holding* columns = tasks[k].columns.find(grid.column());
      if (rows != nullptr && columns != nullptr) visit(k, tasks[k].solver(grid), *rows, *columns);
    }
  };
  const auto for_each_received = [&](auto visit) {
    for (std::size_t k = 0; k < tasks.size(); ++k) {
      if (tasks[k].solver(grid) != all.rank()) continue;
      for (const Holding& rows : tasks[k].rows.all()) {
        for (const Holding& columns : tasks[k].columns.all()) {
          visit(k, grid.rank_of(rows.process, columns.process), rows, columns);
        }
      }
    }
  };
  std::vector<Index> counts(2 * static_cast<std::size_t>(all.size()));  // sent, then received
  for_each_sent([&](auto, int peer, const Holding& i, const Holding& j) { counts[peer] += i.size() * j.size(); });
  for_each_received(
      [&](auto, int peer, const Holding& i, const Holding& j) { counts[all.size() + peer] += i.size() * j.size(); });
  std::vector<Index> next(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), Index{0});
  const Buffer<T> buffer(all, next.back() + counts.back());
  T* const incoming = buffer.data() + next[all.size()];

  for_each_sent([&](auto, int peer, const Holding& rows, const Holding& columns) {
    for (const Index lj : columns.locals) {
      for (const Index li : rows.locals) buffer[next[peer]++] = t(li, lj);
    }
  });
  const auto middle = counts.begin() + all.size();
  all.all_to_all(buffer.data(), {counts.begin(), middle}, incoming, {middle, counts.end()});

  std::vector<Index> mine(1);
  auto problems = lay_out<T>(
      all, tasks, mine, [&](const PivotTask& k) { return k.solver(grid) == all.rank() ? 0 : -1; },
      [](const PivotTask& k) { return k.size() * k.size(); });
  for_each_received([&](std::size_t k, int peer, const Holding& rows, const Holding& columns) {
    for (const Index j : columns.positions) {
      for (const Index i : rows.positions) problems.of[k][i + j * tasks[k].size()] = buffer[next[all.size() + peer]++];
    }
  });
  return problems;
}

#define INSTANTIATE(T) template Arrays<T> gather_problems(const ConstView<T>&, const std::vector<PivotTask>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
