#include "capi/drop_in/scalapack/peer_workspace.hpp"

#include <limits>

#include "matrix/process_grid.hpp"

namespace lili::capi {
namespace {

constexpr std::array array_names{"work", "rwork", "iwork"};

/// What the real routine asks for, or zeros.
std::array<double, 3> query(Arguments call) {
  constexpr std::size_t room = 8;  // a query may use the first few entries for its own broadcasts
  std::array<detail::Complex, room> work{};
  std::array<double, room> rwork{};
  std::array<int, room> iwork{};
  int asks = -1;
  int info = 0;
  for (const char* length : length_names) call.replace(length, &asks);
  call.replace("work", work.data());
  call.replace("rwork", rwork.data());
  call.replace("iwork", iwork.data());
  call.replace("info", &info);
  if (!call.call_scalapack() || info != 0) return {};
  return {work[0].real(), rwork[0], static_cast<double>(iwork[0])};
}

}  // namespace

PeerWorkspace::PeerWorkspace(const Grid& grid, const Arguments& call) : call_(call) {
  const std::array<double, 3> wanted = query(call);
  const std::array entry_bytes{call.routine().complex() ? sizeof(detail::Complex) : sizeof(double), sizeof(double),
                               sizeof(int)};
  try {
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      if (!call.has(length_names[k])) continue;
      const bool too_short = wanted[k] > call.integer(length_names[k]) && wanted[k] <= std::numeric_limits<int>::max();
      lengths_[k] = too_short ? static_cast<int>(wanted[k]) : 0;
      arrays_.push_back(detail::allocate(grid.processes().all(), lengths_[k], entry_bytes[k]));
      if (!too_short) continue;
      call_.replace(array_names[k], arrays_.back().get());
      call_.replace(length_names[k], &lengths_[k]);
    }
  } catch (const Error&) {  // the caller's arrays may still do, as a query gives the best size and not the least
  }
}

}  // namespace lili::capi
