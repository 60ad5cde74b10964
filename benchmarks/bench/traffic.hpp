/// Messages, bytes and work of each rank, by phase.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "backend/comm.hpp"

namespace lili::bench {

/// Messages sent, bytes sent, and processor seconds outside MPI.
using Counts = std::array<double, 3>;

struct PhaseTraffic {
  std::string name;
  Counts mean{};  ///< over the ranks
  Counts most{};
};

/// Listens to Open MPI's monitoring layer. That lies below the collectives, so it sees each message that they send.
class TrafficMeter {
 public:
  /// Asks Open MPI to load the layer. Call it before MPI_Init.
  static void request_monitoring();

  /// Collective. Throws if the MPI library has no such layer.
  explicit TrafficMeter(const detail::Comm& comm);
  TrafficMeter(const TrafficMeter&) = delete;
  TrafficMeter& operator=(const TrafficMeter&) = delete;
  ~TrafficMeter();

  /// Charges what follows to `phase`. It does not communicate, and all ranks must name the same phases.
  void enter(std::string_view phase);
  /// Ends the last phase. The final entry is the total. Collective.
  [[nodiscard]] std::vector<PhaseTraffic> finish();

 private:
  const detail::Comm& comm_;
  std::vector<PhaseTraffic> phases_;
  std::size_t current_ = 0;
  Counts last_{};
};

}  // namespace lili::bench
