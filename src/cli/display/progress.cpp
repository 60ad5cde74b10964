#include "cli/display/progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cli/display/terminal.hpp"

namespace lili::cli {
namespace {

constexpr std::string_view erase_line = "\r\033[K";

std::string in_words(const Progress& progress) {
  std::string text(progress.phase);
  std::replace(text.begin(), text.end(), '_', ' ');
  if (progress.steps > 0) text += fmt::format(", step {}, {}", progress.steps, counted(progress.pivots, "pivot"));
  if (progress.max_score > 0) text += fmt::format(", score {:.1e}", progress.max_score);
  return text;
}

}  // namespace

ProgressDisplay::ProgressDisplay(const Console& console, std::string_view heading, bool large)
    : console_(&console), heading_(line(heading)), large_(large), terminal_(console.talks() && on_terminal()) {}

void ProgressDisplay::update(const Progress& progress) {
  if (!console_->talks()) return;
  const double now = clock_.seconds();
  // A phase may last long, so its first start is always worth showing.
  const bool new_phase = !phases_seen_.contains(progress.phase);
  if (new_phase) phases_seen_.emplace(progress.phase);
  if (terminal_) {
    if (!new_phase && now - shown_at_ < 0.1) return;
    // A line that wraps cannot be erased, and some terminals wrap as soon as the last column is filled.
    const std::string text = fmt::format("{:.1f} s  {}", now, in_words(progress));
    console_->inform(fmt::format("{}{:.{}}", erase_line, text, terminal_columns() - 1));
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

void ProgressDisplay::warn(std::string_view message) {
  clear();
  console_->warn(message);
}

void ProgressDisplay::clear() {
  if (std::exchange(line_drawn_, false)) console_->inform(erase_line);
}

void ProgressDisplay::log(std::string_view text) {
  console_->inform(std::exchange(heading_, "") + line(fmt::format("[{:8.1f} s] {}", clock_.seconds(), text)));
}

}  // namespace lili::cli
