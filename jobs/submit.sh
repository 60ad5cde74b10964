#!/usr/bin/env bash
# Submits a SLURM job with the settings of jobs/site.sh.
set -euo pipefail

usage() {
  cat >&2 <<END
usage: $0 solve  [SBATCH OPTIONS] -- eig|svd ARGS...    one solve, which outlives the time limit
       $0 strong [SBATCH OPTIONS] -- --size N [ARGS...]   a scaling study; see benchmarks/scaling.py --help
       $0 weak   [SBATCH OPTIONS] -- --size N [ARGS...]
example: $0 solve --nodes=16 --ntasks-per-node=32 --cpus-per-task=4 --time=4:00:00 -- eig A.h5 -o result.h5
END
  exit 2
}

LILI_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export LILI_ROOT # SLURM runs a copy of the job script, which could not find its way back here
# shellcheck source=site.sh
source "$LILI_ROOT/jobs/site.sh"

read -ra options <<<"$LILI_SBATCH_FLAGS"
[[ -z $LILI_ACCOUNT ]] || options+=(--account="$LILI_ACCOUNT")
[[ -z $LILI_PARTITION ]] || options+=(--partition="$LILI_PARTITION")

case ${1:-} in
  solve)
    program=$LILI_BUILD/lili setting=LILI_BUILD
    job=("$LILI_ROOT/jobs/solve.sbatch")
    options+=(--signal="B:USR1@$LILI_WARNING_SECONDS")
    ;;
  strong | weak)
    program=${LILI_BENCH:-$LILI_BUILD}/lili_bench setting=LILI_BENCH
    job=("$LILI_ROOT/jobs/scaling.sbatch" "$1")
    ;;
  *) usage ;;
esac
shift
while (($# > 0)) && [[ $1 != -- ]]; do
  options+=("$1")
  shift
done
(($# > 1)) || usage
shift

if [[ ! -f ${job[0]} ]]; then
  echo "lili: only the solve job is installed; a scaling study needs a build with -DLILI_BUILD_BENCHMARKS=ON" >&2
  exit 2
fi
if [[ ! -x $program ]]; then
  printf 'lili: %q is missing; build it first, or set %s in jobs/site.sh\n' "$program" "$setting" >&2
  exit 2
fi
exec sbatch "${options[@]}" "${job[@]}" "$@"
