#pragma once

#include <algorithm>
#include <vector>

#include "backend/scalar.hpp"

namespace lili::detail {

/// The block-cyclic distribution of one dimension: index arithmetic, apart from any storage.
/// By convention i and j are global indices, and li and lj are local ones.
class Axis {
 public:
  Axis() = default;
  /// Index i lies where index i + shift of a plain block-cyclic dimension does.
  /// A process `me` ≥ `processes` holds nothing, which puts a matrix on a corner of the grid.
  Axis(Index size, Index block, int processes, int me, Index shift = 0)
      : size_(size), block_(block), shift_(shift % (block * processes)), processes_(processes), me_(me) {}

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index block() const { return block_; }
  [[nodiscard]] Index shift() const { return shift_; }
  [[nodiscard]] int processes() const { return processes_; }
  [[nodiscard]] int me() const { return me_; }

  [[nodiscard]] int owner(Index i) const { return static_cast<int>((i + shift_) / block_ % processes_); }
  [[nodiscard]] bool mine(Index i) const { return owner(i) == me_; }

  /// How many indices below i a process holds. For the owner of i, this is the local index of i.
  [[nodiscard]] Index local(Index i, int process) const { return held(i + shift_, process) - held(shift_, process); }
  [[nodiscard]] Index local(Index i) const { return local(i, me_); }
  [[nodiscard]] Index local_size(int process) const { return local(size_, process); }
  [[nodiscard]] Index local_size() const { return local(size_, me_); }

  [[nodiscard]] Index global(Index li, int process) const {
    const Index plain = li + held(shift_, process);
    return (plain / block_ * processes_ + process) * block_ + plain % block_ - shift_;
  }
  [[nodiscard]] Index global(Index li) const { return global(li, me_); }

  /// The end of the run of consecutive indices from i on that lie on one process.
  [[nodiscard]] Index run_end(Index i) const { return std::min(size_, i + block_ - (i + shift_) % block_); }

  /// The global index of each local one.
  [[nodiscard]] std::vector<Index> globals() const {
    std::vector<Index> indices(local_size());
    for (Index li = 0; li < std::ssize(indices); ++li) indices[li] = global(li);
    return indices;
  }

  /// This process's entries of a vector that has one for each global index.
  template <class Vector>
  [[nodiscard]] auto pick(const Vector& whole) const {
    std::vector<typename Vector::value_type> part(local_size());
    for (Index li = 0; li < std::ssize(part); ++li) part[li] = whole[global(li)];
    return part;
  }

  /// The indices [first, first + count), numbered from 0 and left where they lie.
  [[nodiscard]] Axis slice(Index first, Index count) const { return {count, block_, processes_, me_, shift_ + first}; }

  bool operator==(const Axis&) const = default;

 private:
  [[nodiscard]] Index held(Index end, int process) const {
    if (process >= processes_) return 0;
    const Index cycle = block_ * processes_;
    return end / cycle * block_ + std::clamp<Index>(end % cycle - process * block_, 0, block_);
  }

  Index size_ = 0;
  Index block_ = 1;
  Index shift_ = 0;
  int processes_ = 1;
  int me_ = 0;
};

}  // namespace lili::detail
