/// The layers through which the bytes of an input pass. Nothing in this folder is collective.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "io/file/posix_file.hpp"

namespace lili::io {

/// Bytes that are read once, from start to end.
class Stream {
 public:
  /// `place` is for messages. To give more than `limit` bytes is an error.
  Stream(std::string place, Index limit) : place_(std::move(place)), limit_(limit) {}
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  virtual ~Stream() = default;

  /// Both give fewer than `count` only at the end, where any checksum has been verified.
  Index read(char* data, Index count);
  virtual Index skip(Index count);
  /// The next bytes, as many as it takes to find a signature. They are still to be read.
  std::string_view ahead();
  /// The file, if this is nothing but one.
  [[nodiscard]] virtual const PosixFile* file() const { return nullptr; }

  [[nodiscard]] const std::string& place() const { return place_; }
  [[nodiscard]] Index limit() const { return limit_; }

 protected:
  /// Up to `count` bytes, and 0 only at the end.
  virtual Index fetch(char* data, Index count) = 0;
  /// Drops up to `count` of the bytes that `ahead` has fetched, and returns how many.
  Index drop_ahead(Index count);

 private:
  std::string place_;
  Index limit_;
  Index fetched_ = 0;
  std::string ahead_;
};

using StreamPointer = std::unique_ptr<Stream>;

/// A file from `offset` on.
StreamPointer open_stream(const std::string& path, const std::string& place, Index offset = 0);

enum class Deflate { gzip, zlib };
StreamPointer inflated(StreamPointer packed, Deflate kind);

/// Refuses data, such as "gzip", that ends too early or is otherwise wrong.
[[noreturn]] void refuse_packed(const std::string& place, std::string_view kind, bool cut_short);

}  // namespace lili::io
