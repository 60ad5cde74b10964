#pragma once

#include <map>
#include <set>
#include <string>

#include "lili/types.hpp"

namespace lili::bench {

/// An argument of the form "name,key=value,flag". Failures throw an Error with Cause::argument.
class Spec {
 public:
  explicit Spec(const std::string& argument);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::string& argument() const { return argument_; }
  [[nodiscard]] bool has(const std::string& key) const;
  [[nodiscard]] std::string text(const std::string& key, const std::string& fallback) const;
  [[nodiscard]] double number(const std::string& key, double fallback) const;
  /// A whole number that is not negative.
  [[nodiscard]] Index count(const std::string& key, Index fallback) const;
  /// A number from 1 to `whole`, which may be written as a percentage of it.
  [[nodiscard]] Index share(const std::string& key, Index whole) const;

  /// The entry of `choices` that the key names.
  template <class Value>
  [[nodiscard]] Value choice(const std::string& key, const std::string& fallback,
                             const std::map<std::string, Value>& choices) const {
    const auto found = choices.find(text(key, fallback));
    if (found == choices.end()) refuse(key, "has an unknown value");
    return found->second;
  }

  /// Refuses any key that nobody has asked for, so that a misspelt setting cannot pass for a measured one.
  void check_all_used() const;
  [[noreturn]] void refuse(const std::string& key, const std::string& reason) const;

 private:
  std::string argument_;
  std::string name_;
  std::map<std::string, std::string> values_;
  mutable std::set<std::string> used_;
};

}  // namespace lili::bench
