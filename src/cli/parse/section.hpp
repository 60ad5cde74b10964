/// The kinds of option, on top of CLI11.
#pragma once

#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "cli/parse/option_values.hpp"
#include "cli/parse/selection.hpp"
#include "io/words/spellings.hpp"

namespace lili::cli {

/// Adds options to one section of a command's help.
class Section {
 public:
  Section(CLI::App* command, std::string title) : command_(command), title_(std::move(title)) {}

  void flag(const std::string& name, bool& value, const std::string& help) const {
    command_->add_flag(name, value, help)->group(title_);
  }
  void add(const std::string& name, const std::string& type, const std::string& help,
           const std::function<void(const std::string&)>& take) const {
    CLI::Option* option = command_->add_option_function<std::string>(name, take, help)->type_name(type)->group(title_);
    // The last one counts, so that a script's settings can be overridden.
    if (option->nonpositional()) option->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  }
  /// The flags of one group of the library's table.
  void options(detail::OptionGroup group, Options& options) const {
    for (const detail::OptionEntry& entry : detail::option_table()) {
      if (entry.group != group) continue;
      const std::string help(entry.help);
      if (std::holds_alternative<bool>(entry.standard())) {
        const auto take = [&](std::int64_t count) { entry.set(options, count > 0); };
        command_->add_flag_function(entry.flag(), take, help)->group(title_);
        continue;
      }
      add(entry.flag(), fmt::format("{}{}", entry.placeholder, fmt::join(entry.choices, "|")), help,
          [&](const std::string& given) { parse_option(entry, given, options); });
    }
  }
  /// Unlike other options, a second one does not override the first: it is more likely meant to add to it.
  void selection(Part::Kind kind, const std::string& type, std::vector<Selection>& given,
                 const std::string& help) const {
    command_->add_option("--" + io::name_of(kind, io::part_names), CLI::callback_t(), help)
        ->type_name(type)
        ->group(title_)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
        ->each([kind, &given](const std::string& value) { given.push_back(parse_selection(kind, value)); });
  }
  void text(const std::string& name, const std::string& type, std::string& value, const std::string& help) const {
    add(name, type, help, [name, &value](const std::string& given) { value = checked_name(name, given); });
  }
  /// A file to read, or "-".
  void file(const std::string& name, std::string& value, const std::string& help) const {
    add(name, "FILE", help,
        [name, &value](const std::string& given) { value = given == "-" ? given : checked_name(name, given); });
  }
  template <class T>
  void whole(const std::string& name, const std::string& type, T& value, T least, T most,
             const std::string& help) const {
    add(name, type, help,
        [=, &value](const std::string& given) { value = static_cast<T>(parse_whole(name, given, least, most)); });
  }
  void number(const std::string& name, const std::string& type, double& value, const std::string& help) const {
    add(name, type, help, [name, &value](const std::string& given) { value = parse_number(name, given); });
  }
  template <class T>
  void choice(const std::string& name, T& value, const Choices<T>& choices, const std::string& help) const {
    add(name, list_choices(choices, "|"), help,
        [=, &value](const std::string& given) { value = parse_choice(name, given, choices); });
  }

 private:
  CLI::App* command_;
  std::string title_;
};

}  // namespace lili::cli
