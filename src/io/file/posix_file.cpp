#include "io/file/posix_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "io/words/failure.hpp"

namespace lili::io {

void fail_to_write(const std::string& path, int code) {
  const bool full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  refuse(path,
         "cannot write: " + system_message(code) + (full ? "; free some space or write to another disk" : "") +
             ". An earlier file of that name is unchanged",
         Cause::runtime);
}

// Without O_NONBLOCK, opening a pipe would wait for a writer. It means nothing for a regular file.
PosixFile::PosixFile(const std::string& path, Mode mode, std::string shown)
    : shown_(std::move(shown)),
      mode_(mode),
      descriptor_(open(path.c_str(), (mode == Mode::read ? O_RDONLY : O_RDWR) | O_CLOEXEC | O_NONBLOCK)) {
  if (descriptor_ < 0) fail(errno);
  struct stat status {};
  if (fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode)) return;
  close(descriptor_);
  refuse(shown_, S_ISDIR(status.st_mode)
                     ? "this is a directory; name a file in it"
                     : "this is a pipe or a device; send its content to standard input, and name that as -");
}

PosixFile::~PosixFile() { close(descriptor_); }

void PosixFile::fail(int code) const {
  if (mode_ == Mode::write) fail_to_write(shown_, code);
  if (code == ENOENT) refuse(shown_, "no such file; check the name, and that every node sees the folder");
  refuse(shown_, "cannot read: " + system_message(code), code == EIO ? Cause::runtime : Cause::file);
}

Index PosixFile::size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) fail(errno);
  return status.st_size;
}

void PosixFile::read(Index offset, void* data, Index bytes) const {
  for (Index done = 0; done < bytes;) {
    const Index count = pread(descriptor_, static_cast<char*>(data) + done, bytes - done, offset + done);
    if (count == 0) refuse(shown_, "the file became shorter while it was read");
    if (count < 0 && errno != EINTR) fail(errno);
    done += std::max<Index>(count, 0);
  }
}

std::string PosixFile::peek(Index offset, Index bytes) const {
  std::string text(std::clamp<Index>(size() - offset, 0, bytes), '\0');
  read(offset, text.data(), std::ssize(text));
  return text;
}

bool PosixFile::can_lock() const {
  struct flock range {};
  range.l_type = F_RDLCK;
  range.l_whence = SEEK_SET;
  range.l_len = 1;
  if (fcntl(descriptor_, F_SETLK, &range) != 0) return errno == EAGAIN || errno == EACCES;  // held by another
  range.l_type = F_UNLCK;
  return fcntl(descriptor_, F_SETLK, &range) == 0;
}

void PosixFile::write(Index offset, const void* data, Index bytes) const {
  for (Index done = 0; done < bytes;) {
    const Index count = pwrite(descriptor_, static_cast<const char*>(data) + done, bytes - done, offset + done);
    if (count == 0) fail(ENOSPC);
    if (count < 0 && errno != EINTR) fail(errno);
    done += std::max<Index>(count, 0);
  }
#ifdef SYNC_FILE_RANGE_WRITE
  // Only a hint: the disk starts now, while the next tile is gathered, and `sync` has less to wait for.
  if (bytes >= Index{1} << 20) sync_file_range(descriptor_, offset, bytes, SYNC_FILE_RANGE_WRITE);
#endif
}

void PosixFile::resize(Index bytes) const {
  while (ftruncate(descriptor_, bytes) != 0) {
    if (errno != EINTR) fail(errno);
  }
}

void PosixFile::reserve(Index offset, Index bytes) const {
  int code = bytes > 0 ? EINTR : 0;
  while (code == EINTR) code = posix_fallocate(descriptor_, offset, bytes);
  if (code != 0 && code != EOPNOTSUPP && code != EINVAL) fail(code);
}

void PosixFile::sync() const {
  while (fsync(descriptor_) != 0 && errno != EINVAL) {  // EINVAL: a file system with nothing to sync
    if (errno != EINTR) fail(errno);
  }
}

}  // namespace lili::io
