#include "io/words/nearest.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "io/words/strings.hpp"

namespace lili::io {
namespace {

/// With more slips than one in so many letters, a word is another word.
constexpr std::size_t letters_per_slip = 3;
/// Fewer letters start too many words to point at one.
constexpr std::size_t shortest_stem = 3;
/// Nobody types more, and a comparison costs the square of the length.
constexpr std::size_t longest_name = 256;

std::string bare(std::string_view name) {
  name.remove_prefix(std::min(name.find_first_not_of("-/"), name.size()));
  return text::lowered(name);
}

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`.
std::size_t slips(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> last = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const std::vector<std::size_t> before = std::exchange(last, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row.back();
}

/// Nothing if the two are unrelated.
std::optional<std::size_t> distance(std::string_view given, std::string_view name) {
  const std::size_t count = slips(given, name);
  const auto [shorter, longer] = given.size() < name.size() ? std::pair(given, name) : std::pair(name, given);
  const bool stem = shorter.size() >= shortest_stem && (longer.starts_with(shorter) || longer.ends_with(shorter));
  if (stem || count <= longer.size() / letters_per_slip) return count;
  return std::nullopt;
}

}  // namespace

std::string nearest(std::string_view given, const std::vector<std::string>& names) {
  const std::string wanted = bare(given);
  std::string best;
  std::size_t least = longest_name;
  for (const std::string& name : names) {
    if (wanted.empty() || std::max(wanted.size(), name.size()) > longest_name) continue;
    const std::string whole = bare(name);
    for (const std::string& form : {whole, whole.substr(whole.rfind('/') + 1)}) {
      if (const std::size_t count = distance(wanted, form).value_or(least); count < least) {
        least = count;
        best = name;
      }
    }
  }
  return best;
}

std::string suggestion(std::string_view given, const std::vector<std::string>& names) {
  const std::string name = nearest(given, names);
  return name.empty() ? "" : " (did you mean " + name + "?)";
}

}  // namespace lili::io
