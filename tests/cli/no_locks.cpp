/// For LD_PRELOAD: in the working folder, flock and fcntl's locks fail with the errno in LILI_LOCK_ERROR.
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace {

/// Sets errno if so. MPI's own files lie elsewhere, and keep their locks.
bool refused(int descriptor) {
  std::array<char, 32> link{};
  std::array<char, 4096> path{};
  std::array<char, 4096> folder{};
  std::snprintf(link.data(), link.size(), "/proc/self/fd/%d", descriptor);
  if (readlink(link.data(), path.data(), path.size() - 1) < 0 || getcwd(folder.data(), folder.size()) == nullptr ||
      std::strncmp(path.data(), folder.data(), std::strlen(folder.data())) != 0) {
    return false;
  }
  errno = std::atoi(std::getenv("LILI_LOCK_ERROR"));
  return true;
}

int control(const char* name, int descriptor, int command, va_list arguments) {
  const bool locks = command == F_SETLK || command == F_SETLKW || command == F_GETLK;
  if (locks && refused(descriptor)) return -1;
  return reinterpret_cast<int (*)(int, int, ...)>(dlsym(RTLD_NEXT, name))(descriptor, command,
                                                                          va_arg(arguments, void*));
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the system's names are reserved
#pragma GCC visibility push(default)
extern "C" int flock(int descriptor, int operation) noexcept {
  if (refused(descriptor)) return -1;
  return reinterpret_cast<int (*)(int, int)>(dlsym(RTLD_NEXT, "flock"))(descriptor, operation);
}

#define REPLACE(name)                                                  \
  extern "C" int name(int descriptor, int command, ...) {              \
    va_list arguments;                                                 \
    va_start(arguments, command);                                      \
    const int result = control(#name, descriptor, command, arguments); \
    va_end(arguments);                                                 \
    return result;                                                     \
  }
REPLACE(fcntl)
REPLACE(fcntl64)
#pragma GCC visibility pop
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
