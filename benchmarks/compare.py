#!/usr/bin/python3
"""Times lili beside ScaLAPACK, ELPA and LAPACK, and prints Markdown tables.

The solvers of a case take turns on one matrix in one launch. A time is the median of a solver's runs, and a ratio the
median over the rounds. Each peer runs at the grid, block size and PBLAS panel width that won a trial at a smaller size.

examples:
  benchmarks/compare.py > results.md
  benchmarks/compare.py random cluster --lili-only --size 2000 --lili block=128
  benchmarks/compare.py large --ranks 64 --peer pdsyevd,grid=8x8,block=32,panel=256
"""
import argparse
import os
import platform
from pathlib import Path
from typing import Optional

from harness.cases import CASES, ELPA, Case, Ratio
from harness.launch import Launcher, Result, Run, new_parser, note, positive, run_script
from harness.memory import memory_table
from harness.tables import digits, paired_ratio, small, table, worst
from harness.tuning import Tuner

OTHER_CASES = {"products": "Distributed products against the local BLAS rate", "memory": "Peak memory of the program"}
RatioRow = tuple[str, str, str, str]


def value_errors(run: Run, labels: list[str]) -> tuple[str, list[Optional[float]]]:
    """What the values are compared with, and each solver's largest distance from that, over ‖A‖₂."""
    peers = [k for k, label in enumerate(labels) if not label.startswith("lili")]
    judge = None if run.reference else (peers + [0])[0]
    wanted = run.reference if judge is None else run.results[judge].values
    norm = max(abs(value) for value in wanted)
    errors = [None if k == judge else worst(abs(x - y) for x, y in zip(result.values, wanted)) / norm
              for k, result in enumerate(run.results)]
    return "value error" if judge is None else f"values against {labels[judge]}", errors


def times_table(solvers: dict[str, str], run: Run) -> str:
    heading, errors = value_errors(run, list(solvers))
    rows = []
    for (label, solver), result, error in zip(solvers.items(), run.results, errors):
        settings = [part for part in solver.split(",") if part.startswith(("block", "panel", "stages"))]
        settings += [f"{result.threads} threads"] * (result.threads > 1) + ["NOT CONVERGED"] * (not result.converged)
        rows.append([label, ", ".join([result.grid, *settings]), digits(result.median),
                     " ".join(map(digits, result.seconds)), small(error), small(result.residual),
                     small(result.orthogonality)])
    return table(["solver", "settings", "seconds", "runs", heading, "residual", "orthogonality"], rows)


def phases_table(results: dict[str, Result]) -> str:
    phases = {label: result.median_phases for label, result in results.items() if label.startswith("lili")}
    names = dict.fromkeys(name for times in phases.values() for name in times)
    rows = [[f"{name}, s", *(f"{times[name]:.3f}" if name in times else "" for times in phases.values())]
            for name in names]
    rows.append(["steps / pivots", *(f"{results[label].steps} / {results[label].pivots}" for label in phases)])
    return table(["phase", *phases], rows)


def ratio_row(name: str, ratio: Ratio, results: dict[str, Result]) -> Optional[RatioRow]:
    elpas = sorted((result.median, label) for label, result in results.items() if label.startswith(ELPA))
    below = elpas[0][1] if ratio.below == ELPA and elpas else ratio.below
    if ratio.above not in results or below not in results:
        return None
    value = paired_ratio(results[ratio.above].seconds, results[below].seconds)
    goal = ""
    if ratio.at_most is not None:
        goal = f"≤ {ratio.at_most}, {'met' if value <= ratio.at_most else 'missed'}"
    if ratio.at_least is not None:
        goal = f"≥ {ratio.at_least}, {'met' if value >= ratio.at_least else 'missed'}"
    return name, f"{ratio.above} / {below}", f"{value:.2f}", goal


