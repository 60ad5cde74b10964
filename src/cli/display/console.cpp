#include "cli/display/console.hpp"

#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <cstdio>

#include "cli/display/printable.hpp"
#include "io/words/failure.hpp"

namespace lili::cli {

void write_error_stream(std::string_view text) noexcept {
  static_cast<void>(std::fwrite(text.data(), 1, text.size(), stderr));
}

void write_output_stream(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw Error(Cause::runtime, "cannot write to standard output: " + io::system_message(errno));
  }
}

void Console::answer(std::string_view text) const {
  world_->together([&] {
    if (world_->rank() == 0) write_output_stream(text);
  });
}

void Console::inform(std::string_view text) const {
  if (talks()) write_error_stream(text);
}

void Console::warn(std::string_view message) const {
  if (world_->rank() == 0) write_error_stream(line(fmt::format("lili: warning: {}", message)));
}

std::string line(std::string_view text) { return printable(text) + '\n'; }

std::string row(std::string_view label, std::string_view text) { return line(fmt::format("  {:<15}{}", label, text)); }

std::string bytes_in_words(double bytes) {
  constexpr std::array units{"MiB", "GiB", "TiB", "PiB", "EiB"};
  std::size_t unit = 0;
  for (bytes /= 1024 * 1024; bytes >= 1024 && unit + 1 < units.size(); bytes /= 1024) ++unit;
  return fmt::format("{:.{}f} {}", bytes, unit == 0 ? 0 : 1, units.at(unit));
}

std::string counted(Index count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace lili::cli
