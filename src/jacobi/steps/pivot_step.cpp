#include "jacobi/steps/pivot_step.hpp"

#include <algorithm>
#include <numeric>

#include "jacobi/steps/pivot_solver.hpp"

namespace lili::detail {
namespace {

/// One pivot's indices, who holds them, and who solves it.
struct Task {
  std::vector<Index> indices;
  Holders rows;
  Holders columns;
  int solver_row;
  int solver_column;

  [[nodiscard]] Index size() const { return std::ssize(indices); }

  [[nodiscard]] int solver(const ProcessGrid& grid) const { return grid.rank_of(solver_row, solver_column); }
};

/// An array for each of some tasks, in one buffer.
template <class T>
struct Arrays {
  Buffer<T> storage;
  std::vector<T*> of;  ///< by task; null for those that are not here
};

/// Lays out the arrays of the tasks to which `group` gives a number, by that number; −1 leaves one out.
template <class T, class Group, class Area>
Arrays<T> lay_out(const Comm& all, const std::vector<Task>& tasks, std::vector<Index>& counts, Group group, Area area) {
  for (const Task& task : tasks) {
    if (group(task) >= 0) counts[group(task)] += area(task);
  }
  std::vector<Index> next(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), Index{0});
  Arrays<T> arrays{{all, next.back() + counts.back()}, {}};
  for (const Task& task : tasks) {
    arrays.of.push_back(group(task) < 0 ? nullptr : arrays.storage.data() + next[group(task)]);
    if (group(task) >= 0) next[group(task)] += area(task);
  }
  return arrays;
}

/// Deals the pivots along the diagonals of the grid, so that process rows and columns get equal shares. They go from
/// the widest down, and back and forth over the ranks, so that those get about equal work.
std::vector<Task> plan(const ProcessGrid& grid, const Axis& rows, const Axis& columns, Index block, Index active,
                       std::vector<Blocks> pivots) {
  std::ranges::stable_sort(pivots, std::greater{}, [](const Blocks& pivot) { return pivot.size(); });
  const int ranks = grid.all().size();
  const int period = std::lcm(grid.rows(), grid.columns());
  std::vector<Task> tasks;
  for (const Blocks& pivot : pivots) {
    const int place = static_cast<int>(std::ssize(tasks) % (2 * Index{ranks}));
    const int turn = place < ranks ? place : 2 * ranks - 1 - place;
    const std::vector<Index> indices = indices_of(pivot, block, active);
    tasks.push_back({indices, Holders(indices, rows), Holders(indices, columns), turn % grid.rows(),
                     (turn + turn / period) % grid.columns()});
  }
  return tasks;
}

/// Brings each pivot's submatrix to its solver.
template <class T>
Arrays<T> gather_problems(const Matrix<T>& t, const std::vector<Task>& tasks) {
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
      all, tasks, mine, [&](const Task& k) { return k.solver(grid) == all.rank() ? 0 : -1; },
      [](const Task& k) { return k.size() * k.size(); });
  for_each_received([&](std::size_t k, int peer, const Holding& rows, const Holding& columns) {
    for (const Index j : columns.positions) {
      for (const Index i : rows.positions) problems.of[k][i + j * tasks[k].size()] = buffer[next[all.size() + peer]++];
    }
  });
  return problems;
}

/// Turns this rank's problems into their rotations, and gives all ranks the new diagonal entries and weights.
template <class T>
void solve_problems(State<T>& state, const Rule& rule, const std::vector<Task>& tasks, const Arrays<T>& problems) {
  const auto weights = state.all_weights();
  const Index fields = 1 + std::ssize(weights);
  std::vector<Index> starts{0};
  std::vector<std::size_t> mine;
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    starts.push_back(starts.back() + fields * tasks[k].size());
    if (problems.of[k] != nullptr) mine.push_back(k);
  }
  std::vector<double> news(starts.back());
  state.t.comm().together([&] {
    in_parallel(std::ssize(mine), [&](Index turn) {
      const std::size_t k = mine[turn];
      const std::vector<Index>& indices = tasks[k].indices;
      const Index m = tasks[k].size();
      T* const q = problems.of[k];
      for (Index j = 0; j < m; ++j) q[j + j * m] = state.diagonal[indices[j]];
      std::vector<double> inner = reordered(state.weights, indices);
      const std::vector<double> values = solve_pivot(m, q, rule, inner);
      double* field = &news[starts[k]];
      for (Index j = 0; j < m; ++j) {
        *field++ = values[j];
        for (const std::vector<double>* old : weights) {
          for (Index i = 0; i < m; ++i) *field += squared(q[i + j * m] * std::sqrt((*old)[indices[i]]));
          *field = std::max({*field, std::abs(values[j]), old == &state.weights ? inner[j] : 0});
          ++field;
        }
      }
    });
  });
  state.t.comm().reduce(news, MPI_SUM);
  const double* field = news.data();
  for (const Task& task : tasks) {
    for (const Index i : task.indices) {
      state.diagonal[i] = *field++;
      for (std::vector<double>* values : weights) (*values)[i] = *field++;
    }
  }
}

