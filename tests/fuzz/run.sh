#!/usr/bin/env bash
# Fuzzes the file parsers under the address and undefined-behaviour sanitizers.
# usage: tests/fuzz/run.sh [SECONDS [LIBFUZZER_OPTION...]]     Needs Debian's clang and libclang-rt-dev.
# The corpus and any failing input stay in build/fuzz. The first corpus is the files of the tests in tests/io.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."

out=build/fuzz
mkdir -p $out/corpus
/usr/bin/python3 -B tests/fuzz/seeds.py $out/corpus

read -ra compile_flags <<<"$(pkg-config --cflags hdf5-openmpi ompi-c)"
read -ra libraries <<<"$(pkg-config --libs hdf5-openmpi ompi-c fmt zlib)"
"${CXX:-clang++}" -std=c++20 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -DOMPI_SKIP_MPICXX \
  -Iinclude -Isrc "${compile_flags[@]}" tests/fuzz/parsers.cpp \
  src/io/{detect,failure,npy,posix_file,stored,tiles,hdf5/lzf}.cpp src/backend/comm.cpp \
  src/io/text/{cells,lines,market,number,table,table_layout}.cpp "${libraries[@]}" -o $out/parsers

$out/parsers -max_total_time="${1:-60}" -max_len=2048 -timeout=10 -artifact_prefix=$out/ "${@:2}" $out/corpus
