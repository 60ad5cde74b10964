#include <mpi.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <optional>

#include "cli/blas_threads.hpp"
#include "cli/checkpointer.hpp"
#include "cli/commands.hpp"
#include "cli/guard.hpp"

namespace lili::cli {
namespace {

bool under_launcher() {
  constexpr std::array variables{"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_STEP_ID"};
  return std::ranges::any_of(variables, [](const char* name) { return std::getenv(name) != nullptr; });
}

Status dispatch(const Arguments& args) {
  const detail::Comm world(MPI_COMM_WORLD);
  const Console console(world, args.quiet);
  if (args.command == Command::reply) {
    console.answer(args.reply);
    return Status::success;
  }
  for (const std::string& warning : args.warnings) console.warn(warning);
  limit_blas_threads(world);
  const Invocation run{world, args, console};
  if (args.command == Command::generate) return run_generate(run);
  return args.command == Command::verify ? run_verify(run) : run_solve(run);
}

Status run_program(int argc, char** argv) {
  // A closed pipe and a file size limit become errors of the write, which are then reported.
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));

  // Help and usage errors need MPI only to be printed once, and a login node may not be able to start it.
  Arguments args;
  std::optional<Error> refusal;
  try {
    args = parse_arguments(argc, argv);
    if (args.command == Command::reply && !under_launcher()) {
      write_output_stream(args.reply);
      return Status::success;
    }
  } catch (const Error& error) {
    if (!under_launcher()) return report(error);
    refusal = error;
  }

  if (!args.checkpoint.empty()) catch_stop_signals();
  // Open MPI would start a daemon for a single rank, in case it spawns more.
  if (!under_launcher()) setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  int threading = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  const Status status = guarded([&] {
    detail::Comm(MPI_COMM_WORLD).agree(refusal);
    return dispatch(args);
  });
  MPI_Finalize();
  return status;
}

}  // namespace
}  // namespace lili::cli

int main(int argc, char** argv) { return static_cast<int>(lili::cli::run_program(argc, argv)); }
