#!/usr/bin/env bash
# usage: jobs/launch.sh RANKS THREADS benchmarks/level.sh PROGRAM [ARGS...]
# Runs one rank of a timed comparison on terms that are level for all solvers.
set -euo pipefail

# The BLAS picks the kernels of the processor that it finds.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
# lili keeps its buffers, while the peers allocate afresh and would pay for clearing pages. So malloc keeps all it gets.
export GLIBC_TUNABLES=${GLIBC_TUNABLES:-glibc.malloc.hugetlb=1:glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=17000000000}
exec "$@"
