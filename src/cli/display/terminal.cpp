#include "cli/display/terminal.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

namespace lili::cli {
namespace {

/// mpirun gives its ranks a pipe for standard error, so under it the question is where its own goes.
/// The name of that device, or nothing.
std::string launcher_terminal() {
  namespace fs = std::filesystem;
  std::error_code ignored;
  fs::path parent = fs::path("/proc") / std::to_string(getppid());
  // MPICH's mpirun starts its ranks through a proxy.
  if (fs::read_symlink(parent / "exe", ignored).filename() == "hydra_pmi_proxy") {
    std::ifstream status(parent / "stat");
    std::string word;
    status >> word >> word >> word >> word;  // its number, its name, its state, and the number of its parent
    parent.replace_filename(word);
  }
  const std::string name = fs::read_symlink(parent / "exe", ignored).filename();
  const std::string stream = fs::read_symlink(parent / "fd/2", ignored);
  const bool found =
      fs::is_fifo("/proc/self/fd/2", ignored) &&
      (name == "orterun" || name == "prte" || name.starts_with("mpirun") || name.starts_with("mpiexec")) &&
      (stream.starts_with("/dev/pts/") || stream.starts_with("/dev/tty"));
  return found ? stream : "";
}

/// 0 if it does not tell.
int columns_of(int descriptor) {
  winsize size{};
  return ioctl(descriptor, TIOCGWINSZ, &size) == 0 ? size.ws_col : 0;
}

int launcher_columns() {
  const int descriptor = open(launcher_terminal().c_str(), O_WRONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor < 0) return 0;
  const int columns = columns_of(descriptor);
  close(descriptor);
  return columns;
}

}  // namespace

bool on_terminal() {
  const char* kind = std::getenv("TERM");
  if (kind == nullptr || std::string_view(kind) == "dumb") return false;
  return isatty(STDERR_FILENO) != 0 || !launcher_terminal().empty();
}

int terminal_columns() {
  constexpr int customary = 80;
  const int measured = isatty(STDERR_FILENO) != 0 ? columns_of(STDERR_FILENO) : launcher_columns();
  if (measured > 0) return measured;
  const char* variable = std::getenv("COLUMNS");
  const long stated = variable != nullptr ? std::strtol(variable, nullptr, 10) : 0;
  return stated > 0 ? static_cast<int>(std::min<long>(stated, customary)) : customary;
}

}  // namespace lili::cli
