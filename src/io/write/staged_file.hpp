#pragma once

#include <optional>
#include <string>

#include "backend/comm.hpp"
#include "io/write/output_file.hpp"

namespace lili::io {

/// A new, empty file beside `path`, named ".NAME.partial-XXXXXXXX", that takes the place of `path` on `commit`
/// and is removed otherwise. Making one removes those that killed runs left for the same path. Two runs that
/// write one path at once therefore never mix their bytes: the earlier one fails. Collective.
class StagedFile {
 public:
  StagedFile(const detail::Comm& comm, std::string path);
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  ~StagedFile();

  [[nodiscard]] const std::string& temporary() const { return temporary_; }
  /// Every rank must have synced its writes. A file of no `kind`, such as a table, replaces nothing.
  Backup commit(std::optional<FileKind> kind);

 private:
  const detail::Comm* comm_;
  std::string path_;
  std::string target_;  ///< on rank 0: the path with its symbolic links followed
  std::string temporary_;
};

}  // namespace lili::io
