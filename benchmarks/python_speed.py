#!/usr/bin/python3
"""Times the Python package beside the C++ library and scipy.linalg, on the same random matrix and the same cores.

A Python time is that of the whole call, from a C-ordered array to the arrays returned. Each time is a median.
"""
import argparse
import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

from harness.launch import ROOT, Failure, Launcher, new_parser, note, positive, run_script
from harness.tables import digits, table, verdict

OVERHEAD = 1.1  # the goal for Python over C++
TASKS = {"eig": "eigh", "svd": "svd"}


def measure(options: argparse.Namespace) -> None:
    """Runs on each rank, and leaves the times in the folder that has the matrices."""
    sys.path.insert(0, str(options.build / "python"))
    import numpy as np
    import scipy.linalg
    import lili

    comm = None
    if options.cores > 1:
        from mpi4py.MPI import COMM_WORLD
        comm = COMM_WORLD
    a, g = (np.ascontiguousarray(lili.DistributedMatrix.read(options.measure / f"{task}.h5").local) for task in TASKS)
    calls: dict[str, Callable[[], object]] = {
        "lili.eigh": lambda: lili.eigh(a, comm=comm), "lili.svd": lambda: lili.svd(g, comm=comm)}
    if comm is None:
        calls |= {"scipy.linalg.eigh": lambda: scipy.linalg.eigh(a),
                  "scipy.linalg.eigh, driver evd": lambda: scipy.linalg.eigh(a, driver="evd"),
                  "scipy.linalg.svd": lambda: scipy.linalg.svd(g)}
    seconds: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(options.repeats):
        for name, call in calls.items():
            start = time.perf_counter()
            call()
            seconds[name].append(time.perf_counter() - start)
    if comm is None or comm.rank == 0:
        (options.measure / "times.json").write_text(json.dumps(seconds))


def rows_of(launcher: Launcher, folder: Path, options: argparse.Namespace) -> list[list[str]]:
    setup = f"{launcher.ranks} × {launcher.threads}"
    note(f"ranks × threads: {setup}")
    launcher.run(ROOT / "benchmarks/level.sh", sys.executable, "-B", __file__, "--measure", folder, "--build",
                 options.build, "--cores", launcher.ranks, "--repeats", options.repeats)
    times = {name: statistics.median(runs) for name, runs in json.loads((folder / "times.json").read_text()).items()}
    runs = launcher.benches([(f"{task},size={options.size},repeats={options.repeats},unchecked", ["lili"])
                             for task in TASKS])
    rows = []
    for function, run in zip(TASKS.values(), runs):
        ours = times[f"lili.{function}"]
        others = {"lili in C++": run.results[0].median}
        others |= {name: seconds for name, seconds in times.items() if name.startswith(f"scipy.linalg.{function}")}
        rows += [[setup, f"lili.{function}", digits(ours), name, digits(seconds), f"{ours / seconds:.2f}",
                  verdict(ours / seconds, at_most=OVERHEAD if "C++" in name else None)]
                 for name, seconds in others.items()]
    return rows


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--size", type=positive, default=2000)
    parser.add_argument("--cores", type=positive, default=len(os.sched_getaffinity(0)),
                        help="as threads of one process, and then as ranks through mpi4py")
    parser.add_argument("--repeats", type=positive, default=3)
    parser.add_argument("--no-ranks", action="store_true", help="leave out what needs mpi4py")
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        return measure(options)
    if not (options.build / "python/lili").is_dir():
        raise Failure(f"{options.build} has no Python package; see docs/install.md")

    launchers = [Launcher(options.build, 1, options.cores, timing=True)]
    if options.cores > 1 and not options.no_ranks:
        launchers.append(Launcher(options.build, options.cores, 1, timing=True))
    with launchers[0].scratch() as folder:
        for task, size in zip(TASKS, (options.size, f"{options.size}x{options.size}")):
            launchers[0].lili("generate", "random", "--size", size, "-o", folder / f"{task}.h5")
        rows = [row for launcher in launchers for row in rows_of(launcher, folder, options)]
    print(f"## Python, with vectors, n = {options.size}\n\n"
          + table(["ranks × threads", "call", "seconds", "against", "its seconds", "ratio", "goal"], rows))


if __name__ == "__main__":
    run_script(main)
