#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "backend/comm.hpp"

namespace lili::detail {

/// The shares of the ranks in an array, laid end to end.
class Shares {
 public:
  /// count(rank) is the length of a share.
  template <class Count>
  Shares(int ranks, Count count) {
    for (int rank = 0; rank < ranks; ++rank) starts_.push_back(starts_.back() + count(rank));
  }
  static Shares even(int ranks, Index total) {
    return {ranks, [=](Index rank) { return total * (rank + 1) / ranks - total * rank / ranks; }};
  }

  Range operator[](int rank) const { return {starts_[rank], starts_[rank + 1] - starts_[rank]}; }

 private:
  std::vector<Index> starts_{0};
};

/// Messages that travel while this rank computes. Each goes straight to the rank that needs it, so none waits for a
/// third to pass it on. Their arrays must be left alone until `wait`. All ranks must start their exchanges in the same
/// order.
class Transfers {
 public:
  explicit Transfers(const Comm& comm) : comm_(&comm) {}
  Transfers(const Transfers&) = delete;
  Transfers& operator=(const Transfers&) = delete;
  ~Transfers() { wait(); }

  /// `Comm::exchange` receives it.
  template <class T>
  void send(std::span<const T> data, int to) {
    send(data.data(), std::ssize(data), to, tags::exchange);
    poll();
  }

  /// Each rank has filled in its own share of `data`, and gets all others.
  template <class T>
  void all_gather(T* data, const Shares& shares) {
    const Range own = shares[comm_->rank()];
    with_each_other([&](int from) { receive(data + shares[from].first, shares[from].size, from); },
                    [&](int to) { send(data + own.first, own.size, to, tags::transfers); });
  }

  /// The first half of a sum over the ranks. Each gets the others' terms for its own share in `inbox`, which has room
  /// for that share as many times as there are ranks.
  template <class T>
  void scatter_terms(const T* data, const Shares& shares, T* inbox) {
    const Index count = shares[comm_->rank()].size;
    with_each_other([&](int from) { receive(inbox + from * count, count, from); },
                    [&](int to) { send(data + shares[to].first, shares[to].size, to, tags::transfers); });
  }
  /// The second half: waits, and leaves the sum in this rank's share of `data`.
  template <class T>
  void add_terms(T* data, const Shares& shares, const T* inbox) {
    wait();
    const auto [first, count] = shares[comm_->rank()];
    for (int from = 0; from < comm_->size(); ++from) {
      for (Index k = 0; from != comm_->rank() && k < count; ++k) data[first + k] += inbox[from * count + k];
    }
  }

  /// Some MPIs move a message only while they are being asked. Returns whether all have arrived.
  bool poll() {
    int done = 1;
    if (!requests_.empty()) MPI_Testall(narrow(std::ssize(requests_)), requests_.data(), &done, MPI_STATUSES_IGNORE);
    if (done != 0) requests_.clear();
    return done != 0;
  }
  void wait() {
    if (!requests_.empty()) MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
    requests_.clear();
  }

 private:
  /// Each rank begins with its neighbour, so that no rank gets all first messages.
  template <class Receive, class Send>
  void with_each_other(Receive receive_from, Send send_to) {
    const int size = comm_->size();
    for (int k = 1; k < size; ++k) receive_from((comm_->rank() + size - k) % size);
    for (int k = 1; k < size; ++k) send_to((comm_->rank() + k) % size);
  }

  template <class T>
  void send(const T* data, Index count, int to, int tag) {
    if (count > 0) MPI_Isend(data, narrow(count), mpi_type<T>(), to, tag, comm_->handle(), &requests_.emplace_back());
  }
  template <class T>
  void receive(T* data, Index count, int from) {
    if (count == 0) return;
    MPI_Irecv(data, narrow(count), mpi_type<T>(), from, tags::transfers, comm_->handle(), &requests_.emplace_back());
  }

  const Comm* comm_;
  std::vector<MPI_Request> requests_;
};

/// Calls work(piece) on a few pieces of some columns with poll() between them, and on the rest at once when that
/// returns true.
template <class Poll, class Work>
void while_polling(Range columns, Poll poll, Work work) {
  constexpr Index most_pieces = 4;
  constexpr Index narrowest = 192;  // under this, the BLAS spends too much on packing the other factor again
  const Index width = std::max(narrowest, ceil_div(columns.size, most_pieces * 16) * 16);
  for (Index first = columns.first; first < columns.end();) {
    const Index count = poll() || columns.end() - first < 2 * narrowest ? columns.end() - first : width;
    work(Range{first, std::min(count, columns.end() - first)});
    first += count;
  }
}

}  // namespace lili::detail
