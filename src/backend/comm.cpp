#include "backend/comm.hpp"

#include <new>
#include <utility>

namespace lili::detail {

bool mpi_is_running() {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started != 0 && ended == 0;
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
  std::string message = error ? error->what() : "";
  broadcast(&cause, 1, first);
  broadcast(message, first);
  throw Error(cause, message);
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
