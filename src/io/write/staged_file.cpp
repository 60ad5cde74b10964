#include "io/write/staged_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <random>
#include <utility>

#include "io/file/first_rank.hpp"
#include "io/file/posix_file.hpp"
#include "io/words/failure.hpp"
#include "io/words/node_names.hpp"
#include "io/write/format_marks.hpp"

namespace lili::io {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t token_length = 8;
constexpr std::size_t longest_name = 255;  // that file systems take
constexpr std::size_t longest_stem = 200;

/// The file that `path` means, which need not exist. Renaming onto a link would replace the link instead.
fs::path resolved(const std::string& path) {
  constexpr int most_links = 40;
  std::error_code error;
  fs::path target = fs::absolute(path, error);
  for (int k = 0; k < most_links && fs::is_symlink(target, error); ++k) {
    target = target.parent_path() / fs::read_symlink(target, error);
  }
  const fs::path folder = fs::canonical(target.parent_path(), error);
  return error ? target : folder / target.filename();
}

void remove_leftovers(const fs::path& folder, const std::string& prefix) {
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    if (name.size() == prefix.size() + token_length && name.starts_with(prefix)) unlink(entry->path().c_str());
  }
}

/// Makes a rename last through a power cut, where the file system allows it.
void sync_folder(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

/// Whether something is there that a new file of this kind must not replace. An empty file, as from mktemp, is nothing.
bool is_precious(const std::string& path, std::optional<FileKind> kind) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && status.st_size > 0 && !(kind && hdf5::is_own(path, *kind));
}

/// Renames a file to the first free one of NAME.bak, NAME.bak.1, NAME.bak.2, …, and returns that.
std::string move_aside(const fs::path& file, const std::string& shown) {
  for (int k = 0;; ++k) {
    const std::string ending = k == 0 ? ".bak" : fmt::format(".bak.{}", k);
    std::string backup =
        file.parent_path() / (file.filename().string().substr(0, longest_name - ending.size()) + ending);
    // Creating the name claims it, since a rename would replace whatever has just appeared there.
    const int descriptor = open(backup.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (descriptor < 0 && errno == EEXIST) continue;
    if (descriptor < 0) fail_to_write(shown, errno);
    close(descriptor);
    if (std::rename(file.c_str(), backup.c_str()) == 0) return backup;
    const int code = errno;
    unlink(backup.c_str());
    fail_to_write(shown, code);
  }
}

/// Why `path` will not do as an output, or nothing.
std::string objection(const std::string& path, const std::vector<std::string>& others) {
  const fs::path target = resolved(path);
  const fs::path folder = target.parent_path();
  std::error_code error;
  const fs::file_status status = fs::status(target, error);
  if (error && error != std::errc::no_such_file_or_directory && error != std::errc::not_a_directory) {
    return "cannot write there: " + error.message();
  }
  if (fs::is_directory(status)) return "this is a directory; name a file in it";
  if (!fs::is_directory(folder, error)) {
    return fmt::format("the folder {} does not exist; create it first", folder.string());
  }
  for (const std::string& other : others) {
    if (!other.empty() && (resolved(other) == target || fs::equivalent(other, target, error))) {
      return fmt::format("this is the same file as {}, an input or another output of this run; choose another name",
                         other);
    }
  }
  if (fs::exists(status) && !fs::is_regular_file(status)) return "this is a pipe or a device; name a regular file";
  if (fs::exists(status) && access(target.c_str(), W_OK) != 0) {
    return fmt::format("cannot replace this file: {}; remove it or choose another name", system_message(errno));
  }
  if (access(folder.c_str(), W_OK | X_OK) != 0) {
    return fmt::format("cannot write in the folder {}: {}; choose another", folder.string(), system_message(errno));
  }
  return {};
}

}  // namespace

StagedFile::StagedFile(const detail::Comm& comm, std::string path) : comm_(&comm), path_(std::move(path)) {
  std::signal(SIGXFSZ, SIG_IGN);  // so that a limit on file sizes is an error like a full disk, not a kill
  on_first_rank(comm, [&] {
    const fs::path target = resolved(path_);
    std::error_code error;
    if (fs::is_other(target, error)) refuse(path_, "this is a pipe or a device; name a regular file", Cause::argument);
    const std::string prefix = fmt::format(".{}.partial-", target.filename().string().substr(0, longest_stem));
    remove_leftovers(target.parent_path(), prefix);
    target_ = target;
    temporary_ = target.parent_path() / fmt::format("{}{:0{}x}", prefix, std::random_device()(), token_length);
    // A private file stays private when it is replaced.
    struct stat earlier {};
    const bool replaces = stat(target_.c_str(), &earlier) == 0;
    const mode_t mode = replaces ? (earlier.st_mode & 0777U) | 0600U : 0666U;
    const int descriptor = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (descriptor < 0) fail_to_write(path_, errno);
    if (replaces) fchmod(descriptor, mode);
    close(descriptor);
  });
  share(comm, temporary_);
}

StagedFile::~StagedFile() {
  if (!temporary_.empty() && comm_->rank() == 0) unlink(temporary_.c_str());
}

Backup StagedFile::commit(std::optional<FileKind> kind) {
  Backup backup;
  on_first_rank(*comm_, [&] {
    if (is_precious(target_, kind)) backup = move_aside(target_, path_);
    if (std::rename(temporary_.c_str(), target_.c_str()) != 0) {
      const int code = errno;
      if (!backup.empty() && std::rename(backup.c_str(), target_.c_str()) != 0) {
        refuse(path_, fmt::format("cannot write: {}. The earlier file is now {}", system_message(code), backup),
               Cause::runtime);
      }
      if (code != ENOENT) fail_to_write(path_, code);
      refuse(path_, "the unfinished file was removed; is another run writing to the same name?", Cause::runtime);
    }
    sync_folder(fs::path(target_).parent_path());
    // In the user's own words for the folder, unless a link led elsewhere.
    std::error_code error;
    if (!backup.empty() && !fs::is_symlink(path_, error)) {
      backup = fs::path(path_).replace_filename(fs::path(backup).filename());
    }
  });
  temporary_.clear();
  return backup;
}

bool needs_backup(const detail::Comm& comm, const std::string& path, FileKind kind) {
  bool precious = false;
  on_first_rank(comm, [&] { precious = is_precious(path, kind); });
  share(comm, precious);
  return precious;
}

void check_output(const detail::Comm& comm, const std::string& path, const std::vector<std::string>& others) {
  on_first_rank(comm, [&] {
    if (path.empty()) throw Error(Cause::argument, "the name of an output file is empty");
    if (const std::string problem = objection(path, others); !problem.empty()) refuse(path, problem, Cause::argument);
  });
  try {
    const StagedFile trial(comm, path);
    const std::string nodes = name_nodes(comm, access(trial.temporary().c_str(), W_OK) != 0);
    if (!nodes.empty()) {
      refuse(path, fmt::format("its folder is not shared with {}, or is read-only there; use a folder that all nodes "
                               "share",
                               nodes));
    }
  } catch (const Error& error) {
    throw Error(Cause::argument, error.what());
  }
}

}  // namespace lili::io
