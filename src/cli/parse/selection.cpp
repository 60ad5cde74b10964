#include "cli/parse/selection.hpp"

#include <fmt/format.h>

#include <span>

#include "cli/display/console.hpp"
#include "cli/parse/option_values.hpp"
#include "io/words/part_text.hpp"
#include "io/words/spellings.hpp"

namespace lili::cli {
namespace {

const char* form_of(Part::Kind kind) {
  if (kind == Part::Kind::between) return "LO:HI, such as -3:5 or 0:inf";
  return kind == Part::Kind::indices ? "I:J, such as 11:20" : "a whole number";
}

std::string valid_range(Part::Kind kind, Index size) {
  const std::string values = "the matrix has " + counted(size, "value");
  if (kind == Part::Kind::between) return values + ", and --between LO:HI needs -inf <= LO < HI <= inf";
  if (kind == Part::Kind::indices) return fmt::format("{}, so --indices I:J needs 1 <= I <= J <= {}", values, size);
  return fmt::format("{}, so --{} takes a count from 1 to {}", values, io::name_of(kind, io::part_names), size);
}

}  // namespace

Selection parse_selection(Part::Kind kind, const std::string& value) {
  const std::string name = io::name_of(kind, io::part_names);
  const std::string words = fmt::format("{} {}", name, value);
  const auto part = io::parse_part(words);
  if (!part) refuse_value("--" + name, value, form_of(kind));
  return {"--" + words, *part};
}

Part choose_part(const std::vector<Selection>& selections, Index size) {
  if (selections.empty()) return {};
  std::string words = selections.front().words;
  Part part = selections.front().part;
  const auto refusal = [&](const std::string& fault) {
    return Error(Cause::argument, fmt::format("{}; {}", fault, valid_range(part.kind, size)));
  };
  for (const Selection& next : std::span(selections).subspan(1)) {
    std::optional<Part> both = io::combined(part, next.part);
    if (!both) both = io::combined(next.part, part);
    if (!both) {
      throw refusal(
          fmt::format("{} and {} each choose the values, and only one may, unless --between goes with --lowest "
                      "or --largest",
                      words, next.words));
    }
    words += ' ' + next.words;
    if (both->count < 1) throw Error(Cause::argument, words + " is out of range; the count must be at least 1");
    part = *both;
  }
  if (!io::suits(part, size)) {
    const bool reversed = part.kind == Part::Kind::between || (part.kind == Part::Kind::indices && part.count < 1);
    throw refusal(words + (reversed ? " does not ascend" : " is out of range"));
  }
  return part;
}

}  // namespace lili::cli
