#!/usr/bin/python3
"""Times the Python package beside the C++ library and scipy.linalg, on the same random matrix and the same cores.

A Python time is that of the whole call, from a C-ordered array to the arrays returned. Each time is a median.
With --small, it times one small matrix beside scipy.linalg, and a stack of them beside numpy.linalg.
With --cutoff, it times a pencil with a nearly dependent basis, whose Metric is made, beside SciPy's solve of XᴴAX.
"""
import argparse
import json
import os
import statistics
import sys
import time
import timeit
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from harness.launch import ROOT, Failure, Launcher, new_parser, note, positive, run_script
from harness.tables import digits, paired_ratio, table, verdict

OVERHEAD = 1.1  # the goal for Python over C++
SMALL_GOAL = 5  # for a small call over SciPy's, and for a stack over NumPy's
SMALL_CALLS = 200  # in one timing, since a clock cannot resolve one
CUTOFF_GOAL = 1.5  # for a solve under a cutoff over SciPy's
CUTOFF_CALLS = 10  # in one timing, so that the threads that the other library has left spinning count for little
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


def race(calls: Sequence[Callable[[], object]], count: int, repeats: int) -> list[tuple[float, ...]]:
    """For each call, its seconds in each round. One more round warms up."""
    rounds = [[timeit.timeit(call, number=count) / count for call in calls] for _ in range(1 + repeats)]
    return list(zip(*rounds[1:]))


def measure_small(options: argparse.Namespace) -> None:
    """Leaves, for each call, its name, its peer, its goal, and the seconds of the two in each round."""
    sys.path.insert(0, str(options.build / "python"))
    import numpy as np
    import scipy.linalg
    import lili

    rng = np.random.default_rng(0)
    g, stack = rng.standard_normal((10, 10)), rng.standard_normal((10000, 3, 3))
    a, b, symmetric = g + g.T, g @ g.T + np.eye(10), stack + stack.swapaxes(1, 2)
    single = [("eigh(a)", a), ("eigvalsh(a)", a), ("eigh(a, b)", a, b), ("svd(a)", g), ("svdvals(a)", g)]
    races: list[tuple[str, ModuleType, int, list[Any], dict[str, str]]] = [
        (f"{call}, n = 10", scipy.linalg, SMALL_CALLS, inputs, {}) for call, *inputs in single]
    stacked: list[tuple[str, Any, dict[str, str]]] = [
        ("eigh(a)", symmetric, {}), ("eigvalsh(a)", symmetric, {}), ("svd(a)", stack, {}),
        ('eigh(a, accuracy="relative")', symmetric, {"accuracy": "relative"})]
    races += [(f"{call}, 10,000 of order 3", np.linalg, 1, [x], extra) for call, x, extra in stacked]
    results = []
    for name, peer, count, inputs, extra in races:
        function = name.partition("(")[0]
        calls = partial(getattr(lili, function), *inputs, **extra), partial(getattr(peer, function), *inputs)
        results.append([name, peer.__name__, None if extra else SMALL_GOAL, *race(calls, count, options.repeats)])
    (options.measure / "times.json").write_text(json.dumps(results))


def measure_cutoff(options: argparse.Namespace) -> None:
    """Leaves the same for a complex pencil of order 900 and rank 300. Each side has its basis X made beforehand."""
    sys.path.insert(0, str(options.build / "python"))
    import numpy as np
    import scipy.linalg
    import lili

    order, rank = 900, 300
    rng = np.random.default_rng(0)
    g, h = (rng.standard_normal((rows, rank)) + 1j * rng.standard_normal((rows, rank)) for rows in (order, rank))
    a, b = g @ (h + h.conj().T) @ g.conj().T, g @ g.conj().T
    overlaps, directions = scipy.linalg.eigh(b, subset_by_index=[order - rank, order - 1])
    x, metric = directions / np.sqrt(overlaps), lili.Metric(b, b_cutoff=1e-8)

    def by_hand() -> object:
        values, vectors = scipy.linalg.eigh(x.conj().T @ a @ x)
        return values, x @ vectors

    pairs, values = partial(lili.eigh, a, metric), partial(lili.eigvalsh, a, metric)
    races: list[tuple[str, str, float | None, Callable[[], object], Callable[[], object]]] = [
        ("eigh(a, metric)", "scipy.linalg", CUTOFF_GOAL, pairs, by_hand),
        ('eigh(a, metric, preconditioner="double")', "scipy.linalg", CUTOFF_GOAL,
         partial(pairs, preconditioner="double"), by_hand)]
    wholes: dict[str, Callable[..., object]] = {"eigh": pairs, "eigvalsh": values}
    races += [(f"{name}(a, metric, lowest={count})", "all 300", 1, partial(whole, lowest=count), whole)
              for name, whole in wholes.items() for count in (30, 150)]
    results = [[name, peer, goal, *race(calls, CUTOFF_CALLS, options.repeats)] for name, peer, goal, *calls in races]
    (options.measure / "times.json").write_text(json.dumps(results))


def race_table(options: argparse.Namespace, flag: str) -> str:
    rows = []
    for threads in sorted({1, options.cores}):
        launcher = Launcher(options.build, 1, threads, timing=True)
        with launcher.scratch() as folder:
            launcher.run(ROOT / "benchmarks/level.sh", sys.executable, "-B", __file__, flag, "--measure", folder,
                         "--build", options.build, "--repeats", options.repeats)
            results = json.loads((folder / "times.json").read_text())
        for name, peer, goal, ours, theirs in results:
            ratio = paired_ratio(ours, theirs)
            rows.append([threads, f"lili.{name}", digits(1e6 * statistics.median(ours)), peer,
                         digits(1e6 * statistics.median(theirs)), f"{ratio:.2f}", verdict(ratio, at_most=goal)])
    return table(["threads", "call", "µs", "against", "its µs", "ratio", "goal"], rows)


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
    parser.add_argument("--small", action="store_true", help="time small matrices and stacks instead")
    parser.add_argument("--cutoff", action="store_true", help="time a pencil under a cutoff instead")
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        return (measure_small if options.small else measure_cutoff if options.cutoff else measure)(options)
    if not (options.build / "python/lili").is_dir():
        raise Failure(f"{options.build} has no Python package; see docs/install.md")
    if options.small:
        return print("## Python, small matrices\n\n" + race_table(options, "--small"))
    if options.cutoff:
        return print("## Python, a cutoff\n\n" + race_table(options, "--cutoff"))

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
