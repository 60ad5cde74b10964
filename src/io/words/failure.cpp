#include "io/words/failure.hpp"

#include <fmt/format.h>

#include <system_error>

namespace lili::io {

void refuse(std::string_view place, std::string_view problem, Cause cause) {
  throw Error(cause, fmt::format("{}: {}", place, problem));
}

void refuse_damaged(std::string_view place, std::string_view problem) {
  refuse(place, fmt::format("the file is cut short or damaged: {}; copy or write it again", problem));
}

void refuse_missing_library(std::string_view place, std::string_view what, std::string_view library,
                            std::string_view package) {
  refuse(
      place,
      fmt::format(
          "reading {0} needs {1}, and this lili was built without it; install {1} (Debian: {2}) and build lili again",
          what, library, package));
}

std::string legible(std::string_view name) {
  std::string shown(name);
  for (char& c : shown) c = static_cast<unsigned char>(c) < ' ' ? '?' : c;
  return shown;
}

std::string system_message(int code) { return std::generic_category().message(code); }

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 48;
  std::string shown = "\"";
  for (const char c : text.substr(0, longest)) {
    const auto byte = static_cast<unsigned char>(c);
    if (c == '\t') {
      shown += ' ';
    } else if (byte < 0x20 || byte > 0x7e) {
      shown += fmt::format("\\x{:02x}", byte);
    } else {
      shown += c;
    }
  }
  return shown + (text.size() > longest ? "...\"" : "\"");
}

}  // namespace lili::io
