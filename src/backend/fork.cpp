#include "backend/fork.hpp"

#include <unistd.h>

#include <fstream>
#include <iterator>
#include <sstream>
#include <string>

namespace lili::detail {
namespace {

/// Linux marks a process from its fork until it runs another program.
bool has_mark_of_fork() {
  constexpr unsigned forked_without_exec = 0x40;  // PF_FORKNOEXEC
  constexpr int fields_before_flags = 6;          // after the name, which may hold spaces and brackets
  std::ifstream file("/proc/self/stat");
  const std::string line(std::istreambuf_iterator<char>(file), {});
  std::istringstream fields(line.substr(line.rfind(')') + 1));
  std::string skipped;
  for (int k = 0; k < fields_before_flags; ++k) fields >> skipped;
  unsigned flags = 0;
  fields >> flags;
  return (flags & forked_without_exec) != 0;
}

const pid_t loader = getpid();

}  // namespace

bool is_forked() {
  if (getpid() != loader) return true;
  static const bool before_loading = has_mark_of_fork();
  return before_loading;
}

}  // namespace lili::detail
