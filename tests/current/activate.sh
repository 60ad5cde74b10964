# shellcheck shell=bash
# Source this to work with conda-forge's newest compilers and libraries. It installs or updates them, unless
# LILI_NO_INSTALL is set, activates them, and sets `libraries` to the options for CMake.

if ! command -v micromamba >/dev/null; then
  echo "lili: the current libraries come through micromamba, which is not on the PATH" >&2
  return 2
fi
: "${LILI_CURRENT:=${XDG_CACHE_HOME:-$HOME/.cache}/lili/current}"

# provide PREFIX WHAT...
provide() {
  local options=(--yes --quiet --override-channels --channel conda-forge --prefix "$@")
  local verb=create
  [[ ! -d $1/conda-meta ]] || verb=install
  # Those need not take the newest of each.
  micromamba $verb "${options[@]}" && micromamba update "${options[@]}" && return
  echo "lili: micromamba could not provide $1" >&2
  return 1
}

# conda-forge's matio is built for HDF5 1.14, and so has a prefix of its own. lili reads nothing through that HDF5.
matio=$LILI_CURRENT-matio
# So has ELPA, which would bring another build of OpenBLAS. It runs on the libraries that lili has loaded.
elpa=$LILI_CURRENT-elpa
if [[ -z ${LILI_NO_INSTALL:-} ]]; then
  provide "$LILI_CURRENT" --file "$(dirname "${BASH_SOURCE[0]}")/environment.yml" || return
  provide "$matio" libmatio || return
  provide "$elpa" 'elpa * mpi_openmpi*' 'openmpi >=5' || return
fi

flags=$-
set +u # the packages' own scripts are not written for it
eval "$(micromamba shell activate --shell bash --prefix "$LILI_CURRENT")"
[[ $flags != *u* ]] || set -u

# An update may have moved what CMake found last time.
# shellcheck disable=SC2034 # for the caller
libraries=(--fresh -G Ninja "-DLILI_PYTHON=$LILI_CURRENT/bin/python3" -DLILI_BUILD_PYTHON=REQUIRED
  "-DLILI_MATIO_LIBRARY=$matio/lib/libmatio.so" "-DLILI_MATIO_INCLUDE_DIR=$matio/include"
  "-DLILI_ELPA_LIBRARY=$elpa/lib/libelpa.so" "-DLILI_ELPA_MODULES=$elpa/include/elpa/modules")
