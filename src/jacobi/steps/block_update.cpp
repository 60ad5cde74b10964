#include "jacobi/steps/block_update.hpp"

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
  Index offset = 0;  ///< the local index of the first entry

  /// The local entries [first, end) of each line, as far as they are among these.
  [[nodiscard]] Lines stretch(Index first, Index end) const {
    first = std::clamp(first, offset, offset + length);
    end = std::clamp(end, first, offset + length);
    return {side, data + (first - offset) * (side == Side::columns ? 1 : leading), leading, end - first, first};
  }
  [[nodiscard]] Lines under(const BlockRotation<T>& rotation) const { return stretch(rotation.first, rotation.end); }

  [[nodiscard]] bool is_zero(const Holding& holding, Index entry) const {
    return std::all_of(holding.locals.begin(), holding.locals.end(), [&](Index line) {
      return (side == Side::columns ? data[entry + line * leading] : data[line + entry * leading]) == T{0};
    });
  }

  /// Calls move(entries, packed, count) on the contiguous pieces of a holding.
  template <class Move>
  void for_each_piece(const Holding& holding, T* packed, Move move) const {
    const Index count = holding.size();
    if (side == Side::columns) {
      for_each_shared(count, length,
                      [&](Index k) { move(data + holding.locals[k] * leading, packed + k * length, length); });
      return;
    }
    for (Index first = 0, run = 0; first < count; first += run) {
      run = 1;
      while (first + run < count && holding.locals[first + run] == holding.locals[first] + run) ++run;
      for_each_shared(length, run, [&](Index e) {
        move(data + holding.locals[first] + e * leading, packed + first + e * count, run);
      });
    }
  }
  void pack(const Holding& holding, T* packed) const {
    for_each_piece(holding, packed, [](const T* entries, T* to, Index count) { std::copy_n(entries, count, to); });
  }
  void unpack(const Holding& holding, T* packed) const {
    for_each_piece(holding, packed, [](T* entries, const T* from, Index count) { std::copy_n(from, count, entries); });
  }
};

/// result ← β result + what the lines `from`, packed in `part`, give to this rank's lines `to`.
template <class T>
void contribute(const Lines<T>& lines, const BlockRotation<T>& rotation, const Holding& from, const T* part,
                const Holding& to, T beta, T* result, T* q) {
  T* entry = q;
  for (Index j = 0; j < to.size(); ++j) {
    for (const Index i : from.positions) *entry++ = rotation.q[i + j * rotation.size];
  }
  const Index k = from.size();
  const Index n = lines.length;
  if (lines.side == Side::columns) {
    gemm(Op::none, Op::none, n, to.size(), k, T{1}, part, n, q, k, beta, result, n);
  } else {
    gemm(Op::adjoint, Op::none, to.size(), n, k, T{1}, q, k, part, k, beta, result, to.size());
  }
}

/// How many entries this rank sends to each other one, and receives from it.
template <class T>
struct Traffic {
  Traffic(std::span<const BlockRotation<T>> batch, const Comm& comm, const Lines<T>& lines)
      : out(comm.size()), in(comm.size()) {
    for (const BlockRotation<T>& rotation : batch) {
      const Holding* mine = rotation.holders->find(comm.rank());
      if (mine == nullptr) continue;
      const Index length = lines.under(rotation).length;
      part = std::max(part, mine->size() * rotation.size);
      widest = std::max(widest, mine->size() * length);
      for (const Holding& other : rotation.holders->all()) {
        if (&other == mine) continue;
        out[other.process] += mine->size() * length;
        in[other.process] += other.size() * length;
      }
    }
  }
  [[nodiscard]] Index scratch() const {
    return 2 * widest + part + std::reduce(out.begin(), out.end()) + std::reduce(in.begin(), in.end());
  }

  std::vector<Index> out;
  std::vector<Index> in;
  Index widest = 0;
  Index part = 0;  ///< the most entries of one rotation that this rank needs
};

