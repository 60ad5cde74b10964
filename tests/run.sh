#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test. Other arguments go to ctest, such as -R NAME.
#   --sanitize          as the first argument: under the address and undefined-behaviour sanitizers, in build-sanitize/
#   --mpich, --blis     as the first argument: with Debian's MPICH or BLIS, in build-mpich/ or build-blis/
#   --current           as the first argument: with conda-forge's newest compilers and libraries, in build-current/;
#                       it needs micromamba, and keeps them in LILI_CURRENT (default: ~/.cache/lili/current)
#   --cluster           as the first argument: only the tests across nodes, with the long ones that kill ranks and nodes
#   --stress COUNT      as the first arguments: only the stress test, with that many seeded cases
#   LILI_NO_INSTALL=1   leave the system's packages alone, and use the libraries that CMake finds
set -euo pipefail

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
build=$root/build
sanitize=OFF
groups=(run plot test)
libraries=()
at_once=2  # tests spend much of their time waiting for ranks to start
if [[ ${1:-} == --sanitize ]]; then
  build=$root/build-sanitize
  sanitize=ON
  shift
elif [[ ${1:-} == --mpich ]]; then
  build=$root/build-mpich
  groups+=(mpich)
  libraries=(-DMPI_EXECUTABLE_SUFFIX=.mpich)
  shift
elif [[ ${1:-} == --blis ]]; then
  build=$root/build-blis
  groups+=(blis)
  # ScaLAPACK and NumPy ask for libblas.so.3 and liblapack.so.3, which would be OpenBLAS's.
  system=/usr/lib/$(uname -m)-linux-gnu
  export LD_LIBRARY_PATH=$system/blis-pthread:$system/lapack${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
  libraries=("-DLILI_LAPACK_LIBRARIES=$system/lapack/liblapack.so;$system/blis-pthread/libblis.so.4")
  shift
elif [[ ${1:-} == --current ]]; then
  build=$root/build-current
  groups=(test)
  # shellcheck source=current/activate.sh
  source "$root/tests/current/activate.sh"
  shift
elif [[ ${1:-} == --cluster ]]; then
  export LILI_TEST_FAULTS=1
  at_once=1
  set -- -L cluster "${@:2}"
elif [[ ${1:-} == --stress ]]; then
  export LILI_STRESS=0:${2:?give the number of cases}
  set -- -R '^stress$' --timeout 1000000 "${@:3}"
fi

[[ -n ${LILI_NO_INSTALL:-} ]] || "$root/jobs/install-packages.sh" "${groups[@]}"
# A Fortran compiler may have been installed since the last search for one.
search_again=()
if grep -qs '^CMAKE_Fortran_COMPILER:.*NOTFOUND' "$build/CMakeCache.txt"; then
  search_again=(-U CMAKE_Fortran_COMPILER)
fi
cmake -S "$root" -B "$build" "${search_again[@]}" "${libraries[@]}" -DLILI_SANITIZE=$sanitize \
  -DLILI_BUILD_TESTS=ON -DLILI_BUILD_PROGRAM=ON -DLILI_BUILD_BENCHMARKS=ON
cmake --build "$build" --parallel "$(env -u OMP_NUM_THREADS nproc)"
ctest --test-dir "$build" --output-on-failure --no-tests=error --timeout 900 --parallel $at_once "$@"
