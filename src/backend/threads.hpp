/// lili's own threads, by OpenMP. They never call MPI.
#pragma once

#include <algorithm>
#include <optional>

#include "backend/blas_threads.hpp"
#include "backend/float_mode.hpp"
#include "lili/types.hpp"

namespace lili::detail {

/// The threads that the user has given this rank, for the BLAS or for OpenMP; 1 if lili cannot take them over.
int offered_threads();

/// While one exists, the work of this thread is shared among `threads`, and the BLAS runs on one. Two pools would
/// spin on each other's cores between their turns.
class Team {
 public:
  /// With 0 it changes nothing.
  explicit Team(int threads);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team();

  /// The threads that work can be shared among from here: 1 without a team, and within its work.
  static int size();

  /// While one exists, the BLAS has the team's threads, for a library that has no other way to use them.
  class Loan {
   public:
    Loan();
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;
    ~Loan();
  };

 private:
  int before_;
  WorkersArithmetic arithmetic_;
  std::optional<SerialBlas> blas_;
};

void run_parts(Index parts, void (*call)(const void*, Index), const void* work);

/// Calls work(part) for each part. They are dealt round the team, so that a part finds its data in the cache again.
/// If some throw, one of the exceptions is passed on.
template <class Work>
void in_parallel(Index parts, const Work& work) {
  run_parts(
      parts, [](const void* erased, Index part) { (*static_cast<const Work*>(erased))(part); }, &work);
}

/// How many threads a pass over so many entries is worth: each needs some microseconds of work to pay for its start.
inline Index threads_for(Index entries) {
  constexpr Index least_entries = 1 << 13;
  return std::clamp<Index>(entries / least_entries, 1, Team::size());
}

/// Calls work(first, end) on stretches that cover [0, count), where each index stands for about `entries` of a matrix.
template <class Work>
void share_out(Index count, Index entries, const Work& work) {
  constexpr Index rounds = 4;  // which even out a triangle
  const Index threads = threads_for(count * entries);
  const Index parts = threads == 1 ? 1 : std::min(count, rounds * threads);
  in_parallel(parts, [&](Index part) { work(count * part / parts, count * (part + 1) / parts); });
}

/// Calls work(k) for each k in [0, count), in the same way.
template <class Work>
void for_each_shared(Index count, Index entries, const Work& work) {
  share_out(count, entries, [&](Index first, Index end) {
    for (Index k = first; k < end; ++k) work(k);
  });
}

}  // namespace lili::detail
