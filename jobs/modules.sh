# shellcheck shell=bash
# The site's modules.

load_modules() {
  [[ -n $LILI_MODULES ]] || return 0
  local - modules
  read -ra modules <<<"$LILI_MODULES"
  set +eu # the module systems' own scripts are not written for these
  # shellcheck source=/dev/null
  type module &>/dev/null || source /etc/profile
  module load "${modules[@]}"
}
