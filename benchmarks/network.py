#!/usr/bin/python3
"""Times lili beside pdsyevd over TCP, with one rank on each host of the test cluster, plain and with added latency.

It also checks the forecast of traffic.py: from the messages that it counts, it predicts what a longer delay adds.
"""
import argparse
import math
from dataclasses import replace

from harness.launch import ROOT, Launcher, Result, new_parser, note, positive, run_script
from harness.model import hops
from harness.tables import digits, paired_ratio, table, verdict
from harness.tuning import Tuner


def on_hosts(options: argparse.Namespace, delay: float) -> Launcher:
    cluster = (ROOT / "tests/cluster/run.py", "--hosts", options.hosts, "--delay", delay, "--login", "--")
    return Launcher(options.build, options.hosts, timing=True, within=cluster)


def predicted_hops(result: Result) -> float:
    rows, columns = map(int, result.grid.split("x"))
    return hops(result.traffic["total"]["mean"][0], max(math.sqrt(rows * columns), 2))


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--hosts", type=positive, default=2)
    parser.add_argument("--size", type=positive, default=2000)
    parser.add_argument("--delays", type=float, nargs="+", default=[0, 0.1, 0.5], metavar="MS", help="each way")
    parser.add_argument("--repeats", type=positive, default=3)
    parser.add_argument("--peer", action="append", default=[], metavar="pdsyevd,KEY=VALUE,...",
                        help="its settings, in place of a trial on the plain network")
    options = parser.parse_args()

    plain = on_hosts(options, 0)
    peer = Tuner(plain, options.peer, trial_size=options.size // 2).tuned("eig", options.size, "pdsyevd")
    solvers = {"lili": "lili", "lili, double": "lili,preconditioner=double", "lili, lowest 10%": "lili,lowest=10%",
               "pdsyevd": peer}
    problem = f"eig,size={options.size},unchecked"
    counted = replace(plain, within=()).bench(f"{problem},repeats=1,traffic", list(solvers.values())).results
    times, checks = [], []
    runs: list[list[Result]] = []
    for before, delay in zip([0.0, *options.delays], options.delays):
        note(f"{options.hosts} hosts, {delay} ms")
        run = on_hosts(options, delay).bench(f"{problem},repeats={options.repeats}", list(solvers.values()))
        runs.append(run.results)
        for k, (label, result) in enumerate(zip(solvers, runs[-1])):
            ratio = paired_ratio(result.seconds, runs[-1][-1].seconds)
            times.append([delay, label, result.grid, digits(result.median), f"{ratio:.2f}",
                          verdict(ratio, at_most=1) if label != "pdsyevd" else ""])
            if before > 0:  # the plain network has no switch, which takes time of its own
                checks.append([f"{before} to {delay}", label, digits(result.median - runs[-2][k].median),
                               digits(predicted_hops(counted[k]) * (delay - before) / 1000)])
    print(f"## Over TCP on {options.hosts} hosts, n = {options.size}; {peer}\n\n"
          + table(["delay, ms", "solver", "grid", "seconds", "over pdsyevd", "goal"], times))
    if checks:
        print("## Seconds that a longer delay adds\n\n" + table(["delay, ms", "solver", "measured", "model"], checks))


if __name__ == "__main__":
    run_script(main)
