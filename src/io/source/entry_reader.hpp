#pragma once

#include <complex>
#include <vector>

#include "io/source/source.hpp"

namespace lili::io::text {

/// A term of the entry (row, column): a matrix is the sum of those in its file.
struct Entry {
  Index row = 0;
  Index column = 0;
  std::complex<double> value;
};

/// A text format, read from start to end.
class EntryReader {
 public:
  EntryReader() = default;
  EntryReader(const EntryReader&) = delete;
  EntryReader& operator=(const EntryReader&) = delete;
  virtual ~EntryReader() = default;

  /// Appends the entries of the next line that has any. At the end, checks the file as a whole and returns false.
  virtual bool read_line(std::vector<Entry>& entries) = 0;
  /// What is known so far, before any transposition, and without the source.
  [[nodiscard]] virtual MatrixFile describe() const = 0;
};

}  // namespace lili::io::text
