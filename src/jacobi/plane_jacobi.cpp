#include "jacobi/plane_jacobi.hpp"

#include <algorithm>
#include <span>
#include <tuple>

#include "backend/simd.hpp"
#include "jacobi/rotation.hpp"

namespace lili::detail {
namespace {

template <class T>
void rotate_contiguous(PlaneRotation<T> rotation, T* x, T* y, Index count) {
#pragma omp simd
  for (Index k = 0; k < count; ++k) rotation.apply(x[k], y[k]);
}

/// The columns or the rows of a local array, with the ranks that share them out.
template <class T>
struct Lines {
  const Comm& comm;
  const Axis& axis;
  T* data;
  Index line_stride;
  Index entry_stride;
  Index length;
};

template <class T>
Lines<T> columns_of(const View<T>& x) {
  return {x.grid().in_row(), x.column_axis(), x.data(), x.leading(), 1, x.local_rows()};
}

template <class T>
Lines<T> rows_of(const View<T>& x) {
  return {x.grid().in_column(), x.row_axis(), x.data(), 1, x.leading(), x.local_columns()};
}

/// Only the holders of lines i and j take part. If they are two ranks, they swap their lines.
template <class T>
void rotate_lines(const Lines<T>& lines, Index i, Index j, const PlaneRotation<T>& rotation, std::vector<T>& buffer) {
  const Axis& axis = lines.axis;
  const Index n = lines.length;
  const Index stride = lines.entry_stride;
  const auto line = [&](Index index) { return lines.data + axis.local(index) * lines.line_stride; };
  if (axis.mine(i) && axis.mine(j)) {
    T* const x = line(i);
    T* const y = line(j);
    if (stride == 1) return vectorized<rotate_contiguous<T>>(rotation, x, y, n);
    for (Index k = 0; k < n; ++k) rotation.apply(x[k * stride], y[k * stride]);
  } else if (axis.mine(i) || axis.mine(j)) {
    const bool first = axis.mine(i);
    const int peer = axis.owner(first ? j : i);
    T* const home = line(first ? i : j);
    T* const own = buffer.data();
    T* const other = own + n;
    for (Index k = 0; k < n; ++k) own[k] = home[k * stride];
    lines.comm.template exchange<T>({own, own + n}, peer, {other, other + n}, peer);
    vectorized<rotate_contiguous<T>>(rotation, first ? own : other, first ? other : own, n);
    for (Index k = 0; k < n; ++k) home[k * stride] = own[k];
  }
}

}  // namespace

template <class T>
void PlaneJacobi<T>::Choice::merge(const Choice& other) {
  if (std::tuple(other.score, i, j) > std::tuple(score, other.i, other.j)) *this = other;
}

template <class T>
PlaneJacobi<T>::PlaneJacobi(State<T>& state, const Rule& rule, const Strategy& strategy, std::uint64_t seed)
    : state_(&state),
      strategy_(&strategy),
      scorer_(state, rule, strategy),
      schedule_(strategy, state.size(), seed),
      rotated_at_(state.size()),
      best_scores_(state.t.local_columns()),
      best_rows_(best_scores_.size()),
      scored_at_(best_scores_.size()),
      caught_up_(best_scores_.size()) {
  Index longest = std::max(state.t.local_rows(), state.t.local_columns());
  for (const Matrix<T>* follower : state.followers) longest = std::max(longest, follower->local_rows());
  state.t.comm().together([&] { buffer_.resize(2 * longest); });
  for (Index lj = 0; lj < std::ssize(best_scores_); ++lj) rescore(lj);
}

template <class T>
void PlaneJacobi<T>::catch_up(Index lj) {
  T* const column = state_->t.column(lj);
  for (const Deferred& row : std::span(deferred_).subspan(caught_up_[lj])) {
    row.rotation.apply(column[row.i], column[row.j]);
  }
  caught_up_[lj] = std::ssize(deferred_);
}

template <class T>
void PlaneJacobi<T>::flush() {
  for (Index lj = 0; lj < std::ssize(caught_up_); ++lj) catch_up(lj);
  std::fill(caught_up_.begin(), caught_up_.end(), 0);
  deferred_.clear();
}

template <class T>
void PlaneJacobi<T>::rescore(Index lj) {
  catch_up(lj);
  const Index m = state_->t.local_rows();
  const double* scores = scorer_.score(lj, 0, m);
  best_scores_[lj] = maximum(scores, m);
  best_rows_[lj] = std::find(scores, scores + m, best_scores_[lj]) - scores;
  scored_at_[lj] = rotations_;
}

template <class T>
typename PlaneJacobi<T>::Choice PlaneJacobi<T>::best_here() {
  const Matrix<T>& t = state_->t;
  while (true) {
    const double score = maximum(best_scores_.data(), std::ssize(best_scores_));
    if (score == 0) return {};
    const Index lj = std::find(best_scores_.begin(), best_scores_.end(), score) - best_scores_.begin();
    const Index li = best_rows_[lj];
    const Index i = t.row_axis().global(li);
    if (rotated_at_[i] <= scored_at_[lj]) return {score, i, t.column_axis().global(lj), t(li, lj)};
    rescore(lj);
  }
}

template <class T>
bool PlaneJacobi<T>::harmful_here(Pivot pivot) {
  const Matrix<T>& t = state_->t;
  const auto harmful = [&](Index i, Index j) {
    if (!t.row_axis().mine(i) || !t.column_axis().mine(j)) return false;
    const Index li = t.row_axis().local(i);
    catch_up(t.column_axis().local(j));
    return scorer_.score(t.column_axis().local(j), li, li + 1)[li] > 0;
  };
  return harmful(pivot.high, pivot.low) || harmful(pivot.low, pivot.high);  // the two may differ by rounding
}

template <class T>
double PlaneJacobi<T>::search() {
  const Matrix<T>& t = state_->t;
  choice_ = best_here();
  merge_(t.comm(), {&choice_, 1});
  if (strategy_->schedule != nullptr && choice_.score > 0) {
    const Blocks next = schedule_.next(t.comm(), 1, [&](Pivot pivot) { return harmful_here(pivot); }).front();
    const Index i = next.front();
    const Index j = next.back();
    const bool mine = t.row_axis().mine(i) && t.column_axis().mine(j);
    if (mine) catch_up(t.column_axis().local(j));
    choice_ = {choice_.score, i, j, mine ? t(t.row_axis().local(i), t.column_axis().local(j)) : T{0}};
    t.comm().broadcast(&choice_.entry, 1, t.grid().rank_of(t.row_axis().owner(i), t.column_axis().owner(j)));
  }
  return choice_.score;
}

template <class T>
void PlaneJacobi<T>::rotate() {
  State<T>& state = *state_;
  const Matrix<T>& t = state.t;
  const Index i = choice_.i;
  const Index j = choice_.j;
  if (choice_.entry != T{0}) {
    const PlaneRotation<T> rotation(state.diagonal[i], state.diagonal[j], choice_.entry);
    for (const Index column : {i, j}) {
      if (t.column_axis().mine(column)) catch_up(t.column_axis().local(column));
    }
    rotate_lines(columns_of(t), i, j, rotation, buffer_);
    if (t.grid().rows() == 1) {
      deferred_.push_back({i, j, rotation.conjugated()});
    } else {
      rotate_lines(rows_of(t), i, j, rotation.conjugated(), buffer_);
    }
    for (const Matrix<T>* follower : state.followers) rotate_lines(columns_of(*follower), i, j, rotation, buffer_);
    state.diagonal[i] -= rotation.shift;
    state.diagonal[j] += rotation.shift;
    for (std::vector<double>* weights : state.all_weights()) {
      rotation.mix((*weights)[i], (*weights)[j], state.diagonal[i], state.diagonal[j]);
    }
  }
  ++rotations_;
  for (const Index k : {i, j}) {
    rotated_at_[k] = rotations_;
    scorer_.update(k);
  }
  for (const Index column : {i, j}) {
    if (!t.column_axis().mine(column)) continue;
    const Index lj = t.column_axis().local(column);
    catch_up(lj);
    for (const Index row : {i, j}) {
      if (t.row_axis().mine(row)) t(t.row_axis().local(row), lj) = 0;
    }
    rescore(lj);
  }
}

#define INSTANTIATE(T) template class PlaneJacobi<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
