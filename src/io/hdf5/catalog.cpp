#include "io/hdf5/catalog.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "io/failure.hpp"
#include "io/nearest.hpp"
#include "io/text/strings.hpp"

namespace lili::io::hdf5 {
namespace {

std::optional<NumberType> real_type(hid_t type) {
  const H5T_class_t kind = H5Tget_class(type);
  NumberType result{Handle(H5Tcopy(H5T_NATIVE_DOUBLE))};
  result.bits = 8 * static_cast<Index>(H5Tget_size(type));
  result.integer = kind != H5T_FLOAT;
  if (kind == H5T_FLOAT) {
    std::size_t stored_bits = 0;
    H5Tget_fields(type, nullptr, nullptr, nullptr, nullptr, &stored_bits);
    result.significand_bits = static_cast<Index>(stored_bits) + 1;
  }
  const bool boolean = kind == H5T_ENUM && H5Tget_member_index(type, "TRUE") >= 0;  // as h5py stores them
  if (kind != H5T_FLOAT && kind != H5T_INTEGER && !boolean) return std::nullopt;
  return result;
}

std::string member_name(hid_t type, unsigned member) {
  char* held = H5Tget_member_name(type, member);
  std::string name = held != nullptr ? held : "";
  H5free_memory(held);
  return name;
}

std::optional<NumberType> pair_type(hid_t type) {
  if (H5Tget_nmembers(type) != 2) return std::nullopt;
  constexpr std::array<std::string_view, 6> spellings{"r i",     "real imag",      "re im",
                                                      "re_ im_", "real imaginary", "real img"};
  for (const unsigned first : {0U, 1U}) {
    const std::string real = member_name(type, first);
    const std::string imaginary = member_name(type, 1 - first);
    if (!text::is_among(text::lowered(fmt::format("{} {}", real, imaginary)), spellings)) continue;
    auto result = real_type(Handle(H5Tget_member_type(type, first)).id());
    if (!result || !real_type(Handle(H5Tget_member_type(type, 1 - first)).id())) return std::nullopt;
    result->memory = complex_type(real, imaginary);
    result->complex = true;
    return result;
  }
  return std::nullopt;
}

/// An object of the file, in words.
struct Item {
  std::string name;
  std::string what;
  std::string advice{};  ///< how to make a matrix of it
  bool matrix = false;
  bool plain_group = false;
};

Item describe_group(hid_t group, const std::string& name) {
  if (has_attribute(group, "MATLAB_sparse")) {
    return {name, "a MATLAB sparse matrix", "in MATLAB, run A = full(A); save('A.mat', 'A', '-v7.3')"};
  }
  if (H5Lexists(group, "indptr", H5P_DEFAULT) > 0 && H5Lexists(group, "indices", H5P_DEFAULT) > 0) {
    return {name, "a compressed sparse matrix", "store it with scipy.io.mmwrite, or dense with toarray()"};
  }
  return {.name = name, .what = "a group", .plain_group = true};
}

Item describe_dataset(hid_t dataset, const std::string& name) {
  // MATLAB stores text, objects and the sizes of empty arrays as 2-D arrays of integers.
  constexpr std::array<std::string_view, 11> numeric{"double", "single", "logical", "int8",  "uint8", "int16",
                                                     "uint16", "int32",  "uint32",  "int64", "uint64"};
  const auto matlab_class = text_attribute(dataset, "MATLAB_class");
  if (has_attribute(dataset, "MATLAB_empty")) return {name, "an empty MATLAB array"};
  if (matlab_class && !text::is_among(*matlab_class, numeric)) {
    return {name, "a MATLAB value of class " + excerpt(*matlab_class), "save a numeric matrix as its own variable"};
  }
  if (!number_type(dataset)) {
    const bool compound = H5Tget_class(Handle(H5Dget_type(dataset)).id()) == H5T_COMPOUND;
    if (!compound) return {name, "not numeric"};
    return {name, "an array of records", "complex entries must have the members {r, i} or {real, imag}"};
  }
  std::vector<hsize_t> shape = shape_of(dataset);
  if (shape.empty()) return {name, "a single number"};
  if (matlab_class) std::reverse(shape.begin(), shape.end());
  std::string sizes;
  for (const hsize_t size : shape) sizes += fmt::format("{}{}", sizes.empty() ? "" : " x ", size);
  if (shape.size() == 2) return {.name = name, .what = sizes, .matrix = true};
  return {name, fmt::format("a {}-D array of {}", shape.size(), sizes), "store the matrix with two dimensions"};
}

std::optional<Item> describe(hid_t file, const std::string& name) {
  const Handle object(H5Oopen(file, name.c_str(), H5P_DEFAULT));
  if (!object.valid()) return std::nullopt;
  if (H5Iget_type(object.id()) == H5I_GROUP) return describe_group(object.id(), name);
  if (H5Iget_type(object.id()) == H5I_DATASET) return describe_dataset(object.id(), name);
  return Item{name, "a named type"};
}

herr_t collect_link(hid_t /*root*/, const char* name, const H5L_info_t* link, void* links) {
  static_cast<std::vector<std::pair<std::string, H5L_type_t>>*>(links)->emplace_back(name, link->type);
  return 0;
}

/// Everything in the file, apart from groups, second names, and MATLAB's own bookkeeping.
std::vector<Item> list_items(hid_t file, const std::string& path) {
  std::vector<std::pair<std::string, H5L_type_t>> links;
  if (H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, &collect_link, &links) < 0) refuse_damaged(path);
  std::vector<Item> items;
  for (const auto& [name, kind] : links) {
    if (kind == H5L_TYPE_SOFT || name.starts_with("#refs#") || name.starts_with("#subsystem#")) continue;
    if (kind != H5L_TYPE_HARD) {
      items.push_back(
          {fmt::format("/{}", name), "a link to another file", "name the link as the dataset to follow it"});
      continue;
    }
    const auto item = describe(file, fmt::format("/{}", name));
    if (!item)
      refuse(path, fmt::format("{} is damaged, or needs a newer HDF5 library", excerpt(fmt::format("/{}", name))));
    const bool inside_sparse = !items.empty() && items.back().what.ends_with("sparse matrix") &&
                               item->name.starts_with(items.back().name + "/");
    if (!item->plain_group && !inside_sparse) items.push_back(*item);
  }
  return items;
}

std::string listing(const std::vector<Item>& items) {
  constexpr std::size_t most_listed = 20;
  std::string text = items.empty() ? "nothing" : "";
  for (std::size_t k = 0; k < std::min(items.size(), most_listed); ++k) {
    text += fmt::format("{}{} ({})", k > 0 ? ", " : "", items[k].name, items[k].what);
  }
  if (items.size() > most_listed) text += fmt::format(" and {} more", items.size() - most_listed);
  return text;
}

std::string advice_of(const Item& item) { return item.advice.empty() ? "" : "; " + item.advice; }

}  // namespace

