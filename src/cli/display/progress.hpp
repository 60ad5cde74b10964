#pragma once

#include <set>
#include <string>
#include <string_view>

#include "cli/display/console.hpp"
#include "cli/display/stopwatch.hpp"
#include "lili/control.hpp"

namespace lili::cli {

/// Shows how a job is doing: one line that is rewritten on a terminal, and sparse lines in a log.
/// Nothing here communicates, and a short job leaves nothing behind.
class ProgressDisplay {
 public:
  /// In a log, `heading` comes before the first line. A job that is known to be `large` logs from the start.
  ProgressDisplay(const Console& console, std::string_view heading, bool large);
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay() { clear(); }

  void update(const Progress& progress);
  /// A line that stays, such as for a checkpoint.
  void announce(std::string_view event);
  void warn(std::string_view message);
  /// Makes way for other output.
  void clear();

 private:
  void log(std::string_view text);

  const Console* console_;
  std::string heading_;
  bool large_;
  bool terminal_;
  bool line_drawn_ = false;
  Stopwatch clock_;
  double shown_at_ = 0;
  std::set<std::string, std::less<>> phases_seen_;
};

}  // namespace lili::cli
