#include "io/hdf5/own_file.hpp"

#include <fmt/core.h>

#include "io/detect.hpp"
#include "io/failure.hpp"

namespace lili::io::hdf5 {

Attributes OwnFormat::marks() const {
  return {{"format", std::string(name)}, {"format_version", version}, {"version", std::string(lili::version())}};
}

Handle OwnFormat::open(const std::string& path) const {
  if (!is_hdf5(path)) refuse(path, fmt::format("this is not a {}, or it is damaged: it is no HDF5 file", name));
  Handle file = open_file(path);
  const auto kind = text_attribute(file.id(), "format");
  if (kind && *kind != name) refuse(path, fmt::format("this is not a {}, but a {}", name, excerpt(*kind)));
  const Index found = integer_attribute(file.id(), "format_version").value_or(0);
  if (found < 1) refuse(path, fmt::format("this is not a {}, or it is damaged: it has no format_version", name));
  if (found > version) {
    refuse(path, fmt::format("this {} has format version {}, and lili {} reads up to version {}; use a newer lili",
                             name, found, lili::version(), version));
  }
  return file;
}

}  // namespace lili::io::hdf5
