/// A typed communicator. Every member that communicates is collective, apart from `exchange`.
#pragma once

#include <mpi.h>

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "backend/narrow.hpp"
#include "backend/scalar.hpp"
#include "lili/error.hpp"

namespace lili::detail {

template <class T>
MPI_Datatype mpi_type() {
  if constexpr (std::is_same_v<T, double>) return MPI_DOUBLE;
  if constexpr (std::is_same_v<T, float>) return MPI_FLOAT;
  if constexpr (std::is_same_v<T, Complex>) return MPI_C_DOUBLE_COMPLEX;
  if constexpr (std::is_same_v<T, ComplexFloat>) return MPI_C_FLOAT_COMPLEX;
  if constexpr (std::is_same_v<T, int>) return MPI_INT;
  if constexpr (std::is_same_v<T, std::int64_t>) return MPI_INT64_T;
  if constexpr (std::is_same_v<T, std::uint64_t>) return MPI_UINT64_T;
  if constexpr (std::is_same_v<T, char>) return MPI_CHAR;
  return MPI_DATATYPE_NULL;
}

bool mpi_is_running();

/// MPI_Finalize, for lili's own programs.
void end_mpi();

/// Of lili's own messages, so that those of different kinds can be under way at the same time.
namespace tags {
enum : int { exchange, all_to_all, transfers, first_tree };
}

class Comm {
 public:
  /// Refers to `handle` without owning it.
  explicit Comm(MPI_Comm handle);
  /// A new, owned communicator for each colour, ordered by key.
  [[nodiscard]] Comm split(int colour, int key) const;

  Comm(Comm&& other) noexcept;
  Comm& operator=(Comm&&) = delete;
  Comm(const Comm&) = delete;
  Comm& operator=(const Comm&) = delete;
  ~Comm();

  [[nodiscard]] MPI_Comm handle() const { return handle_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }

  /// Every rank gets the same bits. MPI does not promise that of a floating-point sum, so where the order of its terms
  /// can matter, each entry is summed on one rank alone and sent to the others.
  template <class T>
  void reduce(T* data, Index count, MPI_Op op) const {
    if (size_ > 1) reduce(data, count, {mpi_type<T>(), sizeof(T), std::is_integral_v<T>}, op);
  }
  template <class T>
  void reduce(std::vector<T>& data, MPI_Op op) const {
    reduce(data.data(), std::ssize(data), op);
  }
  template <class T>
  [[nodiscard]] T reduced(T value, MPI_Op op) const {
    reduce(&value, 1, op);
    return value;
  }
  template <class T>
  [[nodiscard]] T sum(T value) const {
    return reduced(value, MPI_SUM);
  }
  template <class T>
  [[nodiscard]] T max(T value) const {
    return reduced(value, MPI_MAX);
  }
  template <class T>
  [[nodiscard]] T min(T value) const {
    return reduced(value, MPI_MIN);
  }
  [[nodiscard]] bool any(bool value) const { return max(value ? 1 : 0) != 0; }

  /// For any trivially copyable T.
  template <class T>
  void broadcast(T* data, Index count, int root) const {
    static_assert(std::is_trivially_copyable_v<T>);
    if (size_ > 1) broadcast_bytes(data, count * Index{sizeof(T)}, root);
  }
  /// The first rank's value. For what each rank has computed with the BLAS, a vector kernel or the maths library, all
  /// of which round as the processor and the thread count have it, before that steers anything.
  template <class T>
  [[nodiscard]] T agreed(T value) const {
    broadcast(&value, 1, 0);
    return value;
  }
  void broadcast(std::string& text, int root) const;
  /// A broadcast that goes on while work(poll) runs. That must not throw, nor write to `data`. poll() moves the
  /// broadcast on, and tells if it has ended.
  template <class T, class Work>
  void broadcast_during(T* data, Index count, int root, Work work) const {
    MPI_Request request = MPI_REQUEST_NULL;
    if (size_ > 1) MPI_Ibcast(data, narrow(count), mpi_type<T>(), root, handle_, &request);
    work([&] {
      int done = 1;
      if (size_ > 1) MPI_Testall(1, &request, &done, MPI_STATUSES_IGNORE);
      return done != 0;
    });
    MPI_Wait(&request, MPI_STATUS_IGNORE);
  }

