#include "cli/guard.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <exception>
#include <new>
#include <thread>

#include "cli/display/console.hpp"
#include "options/wording.hpp"

namespace lili::cli {
namespace {

using namespace std::chrono_literals;

/// Where the ranks that have failed meet. It is global because a terminate handler takes no arguments.
MPI_Comm meeting_place = MPI_COMM_NULL;

int world_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

bool all_ranks_arrive(std::chrono::seconds patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(meeting_place, &request);
  int done = 0;
  while (MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0 && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(1ms);
  }
  return done != 0;
}

/// Allocates nothing, since memory may be what ran out.
void print_with_rank(const char* message) {
  std::array<char, 1024> text{};
  char* end = fmt::format_to_n(text.data(), text.size() - 1, "lili: error on rank {}: {}", world_rank(), message).out;
  std::replace_if(
      text.data(), end, [](char c) { return c < ' ' || c > '~'; }, '?');
  *end++ = '\n';
  write_error_stream({text.data(), end});
}

[[noreturn]] void abort_job(const char* message) {
  print_with_rank(message);
  MPI_Abort(MPI_COMM_WORLD, static_cast<int>(Status::failure));
  std::_Exit(static_cast<int>(Status::failure));
}

[[noreturn]] void end_job(const char* message) {
  if (!all_ranks_arrive(2s)) abort_job(message);
  if (world_rank() == 0) print_with_rank(message);
  MPI_Barrier(meeting_place);
  std::_Exit(static_cast<int>(Status::failure));
}

/// An exception that is no lili::Error was not agreed between the ranks. It is left uncaught on purpose: that leads
/// here without unwinding the stack, whose destructors close files and free communicators collectively.
[[noreturn]] void on_terminate() {
  try {
    if (const std::exception_ptr thrown = std::current_exception()) std::rethrow_exception(thrown);
    end_job("an internal error");
  } catch (const std::bad_alloc&) {
    end_job("out of memory; use more nodes, or fewer ranks on each");
  } catch (const std::exception& error) {
    end_job(error.what());
  } catch (...) {
    end_job("an exception of unknown type");
  }
}

Status status_of(const Error& error) { return error.is_bad_input() ? Status::bad_input : Status::failure; }

}  // namespace

Status report(const Error& error) {
  write_error_stream(line(fmt::format("lili: error: {}", detail::worded(error.message(), detail::Dialect::program))));
  return status_of(error);
}

Status guarded(const std::function<Status()>& work) {
  MPI_Comm_dup(MPI_COMM_WORLD, &meeting_place);
  const std::terminate_handler earlier = std::set_terminate(on_terminate);
  Status status = Status::success;
  try {
    status = work();
  } catch (const Error& error) {
    // Errors are thrown on all ranks alike. This makes sure that a slip in that rule cannot hang a job.
    if (!all_ranks_arrive(60s)) abort_job(error.what());
    status = world_rank() == 0 ? report(error) : status_of(error);
  }
  std::set_terminate(earlier);
  MPI_Comm_free(&meeting_place);
  return status;
}

}  // namespace lili::cli
