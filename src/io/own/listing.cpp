#include "io/own/listing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/stat.h>

#include <algorithm>

#include "io/hdf5/catalog.hpp"
#include "io/words/spellings.hpp"

namespace lili::io {
namespace {

using hdf5::Handle;
using Names = std::vector<std::string>;

herr_t collect_attribute(hid_t /*object*/, const char* name, const H5A_info_t* /*info*/, void* names) {
  static_cast<Names*>(names)->emplace_back(name);
  return 0;
}

herr_t collect_object(hid_t /*root*/, const char* name, const H5L_info_t* link, void* names) {
  if (link->type == H5L_TYPE_HARD) static_cast<Names*>(names)->push_back(fmt::format("/{}", name));
  return 0;
}

std::optional<std::string> attribute_as_text(hid_t file, const char* name) {
  if (const auto integer = hdf5::integer_attribute(file, name)) {
    // A seed may fill all 64 bits.
    const Handle attribute(H5Aopen(file, name, H5P_DEFAULT));
    std::uint64_t large = 0;
    const bool read = *integer > 0 && H5Aread(attribute.id(), H5T_NATIVE_UINT64, &large) >= 0;
    return read ? std::to_string(large) : std::to_string(*integer);
  }
  const std::vector<double> numbers = hdf5::number_attribute(file, name);
  return numbers.size() == 1 ? fmt::format("{}", numbers[0]) : hdf5::text_attribute(file, name);
}

}  // namespace

std::string FileContents::attribute(const std::string& name) const {
  const auto found = attributes.find(name);
  return found == attributes.end() ? "" : found->second;
}

std::optional<FileContents> list_contents(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode) || !hdf5::is_hdf5(path)) return std::nullopt;
  const Handle file = hdf5::open_file(path);
  const auto* kind = std::ranges::find(file_kind_names, hdf5::text_attribute(file.id(), "format").value_or(""));
  if (kind == file_kind_names.end()) return std::nullopt;
  Names attributes;
  Names objects;
  if (H5Aiterate2(file.id(), H5_INDEX_NAME, H5_ITER_INC, nullptr, &collect_attribute, &attributes) < 0 ||
      H5Lvisit(file.id(), H5_INDEX_NAME, H5_ITER_INC, &collect_object, &objects) < 0) {
    hdf5::refuse_damaged(path);
  }
  FileContents contents{static_cast<FileKind>(kind - file_kind_names.begin())};
  for (const std::string& name : attributes) {
    if (const auto text = attribute_as_text(file.id(), name.c_str())) contents.attributes[name] = *text;
  }
  for (const std::string& name : objects) {
    const Handle dataset(H5Dopen2(file.id(), name.c_str(), H5P_DEFAULT));
    const auto type = dataset.valid() ? hdf5::number_type(dataset.id()) : std::nullopt;
    if (!type) continue;
    const std::vector<hsize_t> shape = hdf5::shape_of(dataset.id());
    contents.arrays.push_back({name, {shape.begin(), shape.end()}, type->complex});
  }
  return contents;
}

std::string describe_arrays(const std::vector<StoredArray>& arrays) {
  constexpr std::size_t most_listed = 20;
  std::string text = arrays.empty() ? "no arrays" : "";
  for (std::size_t k = 0; k < std::min(arrays.size(), most_listed); ++k) {
    const auto& [name, shape, complex] = arrays[k];
    text += fmt::format("{}{} ({}{}{})", k > 0 ? ", " : "", name, fmt::join(shape, " x "), shape.empty() ? "1" : "",
                        complex ? " complex" : "");
  }
  if (arrays.size() > most_listed) text += fmt::format(" and {} more", arrays.size() - most_listed);
  return text;
}

}  // namespace lili::io
