#include "io/hdf5/lzf.hpp"

#include <hdf5.h>

#include <algorithm>

namespace lili::io::hdf5 {
namespace {

constexpr H5Z_filter_t lzf_filter = 32000;

/// Replaces a chunk by its expansion and returns its size, or 0 on failure.
std::size_t filter(unsigned flags, std::size_t /*parameter_count*/, const unsigned* /*parameters*/, std::size_t bytes,
                   std::size_t* capacity, void** chunk) {
  const std::span packed(static_cast<const unsigned char*>(*chunk), bytes);
  const std::size_t size = (flags & H5Z_FLAG_REVERSE) != 0 ? expand_lzf(packed, nullptr).value_or(0) : 0;
  void* expanded = size > 0 ? H5allocate_memory(size, false) : nullptr;
  if (expanded == nullptr) return 0;
  expand_lzf(packed, static_cast<unsigned char*>(expanded));
  H5free_memory(*chunk);
  *chunk = expanded;
  *capacity = size;
  return size;
}

}  // namespace

// Each item starts with a byte LLLDDDDD. With L = 0, D + 1 literal bytes follow. Otherwise it repeats L + 2 earlier
// bytes; L = 7 is extended by the next byte, and D and one more byte give the distance less one.
std::optional<std::size_t> expand_lzf(std::span<const unsigned char> packed, unsigned char* out) {
  std::size_t size = 0;
  for (std::size_t at = 0; at < packed.size();) {
    const std::size_t low = packed[at] % 32;
    std::size_t length = packed[at++] / 32;
    if (length == 0) {
      if (low + 1 > packed.size() - at) return std::nullopt;
      if (out != nullptr) std::copy_n(&packed[at], low + 1, out + size);
      at += low + 1;
      size += low + 1;
      continue;
    }
    if (length == 7 && at < packed.size()) length += packed[at++];
    if (at == packed.size()) return std::nullopt;
    const std::size_t distance = low * 256 + packed[at++] + 1;
    if (distance > size) return std::nullopt;
    for (std::size_t k = size; out != nullptr && k < size + length + 2; ++k) out[k] = out[k - distance];
    size += length + 2;
  }
  return size;
}

bool register_lzf() {
  static const H5Z_class2_t description{H5Z_CLASS_T_VERS, lzf_filter, 0, 1, "lzf", nullptr, nullptr, &filter};
  return H5Zregister(&description) >= 0;
}

}  // namespace lili::io::hdf5
