#pragma once

#include <string>

#include "backend/comm.hpp"

namespace lili::io {

/// For a message: the host names of the ranks that are `concerned`, such as "node2, node5". Of many it gives the
/// first few, and of none an empty string. Collective, and the same on every rank.
std::string name_nodes(const detail::Comm& comm, bool concerned);

}  // namespace lili::io
