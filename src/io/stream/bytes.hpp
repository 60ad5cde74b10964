#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/source/source.hpp"
#include "io/stream/unpack.hpp"

namespace lili::io {

/// The content of an input: a file or a member of an archive, after any decompression.
/// Any part may be read at any time, but unless it is `direct`, each step backwards unpacks it again from the start.
class Bytes {
 public:
  explicit Bytes(Source source);

  /// The next bytes, and those at `offset`. Fewer than `count` only at the end.
  std::string read(Index count) { return peek(position_, count); }
  std::string peek(Index offset, Index count);
  /// All `count`, or else the file is refused as cut short.
  void read(Index offset, char* data, Index count);
  /// Unless it is `direct`, this reads to the end, and so verifies the checksums.
  Index size();

  [[nodiscard]] const std::string& place() const { return source_.path; }
  /// Whether it is a file as it stands, and whether the other ranks can open that too.
  [[nodiscard]] bool direct() const { return stream_->file() != nullptr; }
  [[nodiscard]] bool shared() const { return direct() && !source_.origin.copy; }

  /// None, unless the content is an archive.
  [[nodiscard]] std::optional<std::vector<Member>> members() const;

 private:
  [[nodiscard]] StreamPointer open() const;
  Index fetch(Index offset, char* data, Index count);

  Source source_;
  StreamPointer stream_;
  Index position_ = 0;
  std::optional<Index> size_;
};

/// The source of a member of the archive that `archive` is.
Source member_of(const Source& archive, const Member& member);

}  // namespace lili::io