std::optional<NumberType> number_type(hid_t dataset) {
  const Handle type(H5Dget_type(dataset));
  return H5Tget_class(type.id()) == H5T_COMPOUND ? pair_type(type.id()) : real_type(type.id());
}

std::string choose_dataset(hid_t file, const Source& source) {
  const std::string wanted = fmt::format("{}{}", source.dataset.starts_with('/') ? "" : "/", source.dataset);
  const auto named = source.dataset.empty() ? std::nullopt : describe(file, wanted);
  if (named && named->matrix) return named->name;
  if (named && !named->plain_group) {
    refuse(source.path, fmt::format("{} is {}, so it cannot be read{}", wanted, named->what, advice_of(*named)));
  }

  const std::vector<Item> items = list_items(file, source.path);
  std::vector<Item> candidates;
  // A sparse matrix counts, or the scalar that is saved beside it would be taken for the matrix.
  std::copy_if(items.begin(), items.end(), std::back_inserter(candidates),
               [](const Item& item) { return item.matrix || item.what.ends_with("sparse matrix"); });
  if (!source.dataset.empty()) {
    std::vector<std::string> names(items.size());
    std::transform(items.begin(), items.end(), names.begin(), [](const Item& item) { return item.name; });
    refuse(source.path, fmt::format("there is no dataset {} for {}{}; the file holds {}", wanted, source.dataset_option,
                                    suggestion(wanted, names), listing(candidates.empty() ? items : candidates)));
  }
  if (candidates.size() == 1 && candidates[0].matrix) return candidates[0].name;
  const auto& shown = candidates.empty() ? items : candidates;
  const auto advised = std::find_if(shown.begin(), shown.end(), [](const Item& item) { return !item.advice.empty(); });
  const std::string advice = advised != shown.end() ? advice_of(*advised) : "";
  if (candidates.size() > 1) {
    refuse(source.path, fmt::format("there are several matrices: {}; choose one with {} NAME", listing(candidates),
                                    source.dataset_option));
  }
  refuse(source.path, fmt::format("there is no 2-D numeric dataset; the file holds {}{}", listing(shown), advice));
}

}  // namespace lili::io::hdf5
