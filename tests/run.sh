#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test. Other arguments go to ctest, such as -R NAME.
#   --sanitize          as the first argument: under the address and undefined-behaviour sanitizers, in build-sanitize/
#   --stress COUNT      as the first arguments: only the stress test, with that many seeded cases
#   LILI_NO_INSTALL=1   leave the system's packages alone, and use the libraries that CMake finds
set -euo pipefail

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
build=$root/build
sanitize=OFF
if [[ ${1:-} == --sanitize ]]; then
  build=$root/build-sanitize
  sanitize=ON
  shift
elif [[ ${1:-} == --stress ]]; then
  export LILI_STRESS=0:${2:?give the number of cases}
  set -- -R '^stress$' --timeout 1000000 "${@:3}"
fi

[[ -n ${LILI_NO_INSTALL:-} ]] || "$root/jobs/install-packages.sh" run plot test
# A Fortran compiler may have been installed since the last search for one.
search_again=()
if grep -qs '^CMAKE_Fortran_COMPILER:.*NOTFOUND' "$build/CMakeCache.txt"; then
  search_again=(-U CMAKE_Fortran_COMPILER)
fi
cmake -S "$root" -B "$build" "${search_again[@]}" -DLILI_SANITIZE=$sanitize \
  -DLILI_BUILD_TESTS=ON -DLILI_BUILD_PROGRAM=ON -DLILI_BUILD_BENCHMARKS=ON
cmake --build "$build" --parallel "$(env -u OMP_NUM_THREADS nproc)"
ctest --test-dir "$build" --output-on-failure --no-tests=error --timeout 900 "$@"
