#pragma once

#include <array>
#include <vector>

#include "backend/buffer.hpp"
#include "capi/drop_in/scalapack/arguments.hpp"

namespace lili::capi {

inline constexpr std::array length_names{"lwork", "lrwork", "liwork"};

/// The drop-in answers queries with the reference ScaLAPACK's sizes, and a vendor's routine may need more, as MKL's
/// pdsyevd does. This asks the real routine, and stands in for the arrays that are too short, if there is memory.
class PeerWorkspace {
 public:
  /// Collective.
  PeerWorkspace(const Grid& grid, const Arguments& call);
  PeerWorkspace(const PeerWorkspace&) = delete;
  PeerWorkspace& operator=(const PeerWorkspace&) = delete;
  ~PeerWorkspace() = default;

  /// As Arguments::call_scalapack.
  [[nodiscard]] bool call() const { return call_.call_scalapack(); }

 private:
  Arguments call_;
  std::array<int, 3> lengths_{};
  std::vector<detail::Memory> arrays_;
};

}  // namespace lili::capi
