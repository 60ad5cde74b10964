#pragma once

#include "lili/types.hpp"

namespace lili::bench {

/// While it lives, PBLAS works in panels this wide; 0 keeps the stock width. The peers get it, as a user who tunes
/// ScaLAPACK would give it to them. lili's own calls do not, as they would not in a user's program.
class PanelWidth {
 public:
  explicit PanelWidth(Index width);
  PanelWidth(const PanelWidth&) = delete;
  PanelWidth& operator=(const PanelWidth&) = delete;
  ~PanelWidth();
};

}  // namespace lili::bench
