#include "io/detect/foreign.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "io/text/harwell.hpp"
#include "io/text/market.hpp"
#include "io/words/failure.hpp"
#include "io/words/strings.hpp"

namespace lili::io {
namespace {

using namespace std::string_view_literals;

struct Foreign {
  std::string_view signature;
  std::string_view name;
  std::string_view advice;
  std::size_t offset = 0;
};

constexpr auto as_csv = "save the sheet as CSV"sv;
constexpr auto as_npy = "load it in Python and store the matrix with numpy.save"sv;
constexpr auto as_netcdf4 = "convert it with nccopy -k netCDF-4 old.nc new.nc"sv;
constexpr auto as_matlab = "load it in MATLAB and run save('A.mat', 'A'), or use scipy.io.loadmat and numpy.save"sv;
constexpr auto in_r = "load it in R and store the matrix with write.csv"sv;

constexpr std::array foreign_formats{
    Foreign{"MATLAB 5.0 MAT-file", "a MATLAB file that is cut short or damaged", "copy or save it again"},
    Foreign{"MATLAB 7.3 MAT-file", "a MATLAB file that is cut short or damaged", "copy or save it again"},
    Foreign{"\x89HDF", "an HDF5 file that is cut short, or was copied as text", "copy it again, in binary mode"},
    Foreign{"Octave-1-", "a binary Octave file", "load it in Octave and store the matrix with save -ascii -double"},
    Foreign{"CDF\x01", "a classic netCDF file", as_netcdf4},
    Foreign{"CDF\x02", "a classic netCDF file", as_netcdf4},
    Foreign{"CDF\x05", "a classic netCDF file", as_netcdf4},
    Foreign{"\x0e\x03\x13\x01", "an HDF4 file", "convert it with h4toh5"},
    Foreign{"\xd0\xcf\x11\xe0", "an Excel workbook (.xls) or another Office file", as_csv},
    Foreign{"7z\xbc\xaf", "a 7-Zip archive", "unpack it and name the matrix file in it"},
    Foreign{"PAR1\x15", "a Parquet file", as_npy},
    Foreign{"ARROW1\0"sv, "an Arrow or Feather file", as_npy},
    Foreign{"SIMPLE  =", "a FITS file", as_npy},
    Foreign{"\x80\x02", "a Python pickle", as_npy},
    Foreign{"\x80\x03", "a Python pickle", as_npy},
    Foreign{"\x80\x04", "a Python pickle", as_npy},
    Foreign{"\x80\x05", "a Python pickle", as_npy},
    Foreign{"RDX2\n", "an R data file", in_r},
    Foreign{"RDX3\n", "an R data file", in_r},
    Foreign{"X\n\0\0\0"sv, "an R data file", in_r},
    Foreign{"%PDF-", "a PDF document", "save the numbers as CSV"},
    Foreign{"{\\rtf", "a rich-text document", "save it as plain text"},
    Foreign{"version https://git-lfs", "a Git LFS pointer, not the data", "fetch the data with git lfs pull"},
};

[[noreturn]] void refuse_foreign(const std::string& path, std::string_view name, std::string_view advice) {
  refuse(path, fmt::format("this is {}, which lili does not read; {}", name, advice));
}

}  // namespace

void refuse_foreign_archive(const Sample& sample) {
  for (const Member& member : *sample.members()) {
    if (member.name == "[Content_Types].xml" || member.name.starts_with("xl/") ||
        (member.name == "mimetype" && text::contains(member.head, "opendocument"))) {
      refuse_foreign(sample.source().path, "a spreadsheet workbook or an Office file", as_csv);
    }
  }
}

void refuse_foreign_binary(const Sample& sample) {
  const std::string& path = sample.source().path;
  const std::string_view head = sample.head();
  for (const Foreign& format : foreign_formats) {
    if (head.substr(std::min(head.size(), format.offset)).starts_with(format.signature)) {
      refuse_foreign(path, format.name, format.advice);
    }
  }
  // Version 4 has no signature.
  if (text::lowered(path).ends_with(".mat") && text::contains(head.substr(0, 4), "\0\0"sv)) {
    refuse_foreign(path, "a MATLAB file of version 4", as_matlab);
  }
}

void refuse_foreign_text(const Sample& sample) {
  const std::string& path = sample.source().path;
  const std::vector<std::string>& lines = sample.lines();
  std::string_view first;
  for (auto line = lines.begin(); first.empty() && line != lines.end(); ++line) first = text::trimmed(*line);
  if (first.starts_with('<') && !first.starts_with("<NA>") && first.ends_with('>')) {
    refuse_foreign(path, "an HTML or XML document", "if it came from a download, fetch the raw file");
  }
  if (first.starts_with("[[") || first.starts_with('{') || first == "[") {
    refuse_foreign(path, "JSON or a printed array", as_npy);
  }
  if (const auto data = lines.size() < 3 ? ""sv : text::supplementary_data(lines[1], lines[2]); !data.empty()) {
    refuse_foreign(path, fmt::format("a supplementary Rutherford-Boeing file with {}", data),
                   "name the file of the matrix itself");
  }
  const auto is_keyword = [](const std::string& line) { return line.starts_with('*') && text::is_letter(line[1]); };
  if (text::has_market_name(path) && std::ranges::any_of(lines, is_keyword)) {
    refuse_foreign(path, "an Abaqus file of keywords, with element matrices, a substructure or loads",
                   "write the assembled matrix with *MATRIX OUTPUT, FORMAT=COORDINATE");
  }
  const auto lists_neighbours = [](const std::string& line) {
    return line.starts_with('#') && text::contains(line, "IATOM") && text::contains(line, "NNEIGH");
  };
  if (first.ends_with("NATOM") && std::ranges::any_of(lines, lists_neighbours)) {
    refuse_foreign(path, "a DFTB+ file with a block for each pair of atoms",
                   "write the square matrices with WriteHS = Yes");
  }
}

}  // namespace lili::io
