#pragma once

#include <string>

#include "lili/types.hpp"

namespace lili::io {

/// An open file on this rank. Failures are Errors that name the file as `shown`: Cause::file for one that is
/// being read, Cause::runtime for one that is being written.
class PosixFile {
 public:
  enum class Mode { read, write };

  /// The file must exist and be a regular one.
  PosixFile(const std::string& path, Mode mode, std::string shown);
  explicit PosixFile(const std::string& path) : PosixFile(path, Mode::read, path) {}
  PosixFile(const PosixFile&) = delete;
  PosixFile& operator=(const PosixFile&) = delete;
  ~PosixFile();

  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] Index size() const;
  void read(Index offset, void* data, Index bytes) const;
  /// Up to `bytes` bytes: fewer where the file ends.
  [[nodiscard]] std::string peek(Index offset, Index bytes) const;
  /// Whether the file system grants fcntl's locks on ranges of bytes.
  [[nodiscard]] bool can_lock() const;

  void write(Index offset, const void* data, Index bytes) const;
  void resize(Index bytes) const;
  /// Claims the disk space for a range, so that later writes to it cannot run out.
  void reserve(Index offset, Index bytes) const;
  /// Returns once this rank's writes are on the disk. Network file systems report a full disk only here.
  void sync() const;

 private:
  [[noreturn]] void fail(int code) const;

  std::string shown_;
  Mode mode_;
  int descriptor_;
};

/// Throws the Error for an errno value that came up while writing `path`.
[[noreturn]] void fail_to_write(const std::string& path, int code);

}  // namespace lili::io
