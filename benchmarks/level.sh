#!/usr/bin/env bash
# usage: jobs/launch.sh RANKS THREADS benchmarks/level.sh PROGRAM [ARGS...]
# Runs one rank of a timed comparison on terms that are level for all solvers.
set -euo pipefail

# The BLAS picks the kernels of the processor that it finds, or those that LILI_KERNELS names, such as Haswell.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
if [[ -n ${LILI_KERNELS:-} ]]; then export OPENBLAS_CORETYPE=$LILI_KERNELS; fi
# No solver pays for clearing fresh pages in each run: malloc keeps all that it gets, and all of them take it from there.
export GLIBC_TUNABLES=${GLIBC_TUNABLES:-glibc.malloc.hugetlb=1:glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=17000000000}
exec "$@"
