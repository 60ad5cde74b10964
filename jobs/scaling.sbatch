#!/usr/bin/env bash
# A strong or weak scaling study beside ScaLAPACK and ELPA, on up to all of the job's ranks.
# The arguments are those of benchmarks/scaling.py. Submit it with jobs/submit.sh, which adds the site's settings.
#SBATCH --job-name=lili-scaling
set -euo pipefail

# submit.sh puts the settings of its environment first, since SLURM may be told to export none.
while [[ ${1:-} == LILI_*=* ]]; do
  export "${1?}"
  shift
done
export LILI_ROOT=${LILI_ROOT:-$SLURM_SUBMIT_DIR}
# shellcheck source=prologue.sh
source "$LILI_ROOT/jobs/prologue.sh"

exec "$LILI_PYTHON" -B "$LILI_ROOT/benchmarks/scaling.py" --build "${LILI_BENCH:-$LILI_BUILD}" --max-ranks "$ranks" \
  --threads "$threads" --output "scaling-$SLURM_JOB_ID" "$@"
