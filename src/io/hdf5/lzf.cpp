#include "io/hdf5/lzf.hpp"

#ifdef LILI_HAS_LIBLZF
#include <hdf5.h>
#include <lzf.h>

#include <algorithm>
#include <cerrno>
#include <limits>
#endif

namespace lili::io::hdf5 {

#ifdef LILI_HAS_LIBLZF

namespace {

/// Three bytes stand for 264 at most.
constexpr std::size_t largest_ratio = 88;

/// Replaces a chunk by its expansion and returns its size, or 0 on failure. h5py notes the size of a chunk as the third
/// parameter, but an earlier filter may have added to that.
std::size_t filter(unsigned flags, std::size_t parameter_count, const unsigned* parameters, std::size_t bytes,
                   std::size_t* capacity, void** chunk) {
  const std::size_t most = std::min<std::size_t>(largest_ratio * bytes, std::numeric_limits<unsigned>::max());
  if ((flags & H5Z_FLAG_REVERSE) == 0 || bytes == 0 || bytes > most) return 0;
  for (std::size_t room = std::max<std::size_t>(bytes, parameter_count > 2 ? parameters[2] : 0);; room *= 2) {
    room = std::min(room, most);
    void* expanded = H5allocate_memory(room, false);
    if (expanded == nullptr) return 0;
    if (const std::size_t size = lzf_decompress(*chunk, bytes, expanded, room); size > 0) {
      H5free_memory(*chunk);
      *chunk = expanded;
      *capacity = room;
      return size;
    }
    const bool too_small = errno == E2BIG;
    H5free_memory(expanded);
    if (!too_small || room == most) return 0;
  }
}

}  // namespace

bool register_lzf() {
  static const H5Z_class2_t description{H5Z_CLASS_T_VERS, lzf_filter, 0, 1, "lzf", nullptr, nullptr, &filter};
  return H5Zregister(&description) >= 0;
}

#else

bool register_lzf() { return true; }

#endif

}  // namespace lili::io::hdf5
