#include "options/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "options/table.hpp"

namespace lili::detail {
namespace {

const OptionEntry& changed_in(const Options& change) {
  const auto table = option_table();
  const auto found = std::ranges::find_if(table, [&](const OptionEntry& entry) { return entry.is_set(change); });
  if (found == table.end()) throw std::logic_error("advice must give an option a value other than its default");
  return *found;
}

/// The name of a choice in C++.
std::string enumerator(std::string word) {
  std::ranges::replace(word, '-', '_');
  return word == "double" ? "double_precision" : word;
}

/// The option with its value, as the interface writes it. Empty if it has no such option.
std::string setting(const OptionEntry& entry, const std::string& value, Dialect dialect) {
  const std::string_view name = entry.name;
  const bool is_word = !entry.choices.empty();
  const bool is_auto = value == "auto";
  switch (dialect) {
    case Dialect::program:
      return value.empty() ? entry.flag() : fmt::format("{} {}", entry.flag(), value);
    case Dialect::python:
      return fmt::format("{0}={1}{2}{1}", name, !value.empty() && (is_word || is_auto) ? "'" : "", value);
    case Dialect::cpp:
      if (value.empty()) return fmt::format("Options::{}", name);
      if (is_word) {
        return fmt::format("Options::{} = {}{}::{}", name, in_capitals(name)[0], name.substr(1), enumerator(value));
      }
      return fmt::format("Options::{} = {}", name, is_auto ? "Shift::automatic()" : value);
    case Dialect::c:
      if (value.empty()) return fmt::format("options.{}", name);
      if (is_auto) return "options.shift_mode = LILI_SHIFT_AUTOMATIC";
      return fmt::format("options.{} = {}", name,
                         is_word ? in_capitals(fmt::format("lili_{}_{}", name, value)) : value);
    case Dialect::elpa:
      if (entry.of_metric) return "";  // its contract has no way to return fewer eigenpairs
      break;
    case Dialect::scalapack:
      break;
  }
  return entry.variable.empty() ? "" : fmt::format("{}{}{}", entry.variable, value.empty() ? "" : "=", value);
}

}  // namespace

std::string in_capitals(std::string_view name) {
  std::string text(name);
  for (char& c : text) c = c == '-' ? '_' : c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return text;
}

Advice advise(const Options& change, std::string effect) {
  const OptionEntry& entry = changed_in(change);
  std::string value = text_of(entry.get(change));
  if (const std::size_t padded = value.find("e-0"); padded != std::string::npos) value.erase(padded + 2, 1);
  return {std::string(entry.name), value, std::move(effect)};
}

Advice advise_against(const Options& change, std::string effect) {
  return {std::string(changed_in(change).name), "", std::move(effect)};
}

std::string worded(const Message& message, Dialect dialect) {
  std::string text = message.text;
  for (const auto& [option, value, effect] : message.advice) {
    const std::string subject = setting(*find_option(option), value, dialect);
    if (!subject.empty()) text += fmt::format("{}{} {}", text.empty() ? "" : "; ", subject, effect);
  }
  return text;
}

std::vector<std::string> worded(const std::vector<Message>& messages, Dialect dialect) {
  std::vector<std::string> sentences;
  sentences.reserve(messages.size());
  for (const Message& message : messages) sentences.push_back(worded(message, dialect));
  return sentences;
}

Error refusal(Cause cause, Message message) {
  const std::string words = worded(message, Dialect::cpp);
  return {cause, words, std::move(message)};
}

Error located(std::string_view place, const Error& error) {
  Message message = error.message();
  message.text = fmt::format("{}: {}", place, message.text);
  return refusal(error.cause(), std::move(message));
}

}  // namespace lili::detail
