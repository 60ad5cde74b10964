#include "cli/job/output_name.hpp"

#include <fmt/format.h>

#include <array>
#include <filesystem>

#include "io/words/spellings.hpp"
#include "io/words/strings.hpp"

namespace lili::cli {
namespace {

constexpr std::array<std::string_view, 11> other_formats{".csv", ".tsv", ".txt",  ".npy",  ".npz", ".mtx",
                                                         ".mat", ".gz",  ".json", ".xlsx", ".zip"};

std::string why_kept(const Invocation& run, io::FileKind kind) {
  return fmt::format("{} is not a {}, or has other data too", run.args.output, io::name_of(kind, io::file_kind_names));
}

}  // namespace

void check_output_name(const Invocation& run, io::FileKind kind, const std::vector<std::string>& others) {
  const std::string& path = run.args.output;
  io::check_output(run.world, path, others);
  const std::string ending = std::filesystem::path(path).extension();
  if (io::text::is_among(io::text::lowered(ending), other_formats)) {
    run.console.warn(fmt::format(
        "{} ends in {}, but its content will be HDF5; .h5 would say so, and 'lili export' converts it", path, ending));
  }
  // Asked of every run, so that a file which brings the HDF5 library down does so before the solve.
  if (io::needs_backup(run.world, path, kind) && run.args.dry_run) {
    run.console.warn(why_kept(run, kind) + ", so it would be moved to a .bak name");
  }
}

void tell_of_backup(const Invocation& run, io::FileKind kind, const io::Backup& backup) {
  if (backup.empty()) return;
  run.console.warn(fmt::format("the earlier {}, so it was moved to {}", why_kept(run, kind), backup));
}

}  // namespace lili::cli
