#!/usr/bin/env bash
# Fuzzes the file parsers under the address and undefined-behaviour sanitizers.
# usage: tests/fuzz/run.sh [SECONDS [LIBFUZZER_OPTION...]]     Needs Debian's clang and libclang-rt-dev.
# Each of the TARGETS (default: "binary text") gets that time. Its corpus and any failing input stay in build/fuzz.
# The first corpus is the files of the tests in tests/io.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."

out=build/fuzz
mkdir -p $out/seeds
/usr/bin/python3 -B tests/fuzz/seeds.py $out/seeds

read -ra mpi_flags <<<"$(pkg-config --cflags ompi-c)"
compile=("${CXX:-clang++}" -std=c++20 -O1 -gline-tables-only "-fsanitize=fuzzer,address,undefined" -fno-sanitize-recover=all
  -DOMPI_SKIP_MPICXX -DLILI_HAS_LIBARCHIVE -DLILI_HAS_MATIO -Iinclude -Isrc "${mpi_flags[@]}")

# The readers need no MPI. What has not changed is not compiled again.
objects=()
for source in src/io/words/{failure,nearest}.cpp src/io/file/posix_file.cpp src/io/read/{archive,format_table,probe}.cpp \
  src/io/{source,stream,text,table,detect,binary}/*.cpp; do
  object=$out/${source//\//_}.o
  if [[ ! -f $object || -n $(find "$source" src/io include -newer "$object" \( -name '*.hpp' -o -path "$source" \)) ]]; then
    "${compile[@]}" -c "$source" -o "$object"
  fi
  objects+=("$object")
done
rm -f $out/readers.a
ar rcs $out/readers.a "${objects[@]}"

for target in ${TARGETS:-binary text}; do
  "${compile[@]}" "tests/fuzz/$target.cpp" $out/readers.a -lfmt -lz -larchive -lmatio -o "$out/$target"
  mkdir -p "$out/$target-corpus"
  "$out/$target" -max_total_time="${1:-60}" -max_len=4096 -timeout=30 -artifact_prefix="$out/$target-" "${@:2}" \
    "$out/$target-corpus" $out/seeds
done
