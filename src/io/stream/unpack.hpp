/// Compression and archives. Members are only ever streamed: no name in an archive becomes a path.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/stream/stream.hpp"

namespace lili::io {

enum class Packing { gzip, bzip2, xz, zstd, zip, tar };

/// By the first bytes.
std::optional<Packing> packing_of(std::string_view head);
constexpr bool is_archive(Packing packing) { return packing == Packing::zip || packing == Packing::tar; }

/// A regular file in an archive.
struct Member {
  Index position = 0;  ///< among all entries
  std::string name;
  std::string head;  ///< its first bytes, enough for the header of a .npy file
};

/// Reads to the end, so that a damaged archive is refused whichever member is wanted.
std::vector<Member> list_members(StreamPointer archive, Packing packing);

/// The content of compressed data, or that of the member at `position` of an archive.
StreamPointer unpacked(StreamPointer packed, Packing packing, Index position = 0);

}  // namespace lili::io
