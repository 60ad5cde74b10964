/// MPI for one rank, as far as lili calls it there. Every communicator is MPI_COMM_SELF, and every request is null.
#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstring>
#include <vector>

#include "backend/comm.hpp"
#include "python/serial/serial.hpp"

namespace {

using lili::detail::Complex;
using lili::detail::ComplexFloat;

std::size_t bytes_of(int count, MPI_Datatype type) {
  std::size_t each = type == MPI_BYTE ? 1 : 0;
  const auto find = [&]<class... T>(T... /*types*/) {
    ((each += type == lili::detail::mpi_type<T>() ? sizeof(T) : 0), ...);
  };
  find(double{}, float{}, Complex{}, ComplexFloat{}, int{}, std::int64_t{}, std::uint64_t{}, char{});
  if (each == 0) throw lili::Error(lili::Cause::runtime, "a message has a type that lili does not know");
  return each * count;
}

int copy(const void* from, void* to, std::size_t bytes) {
  if (bytes > 0) std::memmove(to, from, bytes);
  return MPI_SUCCESS;
}

template <class T>
int give(T* result, T value) {
  *result = value;
  return MPI_SUCCESS;
}

/// A send or a receive of a message to oneself.
struct Half {
  int tag = 0;
  const void* from = nullptr;
  void* to = nullptr;
  std::size_t bytes = 0;
  bool sends = false;
};

/// The half that comes second makes the copy, so nothing is left to wait for.
int post(const Half& half, int peer) {
  thread_local std::vector<Half> waiting;
  if (peer == MPI_PROC_NULL) return MPI_SUCCESS;
  const auto other =
      std::ranges::find_if(waiting, [&](const Half& each) { return each.tag == half.tag && each.sends != half.sends; });
  if (other == waiting.end()) {
    waiting.push_back(half);
    return MPI_SUCCESS;
  }
  const Half send = half.sends ? half : *other;
  void* const to = half.sends ? other->to : half.to;
  waiting.erase(other);
  return copy(send.from, to, send.bytes);
}

int send(const void* data, int count, MPI_Datatype type, int peer, int tag) {
  return post({.tag = tag, .from = data, .bytes = bytes_of(count, type), .sends = true}, peer);
}

int receive(void* data, int peer, int tag) { return post({.tag = tag, .to = data}, peer); }

}  // namespace

