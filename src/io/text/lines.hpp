/// The one place where text is decoded. Nothing in this folder is collective.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/stream/bytes.hpp"

namespace lili::io::text {

/// The lines of a file in UTF-8, UTF-16, UTF-32 or an 8-bit code page, ended by LF, CRLF or CR.
/// Typographic minus signs and spaces, and full-width forms, become their ASCII counterparts.
class Lines {
 public:
  /// Room for a million complex numbers at full precision. Rank 0 holds a few lines, outside any plan of the memory.
  static constexpr std::size_t longest = std::size_t{1} << 26U;

  explicit Lines(const Source& source);

  /// The next line, without its end. It is valid until the next call.
  std::optional<std::string_view> next();
  /// The number of the latest line, from 1.
  [[nodiscard]] Index number() const { return number_; }
  /// False if the file stops in the latest line, without a line end.
  [[nodiscard]] bool ended() const { return ended_; }
  [[nodiscard]] const std::string& path() const { return path_; }
  /// "FILE, line N", for messages.
  [[nodiscard]] std::string place(Index line) const;
  [[nodiscard]] std::string place() const { return place(number_); }

 private:
  void check_length(std::size_t length) const;
  bool refill();
  void decode(const std::string& block);
  void detect_encoding(std::string_view head);

  std::string path_;
  Bytes bytes_;
  std::size_t unit_ = 0;  ///< bytes per code unit; 0 before the first block
  bool big_endian_ = false;
  std::string buffer_;
  std::size_t start_ = 0;  ///< of the next line in the buffer
  bool after_return_ = false;
  bool ended_ = true;
  std::string simplified_;
  Index number_ = 0;
};

}  // namespace lili::io::text
