#!/usr/bin/env bash
# One solve that outlives the time limit: on SIGUSR1 it saves a checkpoint and requeues itself.
# The arguments are lili's. Submit it with jobs/submit.sh, which adds the site's settings.
#SBATCH --job-name=lili
#SBATCH --signal=B:USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

launcher='' warned=0 cancelled=0 interrupted=0
trap 'warned=1 interrupted=1
      echo "lili job: the time limit is near; asking for a checkpoint"
      [[ -z $launcher ]] || kill -USR1 "$launcher" 2>/dev/null || true' USR1
# SLURM sends SIGTERM to the ranks itself. Stay until they have saved, but never requeue a cancelled job.
trap 'cancelled=1 interrupted=1' TERM

# submit.sh puts the settings of its environment first, since SLURM may be told to export none.
while [[ ${1:-} == LILI_*=* ]]; do
  export "${1?}"
  shift
done
export LILI_ROOT=${LILI_ROOT:-$SLURM_SUBMIT_DIR}
# shellcheck source=prologue.sh
source "$LILI_ROOT/jobs/prologue.sh"
# shellcheck source=checkpoint.sh
source "$LILI_ROOT/jobs/checkpoint.sh"
choose_checkpoint "$SLURM_JOB_ID" "$@"

restarts=${SLURM_RESTART_COUNT:-0}
echo "lili job: run $((restarts + 1)) on $ranks ranks, $threads threads in each"
if ((cancelled)); then exit 143; fi
if ((warned)); then
  echo "lili job: no time to start; raise --time, or lower LILI_WARNING_SECONDS" >&2
  exit 1
fi

# In the background, since the shell runs no trap while a command is in the foreground.
"$LILI_ROOT/jobs/launch.sh" "$ranks" "$threads" "$LILI_BUILD/lili" "$@" "${checkpoint[@]}" &
launcher=$!
while :; do
  interrupted=0 status=0
  wait "$launcher" || status=$?
  ((interrupted)) || break
done

bad_input=2 step_limit=3 saved_and_stopped=4
# After passing on a signal, MPICH's mpirun may report success. A solve that has succeeded leaves no checkpoint.
if ((status == 0 && (warned || cancelled))) && [[ -e $saved ]]; then status=$saved_and_stopped; fi
if ((status == 0 || status == bad_input || status == step_limit)); then exit "$status"; fi
if ((status == saved_and_stopped && warned && !cancelled && restarts < LILI_MAX_RESTARTS)); then
  echo "lili job: requeueing"
  scontrol requeue "$SLURM_JOB_ID" && exit "$status"
fi
outcome=stopped
((status == saved_and_stopped)) || outcome="failed with status $status"
echo "lili job: $outcome. To go on, submit the same arguments again${checkpoint[*]:+ with ${checkpoint[*]}}"
exit "$status"
