/// The grid and the sizes that a handle describes.
#pragma once

#include <memory>

#include "backend/blacs.hpp"
#include "capi/drop_in/elpa/handle.hpp"
#include "lili/grid.hpp"

namespace lili::capi::elpa {

/// All ranks agree on it, apart from the local sizes and `speaks`.
struct Setup {
  const char* reason_to_pass_on = nullptr;  ///< if there is one, only `n` and `speaks` are of use
  bool speaks = false;                      ///< true on one rank
  int n = 0;
  int vectors = 0;  ///< nev
  Index local_entries = 0;
  detail::Descriptor descriptor{};  ///< of each matrix, without a context
  int settings = 0;
  std::shared_ptr<const Grid> grid;
};

/// Collective over the handle's ranks. With a `reason` to pass the call on, it only finds who speaks.
Setup read_setup(const Handle& handle, const char* reason);

}  // namespace lili::capi::elpa
