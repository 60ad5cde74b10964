#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "backend/comm.hpp"

namespace lili::detail {

/// Broadcasts and sums along a binary tree, for vectors that follow each other by the thousand. MPI's own leave the
/// same ranks with log P messages or more each time; here none sends over two, and the ranks take turns at that. A long
/// vector goes in segments, so all levels of the tree work at once, and its start can be used before its end has come.
/// All members are collective. `turn` is any number that the ranks share and that moves on from call to call.
template <class T>
class Tree {
 public:
  enum class Flow { broadcast, sum_to_root, sum };

  /// Trees that are under way at the same time need different numbers. A tree forwards only during its own calls, so
  /// all ranks must wait for them in the same order and for the same counts, or they may wait for each other.
  explicit Tree(const Comm& comm, int number = 0) : comm_(comm), tag_(tags::first_tree + number) {}
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;
  ~Tree() = default;

  void broadcast(T* data, Index count, int root, Index turn) { run(Flow::broadcast, data, count, root, turn); }
  /// Leaves the sum on the root, and parts of it on the others.
  void sum_to(T* data, Index count, int root, Index turn) { run(Flow::sum_to_root, data, count, root, turn); }
  /// Every rank gets the same bits.
  void sum(T* data, Index count, Index turn) {
    if (comm_.size() != 2) return run(Flow::sum, data, count, static_cast<int>(turn % comm_.size()), 0);
    // Two terms have one sum, so one hop will do.
    terms_.resize(count);
    for (Index k = 0; k * segment < count; ++k) {
      const int length = narrow(std::min(segment, count - k * segment));
      const int other = 1 - comm_.rank();
      MPI_Irecv(&terms_[k * segment], length, mpi_type<T>(), other, tag_, comm_.handle(), &leaving_.emplace_back());
      MPI_Isend(data + k * segment, length, mpi_type<T>(), other, tag_, comm_.handle(), &leaving_.emplace_back());
    }
    finish();
    for (Index k = 0; k < count; ++k) data[k] += terms_[k];
  }

  /// Begins one of those, which `finish` must end. The terms of a sum leave as they are offered.
  void start(Flow flow, T* data, Index count, int root, Index turn) {
    if (comm_.size() == 1) return;
    const Place place(comm_, root, turn);
    parent_ = place.number > 0 ? place.parent() : none;
    children_ = {place.child(0), place.child(1)};
    flow_ = flow;
    data_ = data;
    count_ = count;
    segments_ = ceil_div(count, segment);
    offered_ = 0;
    risen_ = flow == Flow::broadcast ? segments_ : 0;
    fallen_ = flow == Flow::sum_to_root ? segments_ : 0;
    arriving_.assign(per_segment * segments_, MPI_REQUEST_NULL);
    if (flow != Flow::broadcast) terms_.resize(per_segment * count);
    for (Index k = 0; k < segments_; ++k) {
      if (flow == Flow::broadcast) receive(data_, k, parent_, from_parent);
      for (int c = 0; flow != Flow::broadcast && c < 2; ++c) receive(&terms_[c * count], k, children_[c], c);
    }
    advance(0);
  }
  /// This rank's first `count` terms are final. Does not wait.
  void offer(Index count) {
    offered_ = count;
    advance(0);
  }
  /// Returns once the first `count` entries of a broadcast or a sum are here.
  void wait_for(Index count) { advance(std::min(ceil_div(count, segment), segments_)); }
  void finish() {
    offered_ = count_;
    advance(segments_);
    if (!leaving_.empty()) MPI_Waitall(narrow(std::ssize(leaving_)), leaving_.data(), MPI_STATUSES_IGNORE);
    leaving_.clear();
  }

 private:
  /// Long enough to use most of a network's bandwidth, and short enough for TCP to send it without asking first.
  static constexpr Index segment = (Index{1} << 15) / sizeof(T);
  static constexpr int none = -1;
  /// The requests of a segment are for the two children and the parent.
  static constexpr int from_parent = 2;
  static constexpr int per_segment = 3;

