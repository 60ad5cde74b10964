/// What the drop-ins tell the user. Unlike the library, they print: an error code cannot carry a cause. A call is
/// recorded by the first rank of its grid, and summed up when that exits. Drop-ins in one process share the ledger.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "backend/comm.hpp"
#include "lili/grid.hpp"
#include "lili/part.hpp"

namespace lili::capi {

/// The library that a drop-in stands in for.
enum class Peer { scalapack, elpa };
/// Each drop-in defines its own.
extern const Peer own_peer;
/// Why calls of the peer cannot reach this drop-in; empty if it knows no reason. Each drop-in defines its own.
std::string own_obstacle();

/// How a line names a call.
struct Caption {
  std::string_view routine;
  Index rows = 0;
  Index columns = 0;
  Index vectors = -1;  ///< if the call asks for all values, and for this many vectors
};

/// LILI_COMPARE: the peer has solved a copy of the problem.
struct Comparison {
  std::string failure;  ///< why there are no figures
  double seconds = 0;   ///< the peer's, on the slowest rank
  double absolute = 0;  ///< the largest differences between the values
  double relative = 0;
};
Comparison compare_values(std::span<const double> ours, std::span<const double> theirs, double seconds);

/// Collective. Runs the peer, and compares with lili's values. It does not fail the call.
using Comparer = std::function<Comparison(std::span<const double>)>;

/// Collective. Times solve() and records it. Under LILI_COMPARE, prepare() first copies the inputs for the peer.
void take_call(const Caption& call, const Grid& grid, int settings, const std::function<Comparer()>& prepare,
               const std::function<PartReport()>& solve);

/// `reason` is one of a few phrases. A call that lili had tried, and so has a `cause`, is reported even if not verbose.
void record_passed_on(const Caption& call, std::string_view reason, std::string_view cause = {});
void record_failure(const Caption& call, std::string_view cause);
/// Says once, on the first rank of the job, that all calls go to the peer.
void record_standing_aside(std::string_view reason);

/// A limit of lili's own should not end a program that ran without lili. Null for any other error.
const char* reason_to_pass_on(const Error& error);

/// Marks this thread as inside a drop-in. The loader also sends there what lili's preconditioner calls, and what the
/// peers' routines call of each other.
class Visit {
 public:
  Visit();
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;
  ~Visit();

  /// Whether the call is not the program's own.
  [[nodiscard]] bool nested() const { return nested_; }

 private:
  bool nested_;
};

/// With the advice that this drop-in's variables can follow.
std::string in_own_words(const Message& message);

}  // namespace lili::capi
