#include "cli/job/shared_files.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdint>
#include <limits>
#include <optional>

#include "backend/node.hpp"
#include "io/file/first_rank.hpp"
#include "io/file/posix_file.hpp"
#include "io/read/format_table.hpp"
#include "io/words/failure.hpp"
#include "io/words/node_names.hpp"

namespace lili::cli {
namespace {

using detail::Comm;

constexpr std::string_view advice = "use a folder that all nodes share";
constexpr Index sample_bytes = Index{1} << 12;  // a page: every rank of the job reads it
constexpr Index chunk_bytes = Index{1} << 20;

std::uint64_t hash_of(const std::string& bytes) { return std::hash<std::string>{}(bytes); }

bool is_regular(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode);
}

/// Equal on all ranks that see one file. Nothing if this rank cannot read it.
std::optional<std::uint64_t> stamp_of(const std::string& path) {
  try {
    const io::PosixFile file(path);  // opening makes NFS fetch the attributes afresh
    struct stat status {};
    if (fstat(file.descriptor(), &status) != 0) return std::nullopt;
    return hash_of(fmt::format("{} {} {} {}", status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec,
                               file.peek(status.st_size / 2, sample_bytes)));
  } catch (const Error&) {
    return std::nullopt;
  }
}

/// A hash of the whole of this rank's copy. The ranks of a node that see one copy share the reading.
std::uint64_t digest_of(const Comm& world, const std::string& path, std::uint64_t stamp) {
  const Comm readers = ranks_of_node(world).split(static_cast<int>(stamp % std::numeric_limits<int>::max()), 0);
  std::uint64_t sum = 0;
  world.together([&] {
    const io::PosixFile file(path);
    for (Index at = readers.rank() * chunk_bytes; at < file.size(); at += readers.size() * chunk_bytes) {
      sum += hash_of(fmt::format("{} {}", at, hash_of(file.peek(at, chunk_bytes))));
    }
  });
  return readers.sum(sum);
}

/// How the nodes differ about a file, or nothing. Standard input and pipes are rank 0's own affair.
std::string discord(const Comm& world, const std::string& path) {
  if (world.size() == 1 || path == "-" || !world.agreed(is_regular(path))) return {};
  const std::optional<std::uint64_t> stamp = stamp_of(path);
  if (const std::string nodes = io::name_nodes(world, !stamp); !nodes.empty()) {
    return fmt::format("this file is missing or unreadable on {}", nodes);
  }
  const std::uint64_t own = stamp.value_or(0);
  if (!world.any(own != world.agreed(own))) return {};
  const std::uint64_t digest = digest_of(world, path, own);
  const std::string nodes = io::name_nodes(world, digest != world.agreed(digest));
  if (nodes.empty()) return {};
  return fmt::format("the file of this name on {} differs from that on {}", nodes,
                     io::name_nodes(world, world.rank() == 0));
}

bool every_rank_reads(const Comm& world, const io::MatrixFile& file) {
  bool every = false;
  io::on_first_rank(world, [&] {
    const io::Reader reader = io::formats()[file.format].open(file.source);
    const auto* tiles = std::get_if<std::unique_ptr<io::TileReader>>(&reader);
    every = tiles != nullptr && !(*tiles)->storage().sequential;
  });
  return world.agreed(every);
}

/// `path` is `name` itself or its folder, as `what` says.
void expect_on_first_node(const Comm& world, const std::string& name, const std::string& path, const char* what) {
  const auto exists = [&] { return access(path.c_str(), F_OK) == 0; };
  if (name.empty() || name == "-" || world.agreed(world.rank() == 0 && exists())) return;
  const bool here = exists();
  if (!world.any(here)) return;
  io::refuse(name, fmt::format("{} is missing on {}; {}", what, io::name_nodes(world, !here), advice));
}

}  // namespace

void check_first_node(const Invocation& run) {
  const Arguments& args = run.args;
  for (const std::string& input : {args.a, args.b, args.start_from, args.result}) {
    expect_on_first_node(run.world, input, input, "this file");
  }
  for (const std::string& output : {args.output, args.checkpoint}) {
    expect_on_first_node(run.world, output, output.substr(0, output.rfind('/') + 1) + ".", "its folder");
  }
}

void check_shared(const Invocation& run, const std::string& path) {
  const std::string problem = discord(run.world, path);
  if (!problem.empty()) io::refuse(path, fmt::format("{}; {}", problem, advice));
}

void check_shared(const Invocation& run, const io::MatrixFile& file) {
  const std::string& path = file.source.path;
  const std::string problem = discord(run.world, path);
  if (problem.empty()) return;
  if (every_rank_reads(run.world, file)) io::refuse(path, fmt::format("{}; {}", problem, advice));
  run.console.warn(fmt::format("{}: {}. That does no harm, since rank 0 alone reads this format", path, problem));
}

}  // namespace lili::cli
