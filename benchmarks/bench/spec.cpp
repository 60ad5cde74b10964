#include "bench/spec.hpp"

#include <cmath>
#include <cstdlib>
#include <sstream>

#include "lili/error.hpp"

namespace lili::bench {

Spec::Spec(const std::string& argument) : argument_(argument) {
  std::istringstream parts(argument);
  std::getline(parts, name_, ',');
  for (std::string part; std::getline(parts, part, ',');) {
    const std::size_t equals = part.find('=');
    values_[part.substr(0, equals)] = equals == std::string::npos ? "" : part.substr(equals + 1);
  }
}

bool Spec::has(const std::string& key) const {
  used_.insert(key);
  return values_.contains(key);
}

std::string Spec::text(const std::string& key, const std::string& fallback) const {
  return has(key) ? values_.at(key) : fallback;
}

double Spec::number(const std::string& key, double fallback) const {
  if (!has(key)) return fallback;
  const std::string& written = values_.at(key);
  char* end = nullptr;
  const double value = std::strtod(written.c_str(), &end);
  if (written.empty() || *end != '\0' || !std::isfinite(value)) refuse(key, "must be a number");
  return value;
}

Index Spec::count(const std::string& key, Index fallback) const {
  if (!has(key)) return fallback;
  const double value = number(key, 0);
  if (value < 0 || value > 2e9 || value != std::floor(value)) refuse(key, "must be a whole number from 0 to 2e9");
  return static_cast<Index>(value);
}

Index Spec::share(const std::string& key, Index whole) const {
  const std::string written = text(key, "100%");
  char* end = nullptr;
  double value = std::strtod(written.c_str(), &end);
  if (std::string(end) == "%") {
    value = std::ceil(value * static_cast<double>(whole) / 100);
  } else {
    value = static_cast<double>(count(key, 0));
  }
  if (value >= 1 && value <= static_cast<double>(whole)) return static_cast<Index>(value);
  refuse(key, "must be from 1 to " + std::to_string(whole) + ", or a percentage");
}

void Spec::check_all_used() const {
  for (const auto& entry : values_) {
    if (!used_.contains(entry.first)) refuse(entry.first, "is not a setting here");
  }
}

void Spec::refuse(const std::string& key, const std::string& reason) const {
  throw Error(Cause::argument, "in '" + argument_ + "', '" + key + "' " + reason);
}

}  // namespace lili::bench
