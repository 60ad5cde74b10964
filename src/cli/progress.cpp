#include "cli/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <utility>

namespace lili::cli {
namespace {

constexpr std::string_view erase_line = "\r\033[K";

/// mpirun gives its ranks a pipe for standard error, so under it the question is where its own goes.
bool launcher_has_terminal() {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::path parent = fs::path("/proc") / std::to_string(getppid());
  const std::string name = fs::read_symlink(parent / "exe", ignored).filename();
  const std::string stream = fs::read_symlink(parent / "fd/2", ignored);
  return fs::is_fifo("/proc/self/fd/2", ignored) &&
         (name == "orterun" || name == "prte" || name.starts_with("mpirun") || name.starts_with("mpiexec")) &&
         (stream.starts_with("/dev/pts/") || stream.starts_with("/dev/tty"));
}

bool on_terminal() {
  const char* kind = std::getenv("TERM");
  if (kind == nullptr || std::string_view(kind) == "dumb") return false;
  return isatty(STDERR_FILENO) != 0 || launcher_has_terminal();
}

std::string in_words(const Progress& progress) {
  std::string text(progress.phase);
  std::replace(text.begin(), text.end(), '_', ' ');
  if (progress.steps > 0) text += fmt::format(", step {}, {}", progress.steps, counted(progress.pivots, "pivot"));
  if (progress.max_score > 0) text += fmt::format(", score {:.1e}", progress.max_score);
  return text;
}

}  // namespace

ProgressDisplay::ProgressDisplay(const Console& console, std::string heading, bool large)
    : console_(&console), heading_(std::move(heading)), large_(large), terminal_(console.talks() && on_terminal()) {}

void ProgressDisplay::update(const Progress& progress) {
  if (!console_->talks()) return;
  const double now = clock_.seconds();
  // A phase may last long, so its first start is always worth showing.
  const bool new_phase = !phases_seen_.contains(progress.phase);
  if (new_phase) phases_seen_.emplace(progress.phase);
  if (terminal_) {
    if (!new_phase && now - shown_at_ < 0.1) return;
    console_->inform(fmt::format("{}{:.1f} s  {:.68}", erase_line, now, in_words(progress)));
    line_drawn_ = true;
  } else {
    // The lines thin out as the job goes on.
    if (!(new_phase && (large_ || now >= 1)) && now - shown_at_ < std::clamp(now / 10, 10.0, 600.0)) return;
    log(in_words(progress));
  }
  shown_at_ = now;
}

void ProgressDisplay::announce(std::string_view event) {
  clear();
  log(event);
}

void ProgressDisplay::clear() {
  if (std::exchange(line_drawn_, false)) console_->inform(erase_line);
}

void ProgressDisplay::log(std::string_view text) {
  console_->inform(fmt::format("{}[{:8.1f} s] {}\n", std::exchange(heading_, ""), clock_.seconds(), text));
}

}  // namespace lili::cli
