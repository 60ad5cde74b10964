#include "io/npy.hpp"

#include <fmt/core.h>

#include <array>
#include <bit>
#include <cmath>
#include <optional>

#include "io/failure.hpp"
#include "io/posix_file.hpp"
#include "io/stored.hpp"
#include "io/text/number.hpp"
#include "io/text/strings.hpp"

namespace lili::io::npy {
namespace {

constexpr Index longest_header = Index{1} << 20;
constexpr bool big_endian_machine = std::endian::native == std::endian::big;

[[noreturn]] void refuse_header(const std::string& path, std::string_view problem) {
  refuse(path, fmt::format("the .npy header is damaged: {}; write the file again with numpy.save", problem));
}

std::uint64_t unsigned_from(const char* bytes, int count, bool big_endian) {
  std::uint64_t value = 0;
  for (int k = 0; k < count; ++k)
    value = value << 8U | static_cast<unsigned char>(bytes[big_endian ? k : count - 1 - k]);
  return value;
}

double from_half(std::uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10U & 0x1fU);
  const auto fraction = static_cast<double>(bits & 0x3ffU);
  double value = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  if (exponent == 0x1f) value = fraction == 0 ? detail::infinity : std::nan("");
  return (bits & 0x8000U) != 0 ? -value : value;
}

/// The header is a Python dictionary. This gives its text from the value of `key` on.
std::string_view value_of(const std::string& path, std::string_view header, std::string_view key) {
  for (const char quote : {'\'', '"'}) {
    const std::size_t at = header.find(fmt::format("{0}{1}{0}", quote, key));
    if (at == std::string_view::npos) continue;
    const std::string_view rest = text::trimmed(header.substr(at + key.size() + 2));
    if (rest.size() > 1 && rest[0] == ':') return text::trimmed(rest.substr(1));
  }
  refuse_header(path, fmt::format("it has no {}", key));
}

class Array : public TileReader {
 public:
  explicit Array(const Source& source);

  [[nodiscard]] MatrixFile describe() const override;
  [[nodiscard]] Storage storage() const override {
    return {.transposed = column_major_ != transpose_, .complex = parts_ == 2};
  }
  void read(const Tile& tile, double* entries) override;

 private:
  void read_type(const std::string& path, std::string_view type);
  void read_shape(const std::string& path, std::string_view shape);
  [[nodiscard]] double decode(const char* bytes) const;

