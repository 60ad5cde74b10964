#pragma once

#include <string>
#include <utility>
#include <vector>

#include "io/write/skeleton.hpp"

namespace lili::io::hdf5 {

template <class T>
using NamedMatrices = std::vector<std::pair<std::string, detail::ConstView<T>>>;

/// Writes a whole file, and puts it in place only once it is on the disk. Of `contents`, rank 0's count. Collective.
template <class T>
Backup write_file(const detail::Comm& comm, const Destination& to, FileKind kind, const Contents& contents,
                  const NamedMatrices<T>& matrices);

}  // namespace lili::io::hdf5
