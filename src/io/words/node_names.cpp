#include "io/words/node_names.hpp"

#include <array>

namespace lili::io {
namespace {

/// Enough to show a pattern, such as one rack, in a line.
constexpr int most_names = 4;

std::string own_node() {
  std::array<char, MPI_MAX_PROCESSOR_NAME> name{};
  int length = 0;
  MPI_Get_processor_name(name.data(), &length);
  return name.data();
}

}  // namespace

std::string name_nodes(const detail::Comm& comm, bool concerned) {
  const std::string own = own_node();
  std::string names;
  for (int count = 0;; ++count) {
    const int first = comm.min(concerned ? comm.rank() : comm.size());
    if (first == comm.size()) return names;
    if (count == most_names) return names + " and others";
    std::string name = own;
    comm.broadcast(name, first);
    names += (count == 0 ? "" : ", ") + name;
    concerned = concerned && name != own;
  }
}

}  // namespace lili::io
