#include "capi/argument_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <limits>

#include "matrix/process_grid.hpp"

namespace lili::capi {
namespace {

constexpr int block_cyclic_2d = 1;

Argument in_descriptor(const Argument& array, int which) {
  static constexpr std::array names{"DTYPE", "CTXT", "M", "N", "MB", "NB", "RSRC", "CSRC", "LLD"};
  return {fmt::format("{} in desc{}", names.at(which), array.name), array.position + 3, which + 1};
}

int order(const Argument& argument) { return 100 * argument.position + argument.descriptor_entry; }

}  // namespace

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

bool ArgumentCheck::require(bool ok, const Argument& argument, std::string_view complaint) {
  if (!ok) faults_.push_back({argument, fmt::format("{} {}", argument.name, complaint)});
  return ok;
}

void ArgumentCheck::same(int value, const Argument& argument) { shared_.push_back({value, argument}); }

void ArgumentCheck::letter(char value, std::string_view choices, const Argument& argument) {
  require(choices.find(value) != std::string_view::npos, argument, fmt::format("must be a letter of {}", choices));
  same(value, argument);
}

void ArgumentCheck::size(const Size& size) {
  require(size.value >= 0, size.argument, fmt::format("is {}; it must not be negative", size.value));
  same(size.value, size.argument);
}

void ArgumentCheck::array(const void* data, bool needed, const Argument& argument) {
  require(query_ || !needed || data != nullptr, argument, "is a null pointer");
}

void ArgumentCheck::matrix(const void* data, const Placement& at, const Size& rows, const Size& columns,
                           const Argument& argument) {
  const int* descriptor = at.descriptor;
  if (!require(descriptor != nullptr, {"desc" + argument.name, argument.position + 3}, "is a null pointer")) return;
  const std::size_t earlier_faults = faults_.size();
  const auto within = [&](int value, int least, int most, const Argument& which) {
    same(value, which);
    if (value < least) return require(false, which, fmt::format("is {}; it must be at least {}", value, least));
    return require(value <= most, which, fmt::format("is {}; it must be at most {}", value, most));
  };
  const auto entry_within = [&](int which, int least, int most = std::numeric_limits<int>::max()) {
    return within(descriptor[which], least, most, in_descriptor(argument, which));
  };

  if (!entry_within(entry::type, block_cyclic_2d, block_cyclic_2d)) return;
  if (!require(descriptor[entry::context] == context_, in_descriptor(argument, entry::context),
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
    if (!within(first, 1, empty ? std::numeric_limits<int>::max() : descriptor[extent], start)) return;
    require(empty || Index{first} - 1 + size.value <= descriptor[extent], size.argument,
            fmt::format("is {}, which from {} = {} on passes {} = {}", size.value, start.name, first,
                        in_descriptor(argument, extent).name, descriptor[extent]));
  };
  fits(at.row, {"i" + argument.name, argument.position + 1}, rows, entry::rows);
  fits(at.column, {"j" + argument.name, argument.position + 2}, columns, entry::columns);
  if (faults_.size() > earlier_faults) return;

  const Placement whole{1, 1, descriptor};
  const Index local_rows = whole.row_axis(grid_, descriptor[entry::rows]).local_size();
  const bool has_columns = whole.column_axis(grid_, descriptor[entry::columns]).local_size() > 0;
  const Index least = std::max<Index>(1, has_columns ? local_rows : 0);
  require(descriptor[entry::leading] >= least, in_descriptor(argument, entry::leading),
          fmt::format("is {} on process ({}, {}); it must be at least {}", descriptor[entry::leading], grid_.row(),
                      grid_.column(), least));
  array(data,
        !empty && at.row_axis(grid_, rows.value).local_size() > 0 &&
            at.column_axis(grid_, columns.value).local_size() > 0,
        argument);
}

void ArgumentCheck::agree() {
  agree_on_faults();
  agree_on_values();
  shared_.clear();
}

void ArgumentCheck::agree_on_faults() const {
  constexpr int none = std::numeric_limits<int>::max();
  const detail::Comm& comm = grid_.processes().all();
  const auto mine = std::min_element(faults_.begin(), faults_.end(), [](const Fault& x, const Fault& y) {
    return order(x.argument) < order(y.argument);
  });
  const int my_order = faults_.empty() ? none : order(mine->argument);
  const int first = comm.min(my_order);
  if (first == none) return;
  const int root = comm.min(my_order == first ? comm.rank() : comm.size());
  int info = comm.rank() == root ? mine->argument.info() : 0;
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
      throw BadArgument(argument.info(), argument.name + " is not the same on all ranks");
    }
  }
}

}  // namespace lili::capi
