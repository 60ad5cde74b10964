#pragma once

#include <vector>

#include "backend/comm.hpp"

namespace lili::detail {

/// Broadcasts and sums along a binary tree, for short vectors that follow each other by the thousand. MPI's own leave
/// the same ranks with log P messages or more each time; here none sends over two, and the ranks take turns at that.
/// All members are collective. `turn` is any number that the ranks share and that moves on from call to call.
template <class T>
class Tree {
 public:
  explicit Tree(const Comm& comm) : comm_(comm) {}

  void broadcast(T* data, Index count, int root, Index turn) const {
    const Place place(comm_, root, turn);
    if (place.number > 0) receive(data, count, place.parent());
    place.for_each_child([&](int child) { send(data, count, child); });
  }

  /// Leaves the sum on the root, and parts of it on the others.
  void sum_to(T* data, Index count, int root, Index turn) {
    const Place place(comm_, root, turn);
    place.for_each_child([&](int child) {
      terms_.resize(count);
      receive(terms_.data(), count, child);
      for (Index k = 0; k < count; ++k) data[k] += terms_[k];
    });
    if (place.number > 0) send(data, count, place.parent());
  }

  /// Every rank gets the same bits.
  void sum(T* data, Index count, Index turn) {
    if (comm_.size() <= 2) return comm_.reduce(data, count, MPI_SUM);  // in one hop
    const auto root = static_cast<int>(turn % comm_.size());
    sum_to(data, count, root, 0);
    broadcast(data, count, root, 0);
  }

 private:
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
    template <class Visit>
    void for_each_child(Visit visit) const {
      for (int k = 2 * number + 1; k < std::min(size, 2 * number + 3); ++k) visit(rank_of(k));
    }

    int size;
    int root;
    int shift;
    int number;
  };

  void send(const T* data, Index count, int to) const { comm_.exchange<T>({data, data + count}, to, {}, to); }
  void receive(T* data, Index count, int from) const { comm_.exchange<T>({}, from, {data, data + count}, from); }

  const Comm& comm_;
  std::vector<T> terms_;
};

}  // namespace lili::detail
