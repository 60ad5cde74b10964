#include "capi/argument_check.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "matrix/process_grid.hpp"
#include "matrix/random.hpp"

namespace lili::capi {
namespace {

constexpr int block_cyclic_2d = 1;
constexpr int unlimited = std::numeric_limits<int>::max();

}  // namespace

std::string Argument::label() const {
  static constexpr std::array prefixes{"", "i", "j", "desc"};
  static constexpr std::array entries{"DTYPE", "CTXT", "M", "N", "MB", "NB", "RSRC", "CSRC", "LLD"};
  const std::string whole = fmt::format("{}{}", prefixes.at(follower), name);
  return descriptor_entry == 0 ? whole : fmt::format("{} in {}", entries.at(descriptor_entry - 1), whole);
}

detail::Axis Placement::row_axis(const Grid& grid, Index rows) const {
  const Index block = descriptor[entry::row_block];
  return {rows, block, grid.rows(), grid.row(), descriptor[entry::row_source] * block + row - 1};
}

detail::Axis Placement::column_axis(const Grid& grid, Index columns) const {
  const Index block = descriptor[entry::column_block];
  return {columns, block, grid.columns(), grid.column(), descriptor[entry::column_source] * block + column - 1};
}

Layout Placement::layout(const Grid& grid, Index rows, Index columns) const {
  Layout whole = Layout::from_descriptor(descriptor);
  // ScaLAPACK lets a rank without columns give any leading dimension.
  whole.leading = std::max(whole.leading, Placement{1, 1, descriptor}.row_axis(grid, whole.rows).local_size());
  return whole.part(row - 1, column - 1, rows, columns);
}

void ArgumentCheck::add_fault(const Argument& argument, const std::string& complaint) {
  const int place = position(argument);
  (dependent_ ? dependent_faults_ : faults_)
      .push_back({100 * (place + argument.follower) + argument.descriptor_entry, argument.info(place),
                  argument.label() + " " + complaint});
}

void ArgumentCheck::same(int value, const Argument& argument) { shared_.push_back({value, argument}); }

void ArgumentCheck::letter(char value, std::string_view choices, const Argument& argument) {
  require(choices.find(value) != std::string_view::npos, argument, "must be a letter of {}", choices);
  same(value, argument);
}

bool ArgumentCheck::within(int value, int least, int most, const Argument& argument) {
  same(value, argument);
  return require(value >= least, argument, "is {}; it must be at least {}", value, least) &&
         require(value <= most, argument, "is {}; it must be at most {}", value, most);
}

void ArgumentCheck::size(const Size& size) {
  require(size.value >= 0, size.argument, "is {}; it must not be negative", size.value);
  same(size.value, size.argument);
}

void ArgumentCheck::array(const void* data, bool needed, const Argument& argument) {
  require(query_ || !needed || data != nullptr, argument, "is a null pointer");
}

void ArgumentCheck::matrix(const void* data, const Placement& at, const Size& rows, const Size& columns,
                           std::string_view name) {
  const int* descriptor = at.descriptor;
  if (!require(descriptor != nullptr, {name, Argument::descriptor}, "is a null pointer")) return;
  const std::size_t earlier_faults = faults_.size();
  const auto in_descriptor = [&](int which) { return Argument{name, Argument::descriptor, which + 1}; };
  const auto entry_within = [&](int which, int least, int most = unlimited) {
    return within(descriptor[which], least, most, in_descriptor(which));
  };

  if (!entry_within(entry::type, block_cyclic_2d, block_cyclic_2d)) return;
  if (!require(descriptor[entry::context] == context_, in_descriptor(entry::context),
               "is not the context of the first matrix")) {
    return;
  }
  entry_within(entry::row_block, 1);
  entry_within(entry::column_block, 1);
  entry_within(entry::row_source, 0, grid_.rows() - 1);
  entry_within(entry::column_source, 0, grid_.columns() - 1);

  const bool empty = rows.value <= 0 || columns.value <= 0;
  const auto fits = [&](int first, const Argument& start, const Size& size, int extent) {
    if (!entry_within(extent, empty ? 0 : 1)) return;
    if (!within(first, 1, empty ? unlimited : descriptor[extent], start)) return;
    if (empty || Index{first} - 1 + size.value <= descriptor[extent]) return;
    require(false, size.argument, "is {}, which from {} = {} on passes {} = {}", size.value, start.label(), first,
            in_descriptor(extent).label(), descriptor[extent]);
  };
  fits(at.row, {name, Argument::row}, rows, entry::rows);
  fits(at.column, {name, Argument::column}, columns, entry::columns);
  if (faults_.size() > earlier_faults) return;

  const Placement whole{1, 1, descriptor};
  const Index local_rows = whole.row_axis(grid_, descriptor[entry::rows]).local_size();
  const bool has_columns = whole.column_axis(grid_, descriptor[entry::columns]).local_size() > 0;
  const Index least = std::max<Index>(1, has_columns ? local_rows : 0);
  require(descriptor[entry::leading] >= least, in_descriptor(entry::leading),
          "is {} on process ({}, {}); it must be at least {}", descriptor[entry::leading], grid_.row(), grid_.column(),
          least);
  array(data,
        !empty && at.row_axis(grid_, rows.value).local_size() > 0 &&
            at.column_axis(grid_, columns.value).local_size() > 0,
        {name});
}

int ArgumentCheck::agree(int word) {
  const detail::Comm& comm = grid_.processes().all();
  std::uint64_t hash = 0;
  for (const Size& size : shared_) hash = detail::random_bits(hash, size.value, 1);
  const auto mine = static_cast<Index>(hash >> 1U);
  std::array<Index, 4> extremes{sound() ? 0 : 1, mine, -mine, comm.rank() == 0 ? word : 0};
  comm.reduce(extremes.data(), std::ssize(extremes), MPI_MAX);
  if (extremes[0] != 0 || extremes[1] != -extremes[2]) {
    agree_on_faults(faults_);
    agree_on_values();
    agree_on_faults(dependent_faults_);
  }
  shared_.clear();
  return static_cast<int>(extremes[3]);
}

void ArgumentCheck::agree_on_faults(const std::vector<Fault>& faults) const {
  const detail::Comm& comm = grid_.processes().all();
  const auto mine =
      std::min_element(faults.begin(), faults.end(), [](const Fault& x, const Fault& y) { return x.order < y.order; });
  const int my_order = faults.empty() ? unlimited : mine->order;
  const int first = comm.min(my_order);
  if (first == unlimited) return;
  const int root = comm.min(my_order == first ? comm.rank() : comm.size());
  int info = comm.rank() == root ? mine->info : 0;
  std::string message = comm.rank() == root ? mine->message : "";
  comm.broadcast(&info, 1, root);
  comm.broadcast(message, root);
  throw BadArgument(info, message);
}

void ArgumentCheck::agree_on_values() const {
  // The ranks' lists may differ in length, but only after a value on which they differ.
  const detail::Comm& comm = grid_.processes().all();
  const Index count = comm.min(Index{std::ssize(shared_)});
  std::vector<Index> extremes;
  for (Index k = 0; k < count; ++k) extremes.insert(extremes.end(), {shared_[k].value, -Index{shared_[k].value}});
  comm.reduce(extremes, MPI_MAX);
  for (Index k = 0; k < count; ++k) {
    const Argument& argument = shared_[k].argument;
    if (extremes[2 * k] != -extremes[2 * k + 1]) {
      throw BadArgument(argument.info(position(argument)), argument.label() + " is not the same on all ranks");
    }
  }
}

}  // namespace lili::capi
