/// What the user sees. Only rank 0 prints, so that each message appears once.
#pragma once

#include <string>
#include <string_view>

#include "backend/comm.hpp"

namespace lili::cli {

/// Writes to standard error, on this rank. A failure is ignored, since there is nowhere left to report it.
void write_error_stream(std::string_view text) noexcept;
/// Writes to standard output, on this rank, and throws an Error if that fails.
void write_output_stream(std::string_view text);

class Console {
 public:
  Console(const detail::Comm& world, bool quiet) : world_(&world), quiet_(quiet) {}

  /// Whether `inform` prints on this rank.
  [[nodiscard]] bool talks() const { return world_->rank() == 0 && !quiet_; }

  /// What the user asked for, to standard output. Collective: if the write fails, all ranks throw.
  void answer(std::string_view text) const;
  /// Progress and summaries, to standard error.
  void inform(std::string_view text) const;
  /// A line that even --quiet lets through.
  void warn(std::string_view message) const;

 private:
  const detail::Comm* world_;
  bool quiet_;
};

/// One line of output. Names and the content of files reach the user through this alone, so that they stay text.
std::string line(std::string_view text);
/// One line of a summary.
std::string row(std::string_view label, std::string_view text);
/// Such as "1.5 GiB".
std::string bytes_in_words(double bytes);
/// Such as "1 rank" or "2 ranks".
std::string counted(Index count, std::string_view noun);

}  // namespace lili::cli
