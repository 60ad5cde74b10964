/// Numbers as binary files store them. Nothing in this folder is collective.
#pragma once

#include <bit>
#include <functional>
#include <optional>

#include "io/source/source.hpp"

namespace lili::io {

class Bytes;

/// The type of an entry.
struct Number {
  enum class Kind { real, integer, natural };

  Kind kind = Kind::real;
  Index bytes = 8;  ///< of a real number, or of one part of a complex one
  bool big_endian = std::endian::native == std::endian::big;
  bool complex = false;

  [[nodiscard]] Index parts() const { return complex ? 2 : 1; }
  [[nodiscard]] Index size() const { return bytes * parts(); }
  [[nodiscard]] double decode(const char* stored) const;
  /// Replaces `count` real numbers, which lie at the start of `data` as they are stored, by doubles. They must
  /// be no wider than those.
  void decode(double* data, Index count) const;
  /// The one at `offset`; nothing beyond the end.
  [[nodiscard]] std::optional<double> at(Bytes& file, Index offset) const;
  /// Sets what follows from the type, and a description such as "<format>, 64-bit floats".
  void describe(const std::string& format, MatrixFile& file) const;
};

/// Gives the numbers of an array one after another, and a complex one as two. Past the last it refuses the file.
using Numbers = std::function<double()>;

/// `fill(first, count, to)` provides a block of them. `first` and `count` are even, unless `total` is not.
Numbers buffered(std::string place, Index total, std::function<void(Index, Index, double*)> fill);

/// The `count` entries from `offset` on. The file is opened for the first, and its checksums are verified with the
/// last.
Numbers stored_numbers(const Source& source, Index offset, const Number& number, Index count);

}  // namespace lili::io