extern "C" {

int __wrap_MPI_Initialized(int* flag) {
  LILI_UNLESS_SERIAL(MPI_Initialized, flag);
  return give(flag, 1);
}

int __wrap_MPI_Finalized(int* flag) {
  LILI_UNLESS_SERIAL(MPI_Finalized, flag);
  return give(flag, 0);
}

double __wrap_MPI_Wtime() {
  LILI_UNLESS_SERIAL(MPI_Wtime);
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

int __wrap_MPI_Get_processor_name(char* name, int* length) {
  LILI_UNLESS_SERIAL(MPI_Get_processor_name, name, length);
  std::fill_n(name, MPI_MAX_PROCESSOR_NAME, '\0');
  gethostname(name, MPI_MAX_PROCESSOR_NAME - 1);
  return give(length, static_cast<int>(std::strlen(name)));
}

int __wrap_MPI_Comm_rank(MPI_Comm comm, int* rank) {
  LILI_UNLESS_SERIAL(MPI_Comm_rank, comm, rank);
  return give(rank, 0);
}

int __wrap_MPI_Comm_size(MPI_Comm comm, int* size) {
  LILI_UNLESS_SERIAL(MPI_Comm_size, comm, size);
  return give(size, 1);
}

int __wrap_MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm* part) {
  LILI_UNLESS_SERIAL(MPI_Comm_split, comm, colour, key, part);
  return give(part, comm);
}

int __wrap_MPI_Comm_split_type(MPI_Comm comm, int type, int key, MPI_Info info, MPI_Comm* part) {
  LILI_UNLESS_SERIAL(MPI_Comm_split_type, comm, type, key, info, part);
  return give(part, comm);
}

int __wrap_MPI_Comm_set_errhandler(MPI_Comm comm, MPI_Errhandler handler) {
  LILI_UNLESS_SERIAL(MPI_Comm_set_errhandler, comm, handler);
  return MPI_SUCCESS;
}

int __wrap_MPI_Comm_free(MPI_Comm* comm) {
  LILI_UNLESS_SERIAL(MPI_Comm_free, comm);
  return MPI_SUCCESS;
}

// Types and operations serve only reductions, which one rank skips.

int __wrap_MPI_Type_contiguous(int count, MPI_Datatype entry, MPI_Datatype* type) {
  LILI_UNLESS_SERIAL(MPI_Type_contiguous, count, entry, type);
  return give(type, MPI_DATATYPE_NULL);
}

int __wrap_MPI_Type_commit(MPI_Datatype* type) {
  LILI_UNLESS_SERIAL(MPI_Type_commit, type);
  return MPI_SUCCESS;
}

int __wrap_MPI_Type_free(MPI_Datatype* type) {
  LILI_UNLESS_SERIAL(MPI_Type_free, type);
  return MPI_SUCCESS;
}

int __wrap_MPI_Op_create(MPI_User_function* function, int commutes, MPI_Op* op) {
  LILI_UNLESS_SERIAL(MPI_Op_create, function, commutes, op);
  return give(op, MPI_OP_NULL);
}

int __wrap_MPI_Op_free(MPI_Op* op) {
  LILI_UNLESS_SERIAL(MPI_Op_free, op);
  return MPI_SUCCESS;
}

int __wrap_MPI_Gather(const void* out, int count, MPI_Datatype type, void* in, int in_count, MPI_Datatype in_type,
                      int root, MPI_Comm comm) {
  LILI_UNLESS_SERIAL(MPI_Gather, out, count, type, in, in_count, in_type, root, comm);
  return copy(out, in, bytes_of(count, type));
}

int __wrap_MPI_Scatter(const void* out, int count, MPI_Datatype type, void* in, int in_count, MPI_Datatype in_type,
                       int root, MPI_Comm comm) {
  LILI_UNLESS_SERIAL(MPI_Scatter, out, count, type, in, in_count, in_type, root, comm);
  return copy(out, in, bytes_of(count, type));
}

int __wrap_MPI_Scatterv(const void* out, const int* counts, const int* starts, MPI_Datatype type, void* in,
                        int in_count, MPI_Datatype in_type, int root, MPI_Comm comm) {
  LILI_UNLESS_SERIAL(MPI_Scatterv, out, counts, starts, type, in, in_count, in_type, root, comm);
  return copy(static_cast<const char*>(out) + bytes_of(*starts, type), in, bytes_of(*counts, type));
}

int __wrap_MPI_Alltoall(const void* out, int count, MPI_Datatype type, void* in, int in_count, MPI_Datatype in_type,
                        MPI_Comm comm) {
  LILI_UNLESS_SERIAL(MPI_Alltoall, out, count, type, in, in_count, in_type, comm);
  return copy(out, in, bytes_of(count, type));
}

int __wrap_MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                     MPI_Request* request) {
  LILI_UNLESS_SERIAL(MPI_Isend, data, count, type, to, tag, comm, request);
  *request = MPI_REQUEST_NULL;
  return send(data, count, type, to, tag);
}

int __wrap_MPI_Irecv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Request* request) {
  LILI_UNLESS_SERIAL(MPI_Irecv, data, count, type, from, tag, comm, request);
  *request = MPI_REQUEST_NULL;
  return receive(data, from, tag);
}

int __wrap_MPI_Sendrecv(const void* out, int count, MPI_Datatype type, int to, int tag, void* in, int in_count,
                        MPI_Datatype in_type, int from, int in_tag, MPI_Comm comm, MPI_Status* status) {
  LILI_UNLESS_SERIAL(MPI_Sendrecv, out, count, type, to, tag, in, in_count, in_type, from, in_tag, comm, status);
  send(out, count, type, to, tag);
  return receive(in, from, in_tag);
}

int __wrap_MPI_Wait(MPI_Request* request, MPI_Status* status) {
  LILI_UNLESS_SERIAL(MPI_Wait, request, status);
  return MPI_SUCCESS;
}

int __wrap_MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  LILI_UNLESS_SERIAL(MPI_Waitall, count, requests, statuses);
  return MPI_SUCCESS;
}

int __wrap_MPI_Testall(int count, MPI_Request* requests, int* done, MPI_Status* statuses) {
  LILI_UNLESS_SERIAL(MPI_Testall, count, requests, done, statuses);
  return give(done, 1);
}

}  // extern "C"
