/// LZF, the compression that h5py brings along and the HDF5 library lacks.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

namespace lili::io::hdf5 {

/// The number of bytes that `packed` expands to, or nothing if it is damaged. They go to `out`, unless that is null.
std::optional<std::size_t> expand_lzf(std::span<const unsigned char> packed, unsigned char* out);

/// Lets the library read chunks with this filter. False if it fails.
bool register_lzf();

}  // namespace lili::io::hdf5
