#!/usr/bin/env bash
# usage: jobs/launch.sh RANKS THREADS PROGRAM [ARGS...]
# Starts an MPI program with THREADS threads in each rank, inside a SLURM job or outside one.
# The script becomes the launcher, which passes SIGUSR1 on to the ranks.
set -euo pipefail

if (($# < 3)); then
  echo "usage: $0 RANKS THREADS PROGRAM [ARGS...]" >&2
  exit 2
fi
ranks=$1 threads=$2
shift 2
LILI_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=site.sh
source "$LILI_ROOT/jobs/site.sh"

export OMP_NUM_THREADS=$threads OPENBLAS_NUM_THREADS=$threads MKL_NUM_THREADS=$threads BLIS_NUM_THREADS=$threads
# srun would follow the job's --export=NONE, and keep these and the modules' settings from the ranks.
if [[ -n ${SLURM_JOB_ID:-} ]]; then export SLURM_EXPORT_ENV=ALL; fi

if [[ -n ${SLURM_JOB_ID:-} && $LILI_LAUNCHER == srun ]]; then
  read -ra flags <<<"$LILI_SRUN_FLAGS"
  # Fill whole nodes, so that a run on part of the job's ranks has no more memory bandwidth for each.
  if [[ ${SLURM_TASKS_PER_NODE:-} =~ ^([0-9]+)\(x[0-9]+\)$ ]]; then
    flags+=(--nodes="$(((ranks + BASH_REMATCH[1] - 1) / BASH_REMATCH[1]))")
  fi
  # Ranks that end together keep their exit status; those that outlive a crashed one are ended a minute later.
  exec srun --ntasks="$ranks" --cpus-per-task="$threads" --kill-on-bad-exit=0 --wait=60 "${flags[@]}" "$@"
fi

read -ra flags <<<"$LILI_MPIRUN_FLAGS"
if [[ $("$LILI_MPIRUN" --version 2>&1) == *"Open"* ]]; then
  if ((EUID == 0)); then export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1; fi
  flags+=(-x OMP_NUM_THREADS -x OPENBLAS_NUM_THREADS -x MKL_NUM_THREADS -x BLIS_NUM_THREADS)
  if [[ -z ${SLURM_JOB_ID:-} ]]; then flags+=(--oversubscribe); fi
  # Open MPI may bind a rank to one core, which all its threads would then share.
  if ((threads > 1)) && [[ $LILI_MPIRUN_FLAGS != *-bind-to* && $LILI_MPIRUN_FLAGS != *-map-by* ]]; then
    flags+=(--bind-to none)
  fi
fi
exec "$LILI_MPIRUN" -n "$ranks" "${flags[@]}" "$@"
