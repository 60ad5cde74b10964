#include "io/read/format_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/binary/npy.hpp"
#include "io/binary/openers.hpp"
#include "io/detect/foreign.hpp"
#include "io/hdf5/dataset_reader.hpp"
#include "io/read/archive.hpp"
#include "io/table/table.hpp"
#include "io/text/harwell.hpp"
#include "io/text/market.hpp"

namespace lili::io {
namespace {

template <auto open>
Reader as_reader(const Source& source) {
  return open(source);
}

bool is_market(const Sample& sample) { return std::ranges::any_of(sample.lines(), text::is_market_banner); }

bool is_harwell_boeing(const Sample& sample) {
  return sample.lines().size() >= 3 && text::is_harwell_boeing(sample.lines()[2]);
}

/// A table has no mark of its own.
bool is_table(const Sample& sample) {
  refuse_foreign_text(sample);
  return true;
}

constexpr auto parallel = Format::Access::parallel;
constexpr auto stream = Format::Access::stream;
constexpr auto whole = Format::Access::whole;

constexpr auto dataset = ReadingOption::dataset;
constexpr auto header = ReadingOption::header;
constexpr auto row_labels = ReadingOption::row_labels;
constexpr auto shape = ReadingOption::shape;
constexpr auto slice = ReadingOption::slice;

// Whatever has a signature comes first, then what is binary, and then text.
constexpr std::array table{
    Format{"NumPy .npy", parallel, {slice}, npy::recognizes, as_reader<npy::open>},
    Format{"SciPy sparse .npz", stream, {}, scipy::recognizes, scipy::open},
    Format{"NumPy .npz, zip, tar", stream, {dataset}, archive::recognizes, nullptr, false, archive::enter},
    Format{"MATLAB 5 to 7", whole, {dataset, slice}, matlab::recognizes, matlab::open, true},
    Format{"HDF5, MATLAB 7.3, netCDF-4, pandas", parallel, {dataset, slice}, hdf5::recognizes, hdf5::open, true},
    Format{"PETSc binary", stream, {dataset}, petsc::recognizes, petsc::open},
    Format{"ELSI CSC", stream, {}, elsi::recognizes, elsi::open},
    Format{"Raw doubles, Fortran records", parallel, {shape, slice}, raw::recognizes, raw::open},
    Format{"Matrix Market", stream, {}, is_market, as_reader<text::open_market>},
    Format{"Harwell-Boeing, Rutherford-Boeing", stream, {}, is_harwell_boeing, as_reader<text::open_harwell_boeing>},
    Format{"Text table", stream, {header, row_labels, shape, slice}, is_table, as_reader<text::open_table>},
};

}  // namespace

std::span<const Format> formats() { return table; }

std::string describe_formats() {
  constexpr std::array readers{"all ranks", "rank 0, streamed", "rank 0, whole"};
  std::string text = "Formats, known by their content; who reads them; their options:\n";
  for (const Format& format : table) {
    text += fmt::format("  {:<38}{:<20}", format.name, readers.at(static_cast<std::size_t>(format.access)));
    for (const ReadingOption option : {dataset, header, row_labels, shape, slice}) {
      if (format.options.contains(option)) text += word_option(detail::Dialect::program, option) + ' ';
    }
    text.resize(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text + "\nAny of them may be compressed with gzip, bzip2, xz or zstd. The name - is standard input.\n";
}

const Format& detect_format(const Sample& sample) {
  return *std::ranges::find_if(table, [&](const Format& format) { return format.recognizes(sample); });
}

}  // namespace lili::io
