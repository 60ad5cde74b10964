#include "io/detect/sample.hpp"

#include "io/detect/foreign.hpp"
#include "io/text/lines.hpp"
#include "io/words/failure.hpp"
#include "io/words/strings.hpp"

namespace lili::io {
namespace {

constexpr Index head_bytes = 1024;
constexpr Index lines_kept = 20;
/// More than any mark of a format needs.
constexpr std::size_t line_bytes = 4096;

}  // namespace

Sample::Sample(const Source& source) : source_(source) {
  Bytes bytes(source);
  head_ = bytes.read(head_bytes);
  direct_ = bytes.direct();
  if (packing_of(head_)) members_ = bytes.members();
}

const std::vector<std::string>& Sample::lines() const {
  if (lines_) return *lines_;
  refuse_foreign_binary(*this);
  std::vector<std::string> kept;
  text::Lines lines(source_);
  bool blank = true;
  while (const auto line = lines.number() < lines_kept || blank ? lines.next() : std::nullopt) {
    blank = blank && text::trimmed(*line).empty();
    if (!blank || lines.number() <= lines_kept) kept.emplace_back(line->substr(0, line_bytes));
  }
  if (blank) refuse(source_.path, "the file is empty; copy or write it again");
  return lines_.emplace(std::move(kept));
}

}  // namespace lili::io
