#include "io/text/lines.hpp"

#include <fmt/format.h>

#include <array>
#include <cstdint>
#include <utility>

#include "io/words/failure.hpp"

namespace lili::io::text {
namespace {

using namespace std::string_view_literals;

constexpr Index block_bytes = Index{1} << 16;

/// Only messages show letters outside ASCII, so a character outside the basic plane may as well be two of these.
void append_utf8(std::string& text, std::uint32_t code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  if (code > 0xffff || (code >= 0xd800 && code < 0xe000)) code = 0xfffd;
  if (code < 0x800) {
    text += static_cast<char>(0xc0U | code >> 6U);
  } else {
    text += static_cast<char>(0xe0U | code >> 12U);
    text += static_cast<char>(0x80U | (code >> 6U & 0x3fU));
  }
  text += static_cast<char>(0x80U | (code & 0x3fU));
}

/// The ASCII form of the character at the start of `rest`, which is removed.
std::string_view take_simplified(std::string_view& rest, char& scratch) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 9> replacements{{
      {"\u2212", "-"},
      {"\u2013", "-"},
      {"\u00a0", " "},
      {"\u202f", " "},
      {"\u2009", " "},
      {"\u3000", " "},
      {"\ufeff", ""},  // a byte-order mark, which joining files leaves in the middle
      {"\u200b", ""},
      {"\x1a", ""},  // the end-of-file mark of DOS
  }};
  for (const auto& [from, to] : replacements) {
    if (!rest.starts_with(from)) continue;
    rest.remove_prefix(from.size());
    return to;
  }
  // U+FF01 to U+FF3F are the full-width forms of '!' to '_', among them the digits and signs.
  const bool full_width = rest.size() >= 3 && rest.starts_with("\xef\xbc") && rest[2] != '\x80';
  scratch = full_width ? static_cast<char>(static_cast<unsigned char>(rest[2]) - 0x60) : rest[0];
  rest.remove_prefix(full_width ? 3 : 1);
  return {&scratch, 1};
}

}  // namespace

Lines::Lines(const Source& source) : path_(source.path), bytes_(source) {}

std::string Lines::place(Index line) const { return fmt::format("{}, line {}", path_, line); }

void Lines::detect_encoding(std::string_view head) {
  // Without a mark, the zero bytes of the first two characters tell. The mark itself goes like any U+FEFF.
  const auto zeros = [&](std::string_view pattern) {
    for (std::size_t k = 0; k < pattern.size(); ++k) {
      if (k >= head.size() || (head[k] == '\0') != (pattern[k] == '0')) return false;
    }
    return true;
  };
  unit_ = 1;
  if (head.starts_with("\xff\xfe\0\0"sv) || head.starts_with("\0\0\xfe\xff"sv)) {
    unit_ = 4;
  } else if (head.starts_with("\xff\xfe") || head.starts_with("\xfe\xff") || zeros("x0x0") || zeros("0x0x")) {
    unit_ = 2;
  }
  big_endian_ = head.starts_with('\0') || head.starts_with('\xfe');
}

void Lines::decode(const std::string& block) {
  if (unit_ == 1) {
    buffer_ += block;
    return;
  }
  if (block.size() % unit_ != 0) refuse(path_, "the text is cut short in the middle of a character; copy it again");
  for (std::size_t at = 0; at < block.size(); at += unit_) {
    std::uint32_t code = 0;
    for (std::size_t k = 0; k < unit_; ++k) {
      code = code << 8U | static_cast<unsigned char>(block[at + (big_endian_ ? k : unit_ - 1 - k)]);
    }
    append_utf8(buffer_, code);
  }
}

void Lines::check_length(std::size_t length) const {
  if (length <= longest) return;
  refuse(place(number_ + 1),
         fmt::format("the line is longer than the limit of {} MiB; give each row a line of its own, "
                     "or save the matrix as HDF5 or .npy",
                     longest >> 20U));
}

bool Lines::refill() {
  buffer_.erase(0, std::exchange(start_, 0));
  check_length(buffer_.size());
  const std::string block = bytes_.read(block_bytes);
  if (unit_ == 0) detect_encoding(block);
  decode(block);
  return !block.empty();
}

std::optional<std::string_view> Lines::next() {
  if (start_ == buffer_.size() && !refill()) return std::nullopt;
  if (std::exchange(after_return_, false) && buffer_[start_] == '\n') ++start_;
  if (start_ == buffer_.size() && !refill()) return std::nullopt;

  std::size_t length = 0;
  bool plain = true;
  for (; start_ + length < buffer_.size() || refill(); ++length) {
    const auto byte = static_cast<unsigned char>(buffer_[start_ + length]);
    if (byte >= 0x20 && byte < 0x80) continue;
    if (byte == '\n' || byte == '\r') break;
    if (byte == '\0') {
      refuse(place(number_ + 1),
             "a zero byte: the file is damaged, or binary and in no format that lili reads; save "
             "the matrix as HDF5, .npy, Matrix Market or CSV");
    }
    plain = plain && byte == '\t';
  }
  check_length(length);
  std::string_view line = std::string_view(buffer_).substr(start_, length);
  start_ += length;
  ended_ = start_ < buffer_.size();
  if (ended_) after_return_ = buffer_[start_++] == '\r';
  ++number_;
  if (plain) return line;

  simplified_.clear();
  char scratch = 0;
  while (!line.empty()) simplified_ += take_simplified(line, scratch);
  return simplified_;
}

}  // namespace lili::io::text
