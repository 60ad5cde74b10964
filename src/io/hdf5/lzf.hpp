/// LZF, the compression that h5py brings along and the HDF5 library lacks.
#pragma once

namespace lili::io::hdf5 {

inline constexpr int lzf_filter = 32000;

/// Lets the library read chunks with this filter, if lili is built with liblzf. False if that fails.
bool register_lzf();

}  // namespace lili::io::hdf5