/// Gives each rank those columns of the rotations that make its own columns (or rows). They first go along the
/// solver's process row to the process columns that need them, and then down those.
template <class T>
Arrays<T> deliver(Side side, const ProcessGrid& grid, const std::vector<Task>& tasks, const Arrays<T>& solved) {
  const bool columns = side == Side::columns;
  const Comm& along = columns ? grid.in_row() : grid.in_column();
  const Comm& down = columns ? grid.in_column() : grid.in_row();
  const auto holders = [&](const Task& task) -> const Holders& { return columns ? task.columns : task.rows; };
  const auto needed = [&](const Task& task) { return holders(task).find(along.rank()) != nullptr; };
  const auto area = [&](const Task& task) { return task.size() * holders(task).find(along.rank())->size(); };
  const auto line = [&](const Task& task) { return columns ? task.solver_row : task.solver_column; };
  const auto place = [&](const Task& task) { return columns ? task.solver_column : task.solver_row; };

  const auto for_each_sent = [&](auto visit) {
    for (std::size_t k = 0; k < tasks.size(); ++k) {
      if (solved.of[k] == nullptr) continue;
      for (const Holding& holding : holders(tasks[k]).all()) {
        for (const Index j : holding.positions)
          visit(holding.process, solved.of[k] + j * tasks[k].size(), tasks[k].size());
      }
    }
  };
  std::vector<Index> out_counts(along.size());
  for_each_sent([&](int process, const T* /*column*/, Index count) { out_counts[process] += count; });
  std::vector<Index> next(along.size());
  std::exclusive_scan(out_counts.begin(), out_counts.end(), next.begin(), Index{0});
  const Buffer<T> outgoing(grid.all(), next.back() + out_counts.back());
  for_each_sent([&](int process, const T* column, Index count) {
    std::copy_n(column, count, &outgoing[std::exchange(next[process], next[process] + count)]);
  });
  std::vector<Index> in_counts(along.size());
  const Arrays<T> relayed = lay_out<T>(
      grid.all(), tasks, in_counts,
      [&](const Task& task) { return needed(task) && line(task) == down.rank() ? place(task) : -1; }, area);
  along.all_to_all(outgoing.data(), out_counts, relayed.storage.data(), in_counts);

  std::vector<Index> counts(down.size());
  auto result = lay_out<T>(
      grid.all(), tasks, counts, [&](const Task& task) { return needed(task) ? line(task) : -1; }, area);
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    if (relayed.of[k] != nullptr) std::copy_n(relayed.of[k], area(tasks[k]), result.of[k]);
  }
  down.all_gather(result.storage.data(), counts);
  return result;
}

/// The rotated pivots are diagonal; the products have left only rounding errors there.
template <class T>
void clear_pivots(const Matrix<T>& t, const std::vector<Task>& tasks) {
  for (const Task& task : tasks) {
    const Holding* rows = task.rows.find(t.grid().row());
    const Holding* columns = task.columns.find(t.grid().column());
    if (rows == nullptr || columns == nullptr) continue;
    for (const Index lj : columns->locals) {
      for (const Index li : rows->locals) t(li, lj) = 0;
    }
  }
}

}  // namespace

template <class T>
void pivot_step(State<T>& state, const Rule& rule, Index block, const std::vector<Blocks>& pivots,
                BlockUpdater<T>& updater) {
  const ProcessGrid& grid = state.t.grid();
  const std::vector<Task> tasks = plan(grid, state.t.row_axis(), state.t.column_axis(), block, state.active, pivots);
  const Arrays<T> solved = gather_problems(state.t, tasks);
  solve_problems(state, rule, tasks, solved);
  for (const Side side : {Side::columns, Side::rows}) {
    const Arrays<T> delivered = deliver(side, grid, tasks, solved);
    std::vector<BlockRotation<T>> rotations;
    for (std::size_t k = 0; k < tasks.size(); ++k) {
      rotations.push_back(
          {side == Side::columns ? &tasks[k].columns : &tasks[k].rows, tasks[k].size(), delivered.of[k]});
    }
    if (side == Side::columns) {
      for (Matrix<T>* follower : state.followers) updater.apply(side, rotations, *follower, state.banded);
    }
    updater.apply(side, rotations, state.t, state.banded);
  }
  clear_pivots(state.t, tasks);
}

#define INSTANTIATE(T) \
  template void pivot_step(State<T>&, const Rule&, Index, const std::vector<Blocks>&, BlockUpdater<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
