# shellcheck shell=bash
# The start of every job: reads the site's settings, loads its modules, and sets `ranks` and `threads`.

# shellcheck source=site.sh
source "$LILI_ROOT/jobs/site.sh"
# shellcheck source=modules.sh
source "$LILI_ROOT/jobs/modules.sh"
load_modules || exit 2

# shellcheck disable=SC2034 # for the job script
threads=${SLURM_CPUS_PER_TASK:-1}
# SLURM_NTASKS is not always set. This list is, in the form "64(x3),32".
ranks=0
for group in ${SLURM_TASKS_PER_NODE//,/ }; do
  [[ $group =~ ^([0-9]+)(\(x([0-9]+)\))?$ ]]
  ranks=$((ranks + BASH_REMATCH[1] * ${BASH_REMATCH[3]:-1}))
done