  /// `data` holds counts[r] entries from each rank r in turn; each rank has filled in its own.
  template <class T>
  void all_gather(T* data, const std::vector<Index>& counts) const {
    if (size_ == 1) return;
    const Partition parts(counts);
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, data, parts.counts.data(), parts.starts.data(), mpi_type<T>(),
                   handle_);
  }

  /// Collects `count` items of each rank in `all` on the root, and deals them out again. For any trivially copyable T.
  template <class T>
  void gather(const T* own, Index count, T* all, int root) const {
    const int bytes = narrow(count * Index{sizeof(T)});
    MPI_Gather(own, bytes, MPI_BYTE, all, bytes, MPI_BYTE, root, handle_);
  }
  template <class T>
  void scatter(const T* all, Index count, T* own, int root) const {
    const int bytes = narrow(count * Index{sizeof(T)});
    MPI_Scatter(all, bytes, MPI_BYTE, own, bytes, MPI_BYTE, root, handle_);
  }

  /// Sends to one rank while receiving from another. An empty span is no message.
  template <class T>
  void exchange(std::span<const T> out, int to, std::span<T> in, int from) const {
    MPI_Sendrecv(out.data(), narrow(std::ssize(out)), mpi_type<T>(), out.empty() ? MPI_PROC_NULL : to, tags::exchange,
                 in.data(), narrow(std::ssize(in)), mpi_type<T>(), in.empty() ? MPI_PROC_NULL : from, tags::exchange,
                 handle_, MPI_STATUS_IGNORE);
  }

  /// An all-to-all in which both sides know the counts, so that ranks with nothing to say send nothing.
  template <class T>
  void all_to_all(const T* out, const std::vector<Index>& out_counts, T* in,
                  const std::vector<Index>& in_counts) const {
    std::vector<MPI_Request> requests;
    for (int r = 0; r < size_; in += in_counts[r++]) {
      if (in_counts[r] > 0)
        MPI_Irecv(in, narrow(in_counts[r]), mpi_type<T>(), r, tags::all_to_all, handle_, &requests.emplace_back());
    }
    for (int r = 0; r < size_; out += out_counts[r++]) {
      if (out_counts[r] > 0) {
        MPI_Isend(out, narrow(out_counts[r]), mpi_type<T>(), r, tags::all_to_all, handle_, &requests.emplace_back());
      }
    }
    MPI_Waitall(narrow(std::ssize(requests)), requests.data(), MPI_STATUSES_IGNORE);
  }

  /// If any rank has an error, throws that of the lowest such rank on all ranks.
  void agree(const std::optional<Error>& error) const;
  /// Runs work that may throw on some ranks only, and agrees on the outcome.
  /// `work` must not throw between collective calls of its own.
  void together(const std::function<void()>& work) const;

 private:
  struct Element {
    MPI_Datatype type;
    Index bytes;
    bool exact;
  };
  void reduce(void* data, Index count, Element element, MPI_Op op) const;
  void broadcast_bytes(void* data, Index bytes, int root) const;

  struct Partition {
    explicit Partition(const std::vector<Index>& sizes);
    std::vector<int> counts;
    std::vector<int> starts;
  };

  MPI_Comm handle_;
  int rank_ = 0;
  int size_ = 1;
  bool owned_ = false;
};

/// MPI_Allreduce over records, which `Record::merge(other)` combines. It must be associative and commutative
/// to the last bit: it may choose and count, and must not round.
template <class Record>
class Merger {
 public:
  Merger() {
    static_assert(std::is_trivially_copyable_v<Record>);
    MPI_Type_contiguous(sizeof(Record), MPI_BYTE, &type_);
    MPI_Type_commit(&type_);
    MPI_Op_create(&combine, 1, &op_);
  }
  Merger(const Merger&) = delete;
  Merger& operator=(const Merger&) = delete;
  ~Merger() {
    MPI_Op_free(&op_);
    MPI_Type_free(&type_);
  }

  void operator()(const Comm& comm, std::span<Record> records) const {
    if (comm.size() == 1) return;
    MPI_Allreduce(MPI_IN_PLACE, records.data(), narrow(std::ssize(records)), type_, op_, comm.handle());
  }

 private:
  // NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature
  static void combine(void* in, void* inout, int* count, MPI_Datatype* /*type*/) {
    for (int k = 0; k < *count; ++k) static_cast<Record*>(inout)[k].merge(static_cast<const Record*>(in)[k]);
  }

  MPI_Datatype type_ = MPI_DATATYPE_NULL;
  MPI_Op op_ = MPI_OP_NULL;
};

}  // namespace lili::detail
