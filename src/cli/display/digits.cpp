#include "cli/display/digits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <vector>

namespace lili::cli {
namespace {

constexpr int all_digits = std::numeric_limits<double>::max_digits10;

std::string scientific(double x, int digits) { return fmt::format("{:.{}e}", x, digits - 1); }

int exponent_of(const std::string& text) { return std::stoi(text.substr(text.find('e') + 1)); }

/// The least p with 10ᵖ ≥ 2·bound. Half of that unit is for the bound, and half for the rounding to it.
int last_place(double bound) {
  const std::string text = scientific(bound, all_digits);
  return exponent_of(text) + (std::stod(text.substr(0, text.find('e'))) <= 5 ? 1 : 2);
}

/// A sum of two doubles is worked out to so many digits, and shown with at most so many.
constexpr int working_digits = 48;
constexpr int long_digits = 32;

/// Decimal digits, the first of them in the place 10^top. They may be out of range until `carry` has run.
struct Decimal {
  int top;
  std::vector<int> digits = std::vector<int>(working_digits);

  /// Adds sign · |x|, for an x under 10^top.
  void add(double x, int sign) {
    const std::string text = scientific(std::abs(x), working_digits);
    int place = top - exponent_of(text);
    for (const char c : text.substr(0, text.find('e'))) {
      if (x != 0 && c != '.' && place < working_digits) digits[place++] += sign * (c - '0');
    }
  }

  void carry() {
    for (int k = working_digits - 1; k > 0; --k) {
      const int tens = (digits[k] + 10) / 10 - 1;
      digits[k] -= 10 * tens;
      digits[k - 1] += tens;
    }
  }

  [[nodiscard]] int leading() const {
    return static_cast<int>(std::ranges::find_if(digits, [](int digit) { return digit != 0; }) - digits.begin());
  }
};

}  // namespace

std::optional<std::string> supported_digits(double value, double low, double radius) {
  // A file may hold anything.
  if (!std::isfinite(value) || !(std::abs(low) <= 0x1p-52 * std::abs(value)) || !(radius > 0) ||
      std::isinf(2 * radius) || value == 0) {
    return supported_digits(value, std::abs(low) + radius);
  }
  Decimal sum{exponent_of(scientific(value, working_digits)) + 1};
  sum.add(value, 1);
  sum.add(low, std::signbit(low) == std::signbit(value) ? 1 : -1);
  sum.carry();
  constexpr double for_the_rest = 1 + 0x1p-20;  // of the working digits
  const int end = std::min(sum.top - last_place(radius * for_the_rest) + 1, sum.leading() + long_digits);
  if (end <= sum.leading()) return std::nullopt;
  sum.digits[end] += 5;
  sum.carry();
  std::string text;
  for (int k = sum.leading(); k < end; ++k) text += static_cast<char>('0' + sum.digits[k]);
  if (text.size() > 1) text.insert(1, ".");
  return fmt::format("{}{}e{:+03}", value < 0 ? "-" : "", text, sum.top - sum.leading());
}

std::optional<std::string> supported_digits(double value, double bound) {
  if (!std::isfinite(value) || !std::isfinite(bound) || bound < 0) return std::nullopt;
  if (bound == 0) return value == 0 ? "0" : scientific(value, all_digits);
  if (value == 0) return std::nullopt;
  const int digits = exponent_of(scientific(value, all_digits)) - last_place(bound) + 1;
  if (digits < 1) return std::nullopt;
  return scientific(value, std::min(digits, all_digits));
}

std::string bound_in_digits(double bound) {
  if (!std::isfinite(bound) || bound <= 0) return fmt::format("{}", bound);
  std::string text = scientific(bound, 2);
  if (std::strtod(text.c_str(), nullptr) >= bound) return text;
  const int tenths = 10 * (text[0] - '0') + (text[2] - '0') + 1;
  const bool carries = tenths == 100;
  return fmt::format("{:.1f}e{:+03}", carries ? 1.0 : tenths / 10.0, exponent_of(text) + (carries ? 1 : 0));
}

}  // namespace lili::cli
