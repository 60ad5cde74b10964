#!/usr/bin/env bash
# Installs what is missing, builds the program and the drop-ins into build/, and runs `mpirun lili ARGS...`.
# Without arguments: a demonstration.
#   LILI_RANKS=N        the number of ranks; the default is one for each core
#   LILI_NO_INSTALL=1   leave the system's packages alone, and use the libraries that CMake finds
set -euo pipefail

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
build=$root/build

# Standard output belongs to lili, so the build speaks only when it fails.
quietly() {
  "$@" >"$build/local.log" 2>&1 </dev/null && return
  cat "$build/local.log" >&2
  return 1
}

# Cores, not hardware threads, and no more than this process may use. nproc would also obey OpenMP's settings.
usable_cores() {
  local threads cores
  threads=$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)
  cores=$(lscpu --parse=core,socket 2>/dev/null | grep -v '^#' | sort -u | wc -l) || cores=0
  echo $((cores > 0 && cores < threads ? cores : threads))
}

cores=$(usable_cores)
ranks=${LILI_RANKS:-$cores}
if [[ ! $ranks =~ ^[1-9][0-9]*$ ]]; then
  echo "lili: LILI_RANKS is '$ranks'; it must be a positive whole number" >&2
  exit 2
fi

[[ -n ${LILI_NO_INSTALL:-} ]] || "$root/jobs/install-packages.sh" run
mkdir -p "$build"
[[ -x $build/lili ]] || echo "lili: building in $build, which takes a few minutes the first time" >&2
if [[ ! -f $build/cmake_install.cmake ]]; then
  quietly cmake -S "$root" -B "$build" -DLILI_BUILD_TESTS=OFF
fi
quietly cmake --build "$build" --parallel "$cores" --target lili_program lili_drop_ins

# Settings for Open MPI, which other launchers ignore. The caller's own come first.
if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi
export OMPI_MCA_rmaps_base_oversubscribe=${OMPI_MCA_rmaps_base_oversubscribe:-1}
export PRTE_MCA_rmaps_default_mapping_policy=${PRTE_MCA_rmaps_default_mapping_policy:-:oversubscribe} # version 5
export OMPI_MCA_orte_execute_quiet=${OMPI_MCA_orte_execute_quiet:-1} # lili explains its own exit status
lili=(mpirun -n "$ranks" "$build/lili")

(($# == 0)) || exec "${lili[@]}" "$@"

show() {
  printf '\n$ mpirun -n %s build/lili %s\n' "$ranks" "$*" >&2
  "${lili[@]}" "$@"
}

mkdir -p "$build/demo"
cd "$build/demo"
show generate random --size 1000 -o A.h5
show eig A.h5 -o result.h5
show verify result.h5 A.h5
printf '\nThe files are in %s. For your own matrix: %s eig A.h5 -o result.h5\n' "$PWD" "$0" >&2