  PosixFile file_;
  bool transpose_;
  Index offset_ = 0;
  char kind_ = 'f';  ///< 'f', 'i' or 'u', of one real number
  int bytes_ = 8;
  int parts_ = 1;
  bool big_endian_ = false;
  bool column_major_ = false;
  Index rows_ = 0;
  Index columns_ = 0;
};

Array::Array(const Source& source) : file_(source.path), transpose_(source.transpose) {
  const std::string& path = source.path;
  if (!file_.peek(0, 1).starts_with('\x93')) refuse(path, "a gzipped .npy file cannot be read; unpack it with gunzip");
  const std::string start = file_.peek(0, 12);
  if (start.size() < 12) refuse_header(path, "it is cut short");
  const int version = static_cast<unsigned char>(start[6]);
  if (version < 1 || version > 3) refuse_header(path, fmt::format("its version is {}, not 1, 2 or 3", version));
  const int length_bytes = version == 1 ? 2 : 4;
  const auto length = static_cast<Index>(unsigned_from(&start[8], length_bytes, false));
  offset_ = 8 + length_bytes + length;
  if (length > longest_header || offset_ > file_.size()) refuse_header(path, "it is cut short or too long");
  const std::string header = file_.peek(offset_ - length, length);

  read_type(path, value_of(path, header, "descr"));
  const std::string_view order = value_of(path, header, "fortran_order");
  column_major_ = order.starts_with("True");
  if (!column_major_ && !order.starts_with("False")) refuse_header(path, "fortran_order is neither True nor False");
  read_shape(path, value_of(path, header, "shape"));

  const double needed = static_cast<double>(rows_ * columns_) * bytes_ * parts_;
  const auto held = static_cast<double>(file_.size() - offset_);
  if (held != needed) {
    refuse(path, fmt::format("a {} x {} matrix of this type takes {:.0f} bytes of memory or disk, but the file has "
                             "{:.0f}; {}",
                             rows_, columns_, needed, held,
                             held < needed ? "it is cut short, so copy or write it again"
                                           : "if it holds several arrays, save each in a file of its own"));
  }
}

void Array::read_type(const std::string& path, std::string_view type) {
  if (type.starts_with('[')) refuse(path, "this array holds records; save a plain 2-D array of numbers");
  type = type.substr(1, type.find(type[0], 1) - 1);
  std::string_view code = type;
  big_endian_ = code.starts_with('>') || (big_endian_machine && !code.starts_with('<'));
  if (!code.empty() && text::contains("<>|=", code.substr(0, 1))) code.remove_prefix(1);
  if (code.starts_with('O')) {
    refuse(path, "this array holds Python objects; save A.astype(float), or A.toarray() if A is sparse");
  }
  constexpr std::array<std::string_view, 14> known{"f2", "f4", "f8", "c8", "c16", "i1", "i2",
                                                   "i4", "i8", "u1", "u2", "u4",  "u8", "b1"};
  if (!text::is_among(code, known)) {
    refuse(path, fmt::format("the type {} is not read; save A.astype(float) or A.astype(complex)", excerpt(type)));
  }
  parts_ = code[0] == 'c' ? 2 : 1;
  bytes_ = code == "c16" ? 8 : (code[1] - '0') / parts_;
  kind_ = code[0];
  if (kind_ == 'c') kind_ = 'f';
  if (kind_ == 'b') kind_ = 'u';
}

void Array::read_shape(const std::string& path, std::string_view shape) {
  const std::size_t end = shape.find(')');
  if (!shape.starts_with('(') || end == std::string_view::npos) refuse_header(path, "its shape is no tuple");
  std::vector<double> sizes;
  for (std::string_view rest = text::trimmed(shape.substr(1, end - 1)); !rest.empty();) {
    const std::size_t comma = std::min(rest.size(), rest.find(','));
    std::string_view item = text::trimmed(rest.substr(0, comma));
    if (item.ends_with('L')) item.remove_suffix(1);  // Python 2
    const auto size = text::parse_real(item);
    if (!size || !size->whole || size->value.real() < 0) refuse_header(path, "its shape has " + excerpt(item));
    sizes.push_back(size->value.real());
    rest = text::trimmed(rest.substr(std::min(rest.size(), comma + 1)));
  }
  if (sizes.size() != 2) {
    refuse(path, fmt::format("the array has the shape {}, but a matrix has two dimensions; reshape it",
                             excerpt(shape.substr(0, end + 1))));
  }
  check_dimensions(path, sizes[0], sizes[1]);
  rows_ = static_cast<Index>(sizes[0]);
  columns_ = static_cast<Index>(sizes[1]);
}

MatrixFile Array::describe() const {
  MatrixFile file;
  file.description = fmt::format("NumPy array, {}{}-bit {}", parts_ == 2 ? "complex " : "", 8 * bytes_,
                                 kind_ == 'f' ? "floats" : "integers");
  file.rows = rows_;
  file.columns = columns_;
  file.complex = parts_ == 2;
  if (kind_ == 'f' && bytes_ < 8) file.symmetry_tolerance = tolerance_for_bits(bytes_ == 4 ? 24 : 11);
  return file;
}

double Array::decode(const char* bytes) const {
  const std::uint64_t bits = unsigned_from(bytes, bytes_, big_endian_);
  if (kind_ == 'u') return static_cast<double>(bits);
  if (kind_ == 'i') {
    const std::uint64_t sign = std::uint64_t{1} << static_cast<unsigned>(8 * bytes_ - 1);
    return static_cast<double>(static_cast<std::int64_t>((bits ^ sign) - sign));
  }
  if (bytes_ == 2) return from_half(bits);
  return bytes_ == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits)) : std::bit_cast<double>(bits);
}

void Array::read(const Tile& tile, double* entries) {
  char* raw = reinterpret_cast<char*>(entries);
  const Index size = Index{bytes_} * parts_;
  for_each_run(tile, column_major_ ? rows_ : columns_, [&](Index first, Index count, Index place) {
    file_.read(offset_ + first * size, raw + place * size, count * size);
  });
  if (kind_ == 'f' && bytes_ == 8 && big_endian_ == big_endian_machine) return;
  // No type is wider than a double, so going backwards overwrites only what has been decoded.
  for (Index k = tile.size() * parts_ - 1; k >= 0; --k) entries[k] = decode(raw + k * bytes_);
}

}  // namespace

bool recognizes(const Sample& sample) { return sample.head().starts_with("\x93NUMPY"); }

std::unique_ptr<TileReader> open(const Source& source) { return std::make_unique<Array>(source); }

}  // namespace lili::io::npy
