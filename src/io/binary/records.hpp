/// Fortran's sequential unformatted files: each record stands between two markers that hold its length.
#pragma once

#include <optional>
#include <vector>

#include "io/binary/number_type.hpp"

namespace lili::io {

/// Consecutive records of the same length.
struct Records {
  Index offset = 0;  ///< of the data of the first
  Index length = 0;  ///< of the data of each
  Index piece = 0;   ///< the length, or that of the pieces into which a record of 2 GiB or more is cut
  Index span = 0;    ///< from one record to the next
  Index count = 1;
};

struct RecordFile {
  Number marker;
  std::vector<Records> groups;
};

/// Nothing, unless records with markers of some width and byte order fill the file.
std::optional<RecordFile> list_records(Bytes& file);

}  // namespace lili::io
