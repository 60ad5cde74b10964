#include "io/binary/number_type.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include "io/source/matrix_checks.hpp"
#include "io/stream/bytes.hpp"
#include "io/words/failure.hpp"

namespace lili::io {
namespace {

constexpr Index block_numbers = Index{1} << 14;

double from_half(std::uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10U & 0x1fU);
  const auto fraction = static_cast<double>(bits & 0x3ffU);
  double value = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  if (exponent == 0x1f) value = fraction == 0 ? std::numeric_limits<double>::infinity() : std::nan("");
  return (bits & 0x8000U) != 0 ? -value : value;
}

/// IEEE 754's binary128, rounded to the nearest double.
double from_quadruple(std::uint64_t high, std::uint64_t low) {
  constexpr std::uint64_t top = std::uint64_t{1} << 63U;
  const auto exponent = static_cast<int>(high >> 48U & 0x7fffU);
  // The last bit stands for all that do not fit, which is enough to break a tie.
  const std::uint64_t digits = top | high << 15U | low >> 49U | static_cast<std::uint64_t>(low << 15U != 0);
  double value = std::ldexp(static_cast<double>(digits), exponent - 0x3fff - 63);
  if (exponent == 0x7fff && digits != top) value = std::nan("");
  return (high & top) != 0 ? -value : value;
}

void read_numbers(Bytes& file, Index offset, const Number& number, Index count, double* to) {
  if (number.bytes <= 8) {
    file.read(offset, reinterpret_cast<char*>(to), count * number.bytes);
    return number.decode(to, count);
  }
  std::string stored(count * number.bytes, '\0');
  file.read(offset, stored.data(), std::ssize(stored));
  for (Index k = 0; k < count; ++k) to[k] = number.decode(stored.data() + k * number.bytes);
}

}  // namespace

double Number::decode(const char* stored) const {
  const auto word = [&](Index first, Index end) {
    std::uint64_t bits = 0;
    for (Index k = first; k < end; ++k) {
      bits = bits << 8U | static_cast<unsigned char>(stored[big_endian ? k : bytes - 1 - k]);
    }
    return bits;
  };
  if (bytes == 16) return from_quadruple(word(0, 8), word(8, 16));
  const std::uint64_t bits = word(0, bytes);
  if (kind == Kind::natural) return static_cast<double>(bits);
  if (kind == Kind::integer) {
    const std::uint64_t sign = std::uint64_t{1} << static_cast<unsigned>(8 * bytes - 1);
    return static_cast<double>(static_cast<std::int64_t>((bits ^ sign) - sign));
  }
  if (bytes == 2) return from_half(bits);
  return bytes == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits)) : std::bit_cast<double>(bits);
}

void Number::decode(double* data, Index count) const {
  if (kind == Kind::real && bytes == 8 && big_endian == Number{}.big_endian) return;
  // The type is no wider than a double, so going backwards overwrites only what has been decoded.
  for (Index k = count - 1; k >= 0; --k) data[k] = decode(reinterpret_cast<const char*>(data) + k * bytes);
}

std::optional<double> Number::at(Bytes& file, Index offset) const {
  const std::string stored = file.peek(offset, bytes);
  if (std::ssize(stored) < bytes) return std::nullopt;
  return decode(stored.data());
}

void Number::describe(const std::string& format, MatrixFile& file) const {
  file.description = fmt::format("{}, {}{}-bit {}", format, complex ? "complex " : "", 8 * bytes,
                                 kind == Kind::real ? "floats" : "integers");
  file.complex = complex;
  if (kind == Kind::real && bytes < 8) note_significand(bytes == 4 ? 24 : 11, file);
  note_width(kind != Kind::real, 8 * bytes, file);
  if (bytes > 8) file.notes.emplace_back("The entries are rounded to double precision.");
}

Numbers buffered(std::string place, Index total, std::function<void(Index, Index, double*)> fill) {
  return [place = std::move(place), total, fill = std::move(fill), block = std::vector<double>(),
          next = Index{0}]() mutable {
    if (next == total) refuse_damaged(place, "one of its arrays is too short");
    if (next % block_numbers == 0) {
      block.resize(std::min(block_numbers, total - next));
      fill(next, std::ssize(block), block.data());
    }
    return block[next++ % block_numbers];
  };
}

Numbers stored_numbers(const Source& source, Index offset, const Number& number, Index count) {
  const Index total = count * number.parts();
  return buffered(source.path, total,
                  [=, file = std::shared_ptr<Bytes>()](Index first, Index size, double* to) mutable {
                    if (!file) file = std::make_shared<Bytes>(source);
                    read_numbers(*file, offset + first * number.bytes, number, size, to);
                    if (first + size == total) file->size();
                  });
}

}  // namespace lili::io
