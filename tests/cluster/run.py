#!/usr/bin/env python3
"""Starts a cluster of network namespaces on this machine, runs one command on it, and removes it.

  tests/cluster/run.py --hosts 2 --delay 0.1 -- build/lili eig A.h5   one rank on each host, over TCP
  tests/cluster/run.py --login -- mpirun -n 6 build/lili eig A.h5     any command, on the head node
  tests/cluster/run.py --slurm                                        a shell there, with sbatch and srun

The exit status is the command's, or 77 if this machine cannot hold the cluster.
"""
import argparse
import os
import signal
import subprocess
import sys

from hosts import MOST_NODES, SKIPPED, Cluster, Unavailable
from slurm import Slurm


def parse():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--hosts", type=int, default=3, metavar="N",
                        help="compute nodes, each bound to its own core if there are enough (default: 3)")
    parser.add_argument("--delay", type=float, default=0, metavar="MS",
                        help="added to each packet's way from host to host; fractions count")
    parser.add_argument("--login", action="store_true",
                        help="run the command once, on the head node, where mpirun deals ranks to the hosts in turn")
    parser.add_argument("--slurm", action="store_true", help="the same, with a SLURM that has a slurmd on each host")
    parser.add_argument("command", nargs="*", metavar="COMMAND")
    args = parser.parse_args()
    if not 1 <= args.hosts <= MOST_NODES:
        parser.error(f"--hosts must be from 1 to {MOST_NODES}")
    if not args.delay >= 0:
        parser.error("--delay cannot be negative")
    if not (args.command or args.login or args.slurm):
        parser.error("give a command, --login or --slurm")
    return args


def main():
    args = parse()
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    command = args.command or [os.environ.get("SHELL", "sh")]
    if not (args.login or args.slurm):
        command = ["mpirun", "-n", args.hosts, *command]
    try:
        with Cluster(args.hosts, args.delay) as cluster:
            if args.slurm:
                Slurm(cluster)
            environment = cluster.head.environment | ({} if args.slurm else cluster.mpirun_settings)
            # Not subprocess.call, which on a signal would kill nsenter and orphan the command before the hosts go.
            status = subprocess.Popen(cluster.head.command(*command), env=environment).wait()
            return status if status >= 0 else 128 - status
    except Unavailable as reason:
        print(f"skipped: {reason}", file=sys.stderr)
        return SKIPPED


if __name__ == "__main__":
    sys.exit(main())
