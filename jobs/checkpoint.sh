# shellcheck shell=bash
# Every solve job has a checkpoint.

# choose_checkpoint JOBID ARGS...: sets `saved` to its file, and `checkpoint` to what lili needs on top of ARGS.
# A requeued job keeps its number, and so finds its checkpoint.
# shellcheck disable=SC2034 # for the caller
choose_checkpoint() {
  local argument previous=''
  saved=lili-$1.checkpoint.h5
  checkpoint=(--checkpoint "$saved")
  for argument in "${@:2}"; do
    if [[ $previous == --checkpoint || $argument == --checkpoint=* ]]; then
      saved=${argument#--checkpoint=} checkpoint=()
    fi
    previous=$argument
  done
}