template <class T>
std::vector<T*> lay_out(T*& next, const std::vector<Index>& counts) {
  std::vector<T*> starts;
  starts.reserve(counts.size());
  for (const Index count : counts) starts.push_back(std::exchange(next, next + count));
  return starts;
}

template <class T>
void apply_batch(std::span<const BlockRotation<T>> batch, const Comm& comm, const Lines<T>& whole, T* scratch) {
  const Traffic<T> traffic(batch, comm, whole);
  T* const own = scratch;
  T* const result = own + traffic.widest;
  T* const q = result + traffic.widest;
  T* next = q + traffic.part;
  std::vector<T*> out = lay_out(next, traffic.out);
  std::vector<T*> in = lay_out(next, traffic.in);
  const T* const outgoing = out.front();
  for (const BlockRotation<T>& rotation : batch) {
    const Holding* mine = rotation.holders->find(comm.rank());
    if (mine == nullptr) continue;
    const Lines<T> lines = whole.under(rotation);
    for (const Holding& other : rotation.holders->all()) {
      if (&other == mine) continue;
      lines.pack(*mine, out[other.process]);
      out[other.process] += mine->size() * lines.length;
    }
  }
  comm.all_to_all(outgoing, traffic.out, in.front(), traffic.in);

  for (const BlockRotation<T>& rotation : batch) {
    const Holding* mine = rotation.holders->find(comm.rank());
    if (mine == nullptr) continue;
    const Lines<T> lines = whole.under(rotation);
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

/// Finds the entries that each rotation has to touch. Collective over the ranks that share the lines out.
template <class T>
void find_extents(std::vector<BlockRotation<T>>& rotations, const Comm& comm, const Lines<T>& lines) {
  std::vector<Index> zeros;  // at the start and at the end
  for (const BlockRotation<T>& rotation : rotations) {
    const Holding* mine = rotation.holders->find(comm.rank());
    for (const bool start : {true, false}) {
      Index count = mine == nullptr ? lines.length : 0;
      while (count < lines.length && lines.is_zero(*mine, start ? count : lines.length - 1 - count)) ++count;
      zeros.push_back(count);
    }
  }
  comm.reduce(zeros, MPI_MIN);
  for (std::size_t k = 0; k < rotations.size(); ++k) {
    rotations[k].first = zeros[2 * k];
    rotations[k].end = lines.length - zeros[2 * k + 1];
  }
}

}  // namespace

template <class T>
void BlockUpdater<T>::apply(Side side, std::vector<BlockRotation<T>> rotations, const View<T>& x, bool banded) {
  // Lines go in stretches, so that the buffers of a very tall matrix or a wide pivot stay small.
  constexpr Index longest_stretch = 8192;
  constexpr Index shortest_stretch = 256;  // that the BLAS still runs well with
  constexpr Index most_entries = Index{1} << 20;
  Index longest = longest_stretch;
  for (const BlockRotation<T>& rotation : rotations)
    longest = std::min(longest, std::max(most_entries / rotation.size, shortest_stretch));
  const bool columns = side == Side::columns;
  const Comm& comm = columns ? x.grid().in_row() : x.grid().in_column();
  const Lines<T> lines{side, x.data(), x.leading(), columns ? x.local_rows() : x.local_columns()};
  if (banded) find_extents(rotations, comm, lines);
  const auto batches = batches_of(rotations, comm.size());
  const auto for_each_batch = [&](auto visit) {
    for (Index first = 0; first < lines.length; first += longest) {
      for (const auto& batch : batches) visit(batch, lines.stretch(first, first + longest));
    }
  };
  Index needed = 0;
  for_each_batch([&](const auto& batch, const Lines<T>& part) {
    needed = std::max(needed, Traffic<T>(batch, comm, part).scratch());
  });
  if (x.comm().any(needed > capacity_)) {
    capacity_ = std::max(capacity_, needed);
    scratch_ = {};
    scratch_ = Buffer<T>(x.comm(), capacity_, Content::scratch);
  }
  for_each_batch([&](const auto& batch, const Lines<T>& part) { apply_batch<T>(batch, comm, part, scratch_.data()); });
}

#define INSTANTIATE(T) template class BlockUpdater<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
