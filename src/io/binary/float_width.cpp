#include "io/binary/float_width.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>
#include <vector>

namespace lili::io {
namespace {

/// The fractions of IEEE 754's single, double and quadruple precision.
constexpr std::array fraction_bits{23, 52, 112};

/// A nonzero number, as the powers of two of its first and last digit.
struct Digits {
  int first = 0;
  int last = 0;
};

/// Leaves out 0, 1 and -1, which are too common in matrices to cost anything.
void add_digits(std::string_view stored, int fraction, std::vector<Digits>& numbers) {
  const auto bit = [&](int k) { return static_cast<unsigned char>(stored[k / 8]) >> (7 - k % 8) & 1; };
  const int end = 8 * static_cast<int>(stored.size());
  const int exponent_bits = end - 1 - fraction;
  int biased = 0;
  for (int k = 1; k <= exponent_bits; ++k) biased = 2 * biased + bit(k);
  int length = fraction;
  while (length > 0 && bit(exponent_bits + length) == 0) --length;
  const int exponent = biased - ((1 << (exponent_bits - 1)) - 1);
  if (length > 0 || (biased != 0 && exponent != 0)) numbers.push_back({exponent, exponent - length});
}

/// For a whole number with no bound, as in Elias's gamma code.
double bits_for(int whole) { return 2 * std::log2(1 + std::abs(whole)); }

/// As whole numbers of one length, times one power of two.
double as_fixed_point(const std::vector<Digits>& numbers) {
  const int first = std::ranges::max(numbers, {}, &Digits::first).first;
  const int last = std::ranges::min(numbers, {}, &Digits::last).last;
  const int length = first - last + 1;
  return static_cast<double>(numbers.size()) * (1 + length) + bits_for(last) + std::log2(length);
}

/// Each with its own digits and exponent. The exponents cluster around their median, or else fill their range.
double as_floating_point(std::vector<Digits> numbers, int fraction) {
  constexpr double flags = 2;  // the sign, and whether the length is stated
  std::ranges::sort(numbers, {}, &Digits::first);
  const int median = numbers[numbers.size() / 2].first;
  const int range = numbers.back().first - numbers.front().first;
  const double spread = bits_for(range) + static_cast<double>(numbers.size()) * std::log2(1 + range);
  double clustered = 0;
  double total = bits_for(median);
  for (const Digits& number : numbers) {
    const int length = number.first - number.last;
    double digits = length + std::log2(1 + length);
    // What was computed in this precision or a lower one fills it, so its length need not be stated.
    for (const int full : fraction_bits) {
      if (length <= full && full <= fraction) digits = std::min<double>(digits, full);
    }
    total += flags + digits;
    clustered += 1 + bits_for(number.first - median);
  }
  return total + std::min(clustered, spread);
}

}  // namespace

double description_length(const std::set<std::string>& stretches, Index bytes) {
  const int fraction = fraction_bits.at(bytes / 8);
  std::vector<Digits> numbers;
  for (const std::string_view stretch : stretches) {
    for (Index at = 0; at + bytes <= std::ssize(stretch); at += bytes) {
      add_digits(stretch.substr(at, bytes), fraction, numbers);
    }
  }
  return numbers.empty() ? 0 : std::min(as_fixed_point(numbers), as_floating_point(numbers, fraction));
}

}  // namespace lili::io
