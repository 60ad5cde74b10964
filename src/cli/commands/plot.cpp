#include "cli/commands/plot.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>

#include "io/words/failure.hpp"
#include "plot_script.hpp"

namespace lili::cli {
namespace {

std::string choose_python() {
  const char* chosen = std::getenv("LILI_PYTHON");
  if (chosen != nullptr && *chosen != '\0') return chosen;
  return access(built_for_python, X_OK) == 0 ? built_for_python : "python3";
}

}  // namespace

Status run_plot(const Arguments& args) {
  // -c puts the current folder on the path, where a file such as random.py would hide the real module.
  std::vector<std::string> words{choose_python(), "-c",
                                 fmt::format("import sys; sys.path[:] = filter(None, sys.path)\n{}", plot_script)};
  if (!args.output.empty()) words.push_back("--output=" + args.output);
  if (args.quiet) words.emplace_back("--quiet");
  words.push_back(args.result);
  std::vector<char*> argv(words.size() + 1);
  for (std::size_t k = 0; k < words.size(); ++k) argv[k] = words[k].data();

  pid_t child = 0;
  if (const int code = posix_spawnp(&child, argv[0], nullptr, nullptr, argv.data(), environ); code != 0) {
    throw Error(Cause::runtime, fmt::format("plot needs Python, but {} does not start: {}; set LILI_PYTHON to one",
                                            words[0], io::system_message(code)));
  }
  int ending = 0;
  while (waitpid(child, &ending, 0) < 0) {
    if (errno != EINTR) throw Error(Cause::runtime, "cannot wait for Python: " + io::system_message(errno));
  }
  if (WIFSIGNALED(ending)) throw Error(Cause::runtime, fmt::format("signal {} ended {}", WTERMSIG(ending), words[0]));
  const auto status = static_cast<Status>(WEXITSTATUS(ending));
  return status == Status::success || status == Status::bad_input ? status : Status::failure;
}

}  // namespace lili::cli