class Comparison:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.launcher = Launcher(options.build, options.ranks, options.threads)
        self.tuner = Tuner(self.launcher, options.peer, options.tuning)
        self.absent = () if options.lili_only or self.launcher.has_elpa() else ("elpa",)
        self.ratios: list[RatioRow] = []

    def solvers(self, case: Case, size: int) -> dict[str, str]:
        solvers = {}
        for label, solver in case.solvers.items():
            if solver.startswith("lili"):
                solvers[label] = ",".join([solver, *self.options.lili])
            elif not self.options.lili_only and not solver.startswith(self.absent):
                once = label in case.once and not self.options.repeats
                solvers[label] = self.tuner.tuned(case.problem, size, solver) + ",runs=1" * once
        return solvers

    def timed(self, name: str, case: Case) -> str:
        size = self.options.size or case.size
        solvers = self.solvers(case, size)
        problem = f"{case.problem},size={size},repeats={self.options.repeats or case.repeats}"
        note(f"{name}: lili_bench {problem} {' '.join(solvers.values())}")
        run = self.launcher.bench(problem, list(solvers.values()))
        results = dict(zip(solvers, run.results))
        self.ratios += filter(None, (ratio_row(name, ratio, results) for ratio in case.ratios))
        return f"## {name}: {case.title}, n = {size}\n\n{times_table(solvers, run)}\n{phases_table(results)}"

    def products(self) -> str:
        size = self.options.size or 4000
        kinds = {"local gemm": "local", "A B": "multiply", "Aᵀ B": "adjoint", "Aᵀ B, one triangle": "hermitian"}
        solvers = {label: ",".join([solver, *self.options.lili]) for label, solver in kinds.items()}
        solvers |= {f"{label}, single": f"{solver},single" for label, solver in solvers.items()}
        if not self.options.lili_only:
            solvers |= {label: self.tuner.tuned("product", size, solver)
                        for label, solver in (("pdgemm A B", "pdgemm"), ("pdgemm Aᵀ B", "pdgemm,adjoint"))}
        run = self.launcher.bench(f"product,size={size},repeats={self.options.repeats or 3}", list(solvers.values()))
        results = dict(zip(solvers, run.results))
        rows = []
        for label, result in results.items():
            work = 0.5 if "triangle" in label else 1
            local = results["local gemm, single" if "single" in label else "local gemm"]
            rows.append([label, digits(result.median), digits(2e-9 * work * size**3 / result.median),
                         f"{work * paired_ratio(local.seconds, result.seconds):.0%}"])
        return f"## products: {OTHER_CASES['products']}, n = {size}\n\n" + table(
            ["product", "seconds", "Gflop/s, all ranks", "of the local rate"], rows)

    def report(self, name: str) -> str:
        if name == "memory":
            return memory_table(self.launcher, self.options.size)
        return self.products() if name == "products" else self.timed(name, CASES[name])


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())


def main() -> None:
    titles = {name: f"{case.title}, n = {case.size}" for name, case in CASES.items()} | OTHER_CASES
    parser = new_parser(f"{__doc__}\ncases:\n" + "\n".join(f"  {name:12}{title}" for name, title in titles.items()))
    parser.add_argument("cases", nargs="*", metavar="CASE", help="default: all")
    parser.add_argument("--ranks", type=positive, default=2)
    parser.add_argument("--threads", type=positive, default=1, help="BLAS threads in each rank")
    parser.add_argument("--size", type=positive, help="in place of each case's own n")
    parser.add_argument("--repeats", type=positive, help="rounds; default: 3, and fewer for what is slow")
    parser.add_argument("--lili-only", action="store_true", help="leave the peers out")
    parser.add_argument("--lili", action="append", default=[], metavar="KEY=VALUE",
                        help="a setting for lili; `lili_bench --help` lists them")
    parser.add_argument("--peer", action="append", default=[], metavar="NAME,KEY=VALUE,...",
                        help="a peer's settings, in place of a trial")
    parser.add_argument("--tuning", choices=("cached", "again", "off"), default="cached",
                        help="the trials' winners are kept in peer-settings.json in the build folder")
    options = parser.parse_args()
    for name in set(options.cases) - set(titles):
        parser.error(f"there is no case '{name}'; the cases are {', '.join(titles)}")

    comparison = Comparison(options)
    print(f"{processor()}, {len(os.sched_getaffinity(0))} cores here; "
          f"ranks: {options.ranks}, BLAS threads in each: {options.threads}.\n")
    for name in options.cases or titles:
        print(comparison.report(name), flush=True)
    if comparison.ratios:
        print("## Ratios of times\n\n" + table(["case", "ratio", "median", "goal"], comparison.ratios))


if __name__ == "__main__":
    run_script(main)