  /// The root has the number 0, and the children of k are 2k + 1 and 2k + 2.
  struct Place {
    Place(const Comm& comm, int top, Index turn)
        : size(comm.size()), root(top), shift(size > 1 ? static_cast<int>(turn % (size - 1)) : 0) {
      const int distance = (comm.rank() - root + size) % size;
      number = distance == 0 ? 0 : 1 + (distance - 1 + shift) % (size - 1);
    }
    [[nodiscard]] int rank_of(int k) const {
      return k == 0 ? root : (root + 1 + (k + size - 2 - shift) % (size - 1)) % size;
    }
    [[nodiscard]] int parent() const { return rank_of((number - 1) / 2); }
    [[nodiscard]] int child(int c) const { return 2 * number + 1 + c < size ? rank_of(2 * number + 1 + c) : none; }

    int size;
    int root;
    int shift;
    int number;
  };

  void run(Flow flow, T* data, Index count, int root, Index turn) {
    start(flow, data, count, root, turn);
    finish();
  }

  /// Passes on all segments that are here, and waits for the first `needed`.
  void advance(Index needed) {
    const auto can_rise = [&] { return risen_ < segments_ && risen_ * segment + length(risen_) <= offered_; };
    for (bool moved = true; moved;) {
      moved = false;
      for (; can_rise() && have_come(risen_, 0, 2, risen_ < needed); moved = true) rise(risen_++);
      if (fallen_ < risen_ && have_come(fallen_, from_parent, 1, fallen_ < needed)) {
        for (const int child : children_) send(data_, fallen_, child);
        ++fallen_;
        moved = true;
      }
    }
  }

  void rise(Index k) {
    // The whole sum will arrive in `data`, so the partial one leaves from a copy.
    T* const sum = flow_ == Flow::sum && parent_ != none ? &terms_[from_parent * count_] : data_;
    const Index end = k * segment + length(k);
    if (sum != data_) std::copy(data_ + k * segment, data_ + end, sum + k * segment);
    for (int c = 0; c < 2 && children_[c] != none; ++c) {
      const T* const terms = &terms_[c * count_];
      for (Index i = k * segment; i < end; ++i) sum[i] += terms[i];
    }
    if (flow_ == Flow::sum) receive(data_, k, parent_, from_parent);
    send(sum, k, parent_);
  }

  [[nodiscard]] Index length(Index k) const { return std::min(segment, count_ - k * segment); }

  bool have_come(Index k, int first, int count, bool wait) {
    MPI_Request* const requests = &arriving_[per_segment * k + first];
    int done = 1;
    wait ? MPI_Waitall(count, requests, MPI_STATUSES_IGNORE) : MPI_Testall(count, requests, &done, MPI_STATUSES_IGNORE);
    return done != 0;
  }
  void send(const T* whole, Index k, int to) {
    if (to == none) return;
    MPI_Isend(whole + k * segment, narrow(length(k)), mpi_type<T>(), to, tag_, comm_.handle(),
              &leaving_.emplace_back());
  }
  void receive(T* whole, Index k, int from, int slot) {
    if (from == none) return;
    MPI_Irecv(whole + k * segment, narrow(length(k)), mpi_type<T>(), from, tag_, comm_.handle(),
              &arriving_[per_segment * k + slot]);
  }

  const Comm& comm_;
  int tag_;
  Flow flow_ = Flow::broadcast;
  int parent_ = none;
  std::array<int, 2> children_{};
  T* data_ = nullptr;
  Index count_ = 0;
  Index offered_ = 0;
  Index segments_ = 0;
  Index risen_ = 0;   ///< the segments that have been summed and sent towards the root
  Index fallen_ = 0;  ///< and those that have come from it
  std::vector<T> terms_;
  std::vector<MPI_Request> arriving_;
  std::vector<MPI_Request> leaving_;
};

}  // namespace lili::detail
