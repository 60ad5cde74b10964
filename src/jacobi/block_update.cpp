#include "jacobi/block_update.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "backend/blas.hpp"

namespace lili::detail {
namespace {

/// The columns, or the rows, of a local array. A packed set of them keeps its orientation, column-major.
template <class T>
struct Lines {
  Side side;
  T* data;
  Index leading;
  Index length;

  /// Calls move(entries, packed, count) on the contiguous pieces of a holding.
  template <class Move>
  void for_each_piece(const Holding& holding, T* packed, Move move) const {
    const Index count = holding.size();
    if (side == Side::columns) {
      for (Index k = 0; k < count; ++k) move(data + holding.locals[k] * leading, packed + k * length, length);
      return;
    }
    for (Index first = 0, run = 0; first < count; first += run) {
      run = 1;
      while (first + run < count && holding.locals[first + run] == holding.locals[first] + run) ++run;
      for (Index e = 0; e < length; ++e) {
        move(data + holding.locals[first] + e * leading, packed + first + e * count, run);
      }
    }
  }
  void pack(const Holding& holding, T* packed) const {
    for_each_piece(holding, packed, [](const T* entries, T* to, Index count) { std::copy_n(entries, count, to); });
  }
  void unpack(const Holding& holding, T* packed) const {
    for_each_piece(holding, packed, [](T* entries, const T* from, Index count) { std::copy_n(from, count, entries); });
  }
};

/// result ← β result + what the lines `from`, packed in `part`, give to the lines `to`.
template <class T>
void contribute(const Lines<T>& lines, const BlockRotation<T>& rotation, const Holding& from, const T* part,
                const Holding& to, T beta, T* result, std::vector<T>& q) {
  q.clear();
  for (const Index j : to.positions) {
    for (const Index i : from.positions) q.push_back(rotation.q[i + j * rotation.size]);
  }
  const Index k = from.size();
  const Index n = lines.length;
  if (lines.side == Side::columns) {
    gemm(Op::none, Op::none, n, to.size(), k, T{1}, part, n, q.data(), k, beta, result, n);
  } else {
    gemm(Op::adjoint, Op::none, to.size(), n, k, T{1}, q.data(), k, part, k, beta, result, to.size());
  }
}

/// How many entries this rank sends to each other one, and receives from it.
template <class T>
struct Traffic {
  Traffic(std::span<const BlockRotation<T>> batch, const Comm& comm, Index length) : out(comm.size()), in(comm.size()) {
    for (const BlockRotation<T>& rotation : batch) {
      const Holding* mine = rotation.holders->find(comm.rank());
      if (mine == nullptr) continue;
      widest = std::max(widest, mine->size() * length);
      for (const Holding& other : rotation.holders->all()) {
        if (&other == mine) continue;
        out[other.process] += mine->size() * length;
        in[other.process] += other.size() * length;
      }
    }
  }
  [[nodiscard]] Index scratch() const {
    return 2 * widest + std::reduce(out.begin(), out.end()) + std::reduce(in.begin(), in.end());
  }

  std::vector<Index> out;
  std::vector<Index> in;
  Index widest = 0;
};

template <class T>
std::vector<T*> lay_out(T*& next, const std::vector<Index>& counts) {
  std::vector<T*> starts;
  starts.reserve(counts.size());
  for (const Index count : counts) starts.push_back(std::exchange(next, next + count));
  return starts;
}

template <class T>
void apply_batch(std::span<const BlockRotation<T>> batch, const Comm& comm, const Lines<T>& lines, T* scratch) {
  const Traffic<T> traffic(batch, comm, lines.length);
  T* const own = scratch;
  T* const result = own + traffic.widest;
  T* next = result + traffic.widest;
  std::vector<T*> out = lay_out(next, traffic.out);
  std::vector<T*> in = lay_out(next, traffic.in);
  const T* const outgoing = out.front();
  for (const BlockRotation<T>& rotation : batch) {
    const Holding* mine = rotation.holders->find(comm.rank());
    if (mine == nullptr) continue;
    for (const Holding& other : rotation.holders->all()) {
      if (&other == mine) continue;
      lines.pack(*mine, out[other.process]);
      out[other.process] += mine->size() * lines.length;
    }
  }
  comm.all_to_all(outgoing, traffic.out, in.front(), traffic.in);

  std::vector<T> q;
  for (const BlockRotation<T>& rotation : batch) {
    const Holding* mine = rotation.holders->find(comm.rank());
    if (mine == nullptr) continue;
    lines.pack(*mine, own);
    contribute(lines, rotation, *mine, own, *mine, T{0}, result, q);
    for (const Holding& other : rotation.holders->all()) {
      if (&other == mine) continue;
      contribute(lines, rotation, other, in[other.process], *mine, T{1}, result, q);
      in[other.process] += other.size() * lines.length;
    }
    lines.unpack(*mine, result);
  }
}

/// Deals the rotations into batches in which no process handles more than a panel of lines. Taking the first batch
/// with room keeps all processes busy in each.
template <class T>
std::vector<std::vector<BlockRotation<T>>> batches_of(const std::vector<BlockRotation<T>>& rotations, int processes) {
  constexpr Index panel = 512;
  std::vector<std::vector<BlockRotation<T>>> batches;
  std::vector<std::vector<Index>> loads;
  for (const BlockRotation<T>& rotation : rotations) {
    const auto& holders = rotation.holders->all();
    const auto has_room = [&](const std::vector<Index>& load) {
      return std::all_of(holders.begin(), holders.end(), [&](const Holding& h) { return load[h.process] < panel; });
    };
    const auto batch = std::find_if(loads.begin(), loads.end(), has_room) - loads.begin();
    if (batch == std::ssize(loads)) {
      loads.emplace_back(processes);
      batches.emplace_back();
    }
    batches[batch].push_back(rotation);
    if (holders.size() == 1) continue;  // needs no buffer of its own
    for (const Holding& holding : holders) loads[batch][holding.process] += rotation.size;
  }
  return batches;
}

}  // namespace

template <class T>
void BlockUpdater<T>::apply(Side side, const std::vector<BlockRotation<T>>& rotations, const View<T>& x) {
  constexpr Index longest = 8192;  // lines go in stretches, so that the buffers of a very tall matrix stay small
  const bool columns = side == Side::columns;
  const Comm& comm = columns ? x.grid().in_row() : x.grid().in_column();
  const Index length = columns ? x.local_rows() : x.local_columns();
  const auto batches = batches_of(rotations, comm.size());
  Index needed = 0;
  for (const auto& batch : batches) {
    needed = std::max(needed, Traffic<T>(batch, comm, std::min(length, longest)).scratch());
  }
  if (x.comm().any(needed > capacity_)) {
    capacity_ = std::max(capacity_, needed);
    scratch_ = {};
    scratch_ = Buffer<T>(x.comm(), capacity_, Content::scratch);
  }
  for (Index first = 0; first < length; first += longest) {
    const Lines<T> lines{side, columns ? x.data() + first : x.column(first), x.leading(),
                         std::min(longest, length - first)};
    for (const auto& batch : batches) apply_batch<T>(batch, comm, lines, scratch_.data());
  }
}

#define INSTANTIATE(T) template class BlockUpdater<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
