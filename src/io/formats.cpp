#include "io/formats.hpp"

#include <array>

#include "io/foreign.hpp"
#include "io/hdf5/reader.hpp"
#include "io/npy.hpp"
#include "io/text/harwell.hpp"
#include "io/text/market.hpp"
#include "io/text/table.hpp"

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

constexpr std::string_view all_ranks = "all ranks";
constexpr std::string_view first_rank = "rank 0";

constexpr std::array table{
    Format{"NumPy .npy", all_ranks, "", npy::recognizes, as_reader<npy::open>},
    Format{"HDF5, MATLAB 7.3, netCDF-4", all_ranks, "--dataset", hdf5::recognizes, hdf5::open},
    Format{"Matrix Market", first_rank, "", is_market, as_reader<text::open_market>},
    Format{"Harwell-Boeing, Rutherford-Boeing", first_rank, "", is_harwell_boeing,
           as_reader<text::open_harwell_boeing>},
    Format{"Text table", first_rank, "--header --row-labels --shape", is_table, as_reader<text::open_table>},
};

}  // namespace

std::span<const Format> formats() { return table; }

const Format& detect_format(const Sample& sample) {
  return *std::ranges::find_if(table, [&](const Format& format) { return format.recognizes(sample); });
}

}  // namespace lili::io
