#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/input.hpp"

namespace lili::io {

/// The start of an input, by which its format is known.
class Sample {
 public:
  explicit Sample(const Source& source);

  [[nodiscard]] const Source& source() const { return source_; }
  /// The first kibibyte, after any decompression.
  [[nodiscard]] const std::string& head() const { return head_; }
  /// The first lines; more, while all are blank. Whoever asks takes the file for text, so it is refused if it is none.
  [[nodiscard]] const std::vector<std::string>& lines() const;

 private:
  Source source_;
  std::string head_;
  mutable std::optional<std::vector<std::string>> lines_;
};

}  // namespace lili::io
