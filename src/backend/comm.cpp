#include "backend/comm.hpp"

#include <algorithm>
#include <chrono>
#include <cstring>
#include <new>
#include <thread>
#include <utility>

#include "backend/tree.hpp"

namespace lili::detail {

bool mpi_is_running() {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started != 0 && ended == 0;
}

void end_mpi() {
#if defined(MPICH_NUMVERSION) && MPICH_NUMVERSION < 40200000
  // Over UCX's TCP, a rank of this MPICH stops answering once its own last messages are confirmed, and another may then
  // wait for ever. So all send something last, and none asks for confirmation while another could still be polling.
  constexpr std::chrono::milliseconds time_to_leave_barrier(50);
  if (Comm(MPI_COMM_WORLD).size() > 1) {
    MPI_Barrier(MPI_COMM_WORLD);
    std::this_thread::sleep_for(time_to_leave_barrier);
  }
#endif
  MPI_Finalize();
}

Comm::Comm(MPI_Comm handle) : handle_(handle) {
  MPI_Comm_rank(handle_, &rank_);
  MPI_Comm_size(handle_, &size_);
}

Comm Comm::split(int colour, int key) const {
  MPI_Comm handle = MPI_COMM_NULL;
  MPI_Comm_split(handle_, colour, key, &handle);
  // Return codes are not checked anywhere, so a host program's MPI_ERRORS_RETURN must not be inherited.
  MPI_Comm_set_errhandler(handle, MPI_ERRORS_ARE_FATAL);
  Comm part(handle);
  part.owned_ = true;
  return part;
}

Comm::Comm(Comm&& other) noexcept
    : handle_(other.handle_), rank_(other.rank_), size_(other.size_), owned_(std::exchange(other.owned_, false)) {}

Comm::~Comm() {
  if (owned_ && mpi_is_running()) MPI_Comm_free(&handle_);
}

void Comm::reduce(void* data, Index count, Element element, MPI_Op op) const {
  // From here on bandwidth outweighs latency, and sharing the sums out moves each entry twice, not 2 log P times.
  constexpr Index long_message_bytes = Index{1} << 16;
  // Under this only the hops count, of which MPI's broadcast has fewest. Its root sends log P copies or more.
  constexpr Index tiny_message_bytes = 512;
  const int length = narrow(count);
  if (element.exact || op == MPI_MAX || op == MPI_MIN || size_ == 2) {  // two terms have one sum
    MPI_Allreduce(MPI_IN_PLACE, data, length, element.type, op, handle_);
  } else if (count * element.bytes < long_message_bytes || count < size_) {
    MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : data, rank_ == 0 ? data : nullptr, length, element.type, op, 0, handle_);
    if (count * element.bytes < tiny_message_bytes) return broadcast_bytes(data, count * element.bytes, 0);
    Tree<char>(*this).broadcast(static_cast<char*>(data), count * element.bytes, 0, 0);
  } else {
    std::vector<Index> shares(size_, count / size_);
    std::fill_n(shares.begin(), count % size_, count / size_ + 1);
    const Partition parts(shares);
    MPI_Reduce_scatter(MPI_IN_PLACE, data, parts.counts.data(), element.type, op, handle_);
    std::memmove(static_cast<char*>(data) + parts.starts[rank_] * element.bytes, data, shares[rank_] * element.bytes);
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, data, parts.counts.data(), parts.starts.data(), element.type,
                   handle_);
  }
}

void Comm::broadcast_bytes(void* data, Index bytes, int root) const {
  constexpr Index piece = Index{1} << 30;  // MPI counts in 32 bits
  for (Index done = 0; done < bytes; done += piece) {
    MPI_Bcast(static_cast<char*>(data) + done, narrow(std::min(piece, bytes - done)), MPI_BYTE, root, handle_);
  }
}

void Comm::broadcast(std::string& text, int root) const {
  Index length = std::ssize(text);
  broadcast(&length, 1, root);
  text.resize(length);
  broadcast(text.data(), length, root);
}

void Comm::agree(const std::optional<Error>& error) const {
  const int first = min(error ? rank_ : size_);
  if (first == size_) return;
  Cause cause = error ? error->cause() : Cause::runtime;
  std::string words = error ? error->what() : "";
  Message message = error ? error->message() : Message{};
  Index count = std::ssize(message.advice);
  broadcast(&cause, 1, first);
  broadcast(&message.topic, 1, first);
  broadcast(&message.about_b, 1, first);
  broadcast(&count, 1, first);
  message.advice.resize(count);
  for (std::string* text : {&words, &message.text}) broadcast(*text, first);
  for (Advice& advice : message.advice) {
    for (std::string* text : {&advice.option, &advice.value, &advice.effect}) broadcast(*text, first);
  }
  throw Error(cause, words, std::move(message));
}

void Comm::together(const std::function<void()>& work) const {
  std::optional<Error> error;
  try {
    work();
  } catch (const Error& thrown) {
    error = thrown;
  } catch (const std::bad_alloc&) {
    error.emplace(Cause::memory, "out of memory; use more ranks or nodes");
  } catch (const std::exception& thrown) {
    error.emplace(Cause::runtime, thrown.what());
  } catch (...) {
    error.emplace(Cause::runtime, "an exception of unknown type");
  }
  agree(error);
}

Comm::Partition::Partition(const std::vector<Index>& sizes) {
  Index start = 0;
  for (const Index size : sizes) {
    counts.push_back(narrow(size));
    starts.push_back(narrow(start));
    start += size;
  }
}

}  // namespace lili::detail
