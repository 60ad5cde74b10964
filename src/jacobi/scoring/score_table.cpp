#include "jacobi/scoring/score_table.hpp"

#include <algorithm>

namespace lili::detail {

template <class T>
ScoreTable<T>::Held::Held(const Axis& axis, Index block) {
  for (Index first = 0; first < axis.size(); first += block) {
    const bool held = axis.local(std::min(first + block, axis.size())) > axis.local(first);
    positions.push_back(held ? std::ssize(numbers) : -1);
    if (!held) continue;
    numbers.push_back(first / block);
    starts.push_back(axis.local(first));
  }
  starts.push_back(axis.local_size());
}

template <class T>
ScoreTable<T>::ScoreTable(const State<T>& state, const Rule& rule, const Strategy& strategy, Index block)
    : state_(&state),
      scorer_(state, rule, strategy),
      block_(block),
      blocks_(ceil_div(state.size(), block)),
      rows_(state.t.row_axis(), block),
      columns_(state.t.column_axis(), block),
      cells_(state.t.comm(), std::ssize(rows_.numbers) * std::ssize(columns_.numbers)) {}

template <class T>
Index ScoreTable<T>::first_lower_row(Index column) const {
  const auto& numbers = rows_.numbers;
  return std::lower_bound(numbers.begin(), numbers.end(), columns_.numbers[column]) - numbers.begin();
}

template <class T>
void ScoreTable<T>::rescore_cells(Scorer<T>& scorer, Index column, Index first_row, Index end_row) {
  const Matrix<T>& t = state_->t;
  for (Index row = first_row; row < end_row; ++row) cell(row, column) = {.turns = cell(row, column).turns};
  for (Index lj = columns_.starts[column]; lj < columns_.starts[column + 1]; ++lj) {
    const Index first = std::max(rows_.starts[first_row], t.row_axis().local(t.column_axis().global(lj) + 1));
    const Index end = rows_.starts[end_row];
    if (first >= end) continue;
    if (maximum(scorer.score(lj, first, end) + first, end - first) == 0) continue;
    const auto [large, small] = scorer.by_angle(first, end, limit_);
    const bool is_coupled = maximum(large + first, end - first) > 0;
    for (Index row = first_row; row < end_row; ++row) {
      const Index start = std::max(first, rows_.starts[row]);
      const Index count = rows_.starts[row + 1] - start;
      Cell& found = cell(row, column);
      const auto [off_norm, strength] = scorer.sizes(start, count);
      found.off_norm.add(off_norm);
      found.strength = std::max(found.strength, strength);
      found.small = std::max(found.small, maximum(small + start, count));
      if (const double best = is_coupled ? maximum(large + start, count) : 0; best > 0) {
        found.large = std::max(found.large, best);
        found.coupled = std::max(found.coupled, std::abs(state_->diagonal[t.column_axis().global(lj)]));
      }
    }
  }
}

template <class T>
template <class Work>
void ScoreTable<T>::for_each_block_column(Work work) {
  const Index threads = threads_for(state_->t.local_rows() * state_->t.local_columns());
  std::vector<Scorer<T>> others(threads - 1, scorer_);  // each has its own scratch arrays
  in_parallel(threads, [&](Index thread) {
    for (Index column = thread; column < std::ssize(columns_.numbers); column += threads) {
      work(thread == 0 ? scorer_ : others[thread - 1], column);
    }
  });
}

template <class T>
void ScoreTable<T>::rescore_all(double limit) {
  limit_ = limit;
  scorer_.update_all();
  std::fill_n(cells_.data(), rows_.numbers.size() * columns_.numbers.size(), Cell{});
  for_each_block_column([&](Scorer<T>& scorer, Index column) {
    rescore_cells(scorer, column, first_lower_row(column), std::ssize(rows_.numbers));
  });
}

template <class T>
void ScoreTable<T>::rescore(const std::vector<Blocks>& pivots) {
  std::vector<bool> touched(blocks_);
  for (const Blocks& pivot : pivots) {
    for (const Index number : pivot) {
      touched[number] = true;
      for (Index i = number * block_; i < std::min((number + 1) * block_, state_->size()); ++i) scorer_.update(i);
    }
  }
  const Index rows = std::ssize(rows_.numbers);
  for_each_block_column([&](Scorer<T>& scorer, Index column) {
    const auto changed = [&](Index row) { return touched[columns_.numbers[column]] || touched[rows_.numbers[row]]; };
    for (Index row = first_lower_row(column); row < rows; ++row) {
      const Index first = row;
      while (row < rows && changed(row)) ++row;
      if (row > first) rescore_cells(scorer, column, first, row);
    }
  });
}

template <class T>
void ScoreTable<T>::count_turns(const std::vector<Blocks>& pivots) {
  for (const Blocks& pivot : pivots) {
    for (auto low = pivot.begin(); low != pivot.end(); ++low) {
      const Index column = columns_.positions[*low];
      for (auto high = std::next(low); column >= 0 && high != pivot.end(); ++high) {
        if (const Index row = rows_.positions[*high]; row >= 0) ++cell(row, column).turns;
      }
    }
  }
}

template <class T>
void ScoreTable<T>::Record::merge(const Record& other) {
  for (std::size_t k = 0; k < lists.size(); ++k) lists[k].merge(other.lists[k]);
  harmful_pairs += other.harmful_pairs;
  coupled_far = std::max(coupled_far, other.coupled_far);
  strength = std::max(strength, other.strength);
}

// After the first steps few blocks have a harmful entry, and one bit tells that of each.
template <class T>
void ScoreTable<T>::merge_harmful(std::vector<Record>& records) const {
  constexpr Index bits = 64;
  const Comm& all = state_->t.comm();
  std::vector<std::uint64_t> used(ceil_div(blocks_, bits));
  for (Index k = 0; k < blocks_; ++k) {
    if (records[k].harmful_pairs > 0 || records[k].strength > 0) used[k / bits] |= std::uint64_t{1} << (k % bits);
  }
  all.reduce(used, MPI_BOR);
  std::vector<Index> numbers;
  for (Index k = 0; k < blocks_; ++k) {
    if ((used[k / bits] >> (k % bits)) % 2 == 1) numbers.push_back(k);
  }
  std::vector<Record> merged = reordered(records, numbers);
  if (!merged.empty()) merge_(all, merged);
  for (std::size_t k = 0; k < numbers.size(); ++k) records[numbers[k]] = merged[k];
}

template <class T>
Scores ScoreTable<T>::combine() const {
  std::vector<Record> records(blocks_);
  Scores combined{.small = std::vector<double>(blocks_)};
  for (Index column = 0; column < std::ssize(columns_.numbers); ++column) {
    for (Index row = first_lower_row(column); row < std::ssize(rows_.numbers); ++row) {
      const Cell& found = cell(row, column);
      if (found.best(Target::all) == 0) continue;
      combined.off_norm.add(found.off_norm);
      const Index low = columns_.numbers[column];
      const Index high = rows_.numbers[row];
      // Equal scores count: in a Gram matrix of nearly parallel columns, all of a column's are alike.
      if (2 * found.small > found.large) {
        const Index last = std::min((low + 1) * block_, state_->size()) - 1;
        combined.small[low] += found.small * scorer_.share(last, high * block_);
        combined.small[high] += found.small;
      }
      Pivot pivot{low, high};
      if (pivot.low == pivot.high) {  // any pivot that holds this block cleans it, so name a neighbour
        pivot.high = std::min(pivot.high | 1, blocks_ - 1);
        pivot.low = std::max<Index>(pivot.high - 1, 0);
      }
      Record& record = records[pivot.low];
      for (const Target target : {Target::large_angles, Target::all}) {
        record.lists[static_cast<int>(target)].offer(found.best(target), pivot.high, found.turns);
      }
      ++record.harmful_pairs;
      for (const Index end : {low, high}) records[end].strength = std::max(records[end].strength, found.strength);
      if ((high + 1 - low) * block_ >= long_coupling) record.coupled_far = std::max(record.coupled_far, found.coupled);
    }
  }
  merge_harmful(records);
  combined.small.insert(combined.small.end(), {combined.off_norm.all, combined.off_norm.large});  // in one message
  state_->t.comm().reduce(combined.small, MPI_SUM);
  combined.off_norm = {combined.small[blocks_], combined.small[blocks_ + 1]};
  combined.small.resize(blocks_);
  for (const auto& [lists, harmful_pairs, coupled_far, strength] : records) {
    combined.large.push_back(lists[static_cast<int>(Target::large_angles)]);
    combined.all.push_back(lists[static_cast<int>(Target::all)]);
    combined.coupled_far.push_back(coupled_far);
    combined.strengths.push_back(strength);
    combined.harmful_pairs += harmful_pairs;
  }
  return combined;
}

template <class T>
bool ScoreTable<T>::harmful_here(Pivot pivot, Target target) const {
  const auto harmful = [&](Index high, Index low) {
    const Index row = rows_.positions[high];
    const Index column = columns_.positions[low];
    return row >= 0 && column >= 0 && cell(row, column).best(target) > 0;
  };
  return harmful(pivot.high, pivot.low) || harmful(pivot.low, pivot.low) || harmful(pivot.high, pivot.high);
}

#define INSTANTIATE(T) template class ScoreTable<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
