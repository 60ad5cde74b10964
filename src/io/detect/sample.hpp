#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/source/source.hpp"
#include "io/stream/unpack.hpp"

namespace lili::io {

/// The start of an input, by which its format is known.
class Sample {
 public:
  explicit Sample(const Source& source);

  [[nodiscard]] const Source& source() const { return source_; }
  /// The first kibibyte, after any decompression.
  [[nodiscard]] const std::string& head() const { return head_; }
  /// Whether it is a file as it stands.
  [[nodiscard]] bool direct() const { return direct_; }
  /// None, unless it is an archive.
  [[nodiscard]] const std::optional<std::vector<Member>>& members() const { return members_; }
  /// The first lines; more, while all are blank. Whoever asks takes the file for text, so it is refused if it is none.
  [[nodiscard]] const std::vector<std::string>& lines() const;

 private:
  Source source_;
  std::string head_;
  bool direct_ = false;
  std::optional<std::vector<Member>> members_;
  mutable std::optional<std::vector<std::string>> lines_;
};

}  // namespace lili::io
