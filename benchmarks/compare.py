#!/usr/bin/python3
"""Times lili beside ScaLAPACK, ELPA and LAPACK, and prints Markdown tables.

The solvers of a case take turns on one matrix in one launch. A time is the median of a solver's runs, and a ratio the
median over the rounds. Each peer runs at the grid, block size and PBLAS panel width that won a trial at a smaller size.
All run under benchmarks/level.sh. A name before a slash stands for all its cases.

examples:
  benchmarks/compare.py > results.md
  benchmarks/compare.py random complex --lili-only --size 2000 --lili block=128
  benchmarks/compare.py partial pencil/ill --repeats 2 --trial-size 1000
  benchmarks/compare.py workloads/eig --matrix kernel --file stiffness.mtx
  benchmarks/compare.py large --ranks 64 --peer pdsyevd,grid=8x8,block=32,panel=256
"""
import argparse
import os
import platform
from functools import cached_property
from pathlib import Path
from typing import Optional

from harness.cases import CASES, ELPA, Case, Ratio
from harness.launch import Launcher, Result, Run, new_parser, note, positive, run_script
from harness.memory import FOOTPRINTS, memory_table
from harness.surveys import SURVEYS, survey_table
from harness.tables import digits, paired_ratio, small, table, verdict
from harness.tuning import Tuner

OTHER_CASES = {"products": "Distributed products against the local BLAS rate", "memory": "Peak memory of the program",
               "memory/more": "Peak memory of the program for other requests",
               "partial/memory": "Peak memory of the program for the lowest 10%"}
RatioRow = tuple[str, str, str, str]


def value_errors(run: Run, labels: list[str]) -> tuple[str, list[Optional[float]]]:
    """What the values are compared with, and each solver's largest distance from that, over ‖A‖₂."""
    # The judge has the most values, and is a peer if it can be.
    order = [(-len(result.values), label.startswith("lili")) for label, result in zip(labels, run.results)]
    judge = None if run.reference else order.index(min(order))
    first, wanted = (0, run.reference) if judge is None else (run.results[judge].first, run.results[judge].values)
    errors = [None if k == judge else result.value_error(wanted, first) for k, result in enumerate(run.results)]
    return "value error" if judge is None else f"values against {labels[judge]}", errors


def times_table(solvers: dict[str, str], run: Run, same_values: bool) -> str:
    heading, errors = value_errors(run, list(solvers)) if same_values else ("value error", [None] * len(solvers))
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
    return name, f"{ratio.above} / {below}", f"{value:.2f}", verdict(value, ratio.at_most, ratio.at_least)


class Comparison:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.launcher = Launcher(options.build, options.ranks, options.threads, timing=True)
        self.tuner = Tuner(self.launcher, options.peer, options.tuning, options.trial_size)
        self.ratios: list[RatioRow] = []

    @cached_property
    def has_elpa(self) -> bool:
        return self.launcher.has_elpa()

    def solvers(self, case: Case, size: int) -> dict[str, str]:
        solvers = {}
        for label, solver in case.solvers.items():
            if solver.startswith("lili"):
                solvers[label] = ",".join([solver, *self.options.lili])
            elif not self.options.lili_only and (not solver.startswith("elpa") or self.has_elpa):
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
        times = times_table(solvers, run, case.same_values)
        return f"## {name}: {case.title}, n = {size}\n\n{times}\n{phases_table(results)}"

    def products(self) -> str:
        size = self.options.size or 4000
        kinds = {"local gemm": "local", "A B": "multiply", "Aᵀ B": "adjoint", "Aᵀ B, one triangle": "hermitian"}
        solvers = {label: ",".join([solver, *self.options.lili]) for label, solver in kinds.items()}
        solvers |= {f"{label}, single": f"{solver},single" for label, solver in solvers.items()}
        solvers |= {f"A B in two words, to {error}{words}": f"extended,error={error}{flag}"
                    for flag, words in (("", ""), (",slices", ", by slices alone"))
                    for error in ("1e-26", "1e-28", "1e-33")}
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
                         f"{work * paired_ratio(local.seconds, result.seconds):.0%}",
                         f"{paired_ratio(result.seconds, local.seconds):.2f}"])
        return f"## products: {OTHER_CASES['products']}, n = {size}\n\n" + table(
            ["product", "seconds", "Gflop/s, all ranks", "of the local rate", "local products"], rows)

    def report(self, name: str) -> str:
        if name in FOOTPRINTS:
            return memory_table(self.launcher, FOOTPRINTS[name], self.options.size)
        if name in SURVEYS:
            return survey_table(self.launcher, name, self.options)
        return self.products() if name == "products" else self.timed(name, CASES[name])


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())


def main() -> None:
    titles = {name: f"{case.title}, n = {case.size}" for name, case in CASES.items()}
    titles |= {name: f"{survey.title}, n = {survey.size}" for name, survey in SURVEYS.items()} | OTHER_CASES
    parser = new_parser(f"{__doc__}\ncases:\n" + "\n".join(f"  {name:28}{title}" for name, title in titles.items()))
    parser.add_argument("cases", nargs="*", metavar="CASE", help="default: all")
    parser.add_argument("--ranks", type=positive, default=2)
    parser.add_argument("--threads", type=positive, default=1, help="threads in each rank")
    parser.add_argument("--size", type=positive, help="in place of each case's own n")
    parser.add_argument("--repeats", type=positive, help="rounds; default: 3, and fewer for what is slow")
    parser.add_argument("--lili-only", action="store_true", help="leave the peers out")
    parser.add_argument("--lili", action="append", default=[], metavar="KEY=VALUE",
                        help="a setting for lili; `lili_bench --help` lists them")
    parser.add_argument("--peer", action="append", default=[], metavar="NAME,KEY=VALUE,...",
                        help="a peer's settings, in place of a trial")
    parser.add_argument("--tuning", choices=("cached", "again", "off"), default="cached",
                        help="the trials' winners are kept in peer-settings.json in the build folder")
    parser.add_argument("--trial-size", type=positive, help="the largest n of a trial; default: 1200 to 2000")
    parser.add_argument("--matrix", action="append", default=[], metavar="KIND",
                        help="of the rows of workloads and worst, only this; `none` leaves the files alone")
    parser.add_argument("--file", action="append", default=[], type=Path, metavar="PATH",
                        help="a matrix of your own, as one more row of workloads and worst")
    options = parser.parse_args()
    chosen = [] if options.cases else list(titles)
    for word in options.cases:
        names = [name for name in titles if word in (name, name.partition("/")[0])]
        if not names:
            parser.error(f"there is no case '{word}'; the cases are {', '.join(titles)}")
        chosen += names
    kinds = {"none"} | {kind for survey in SURVEYS.values() for kind in survey.goals}
    for kind in set(options.matrix) - kinds:
        parser.error(f"no row has the matrix '{kind}'; they have {', '.join(sorted(kinds))}")

    comparison = Comparison(options)
    print(f"{processor()}, {len(os.sched_getaffinity(0))} cores here; "
          f"ranks: {options.ranks}, threads in each: {options.threads}.\n")
    for name in dict.fromkeys(chosen):
        print(comparison.report(name), flush=True)
    if comparison.ratios:
        print("## Ratios of times\n\n" + table(["case", "ratio", "median", "goal"], comparison.ratios))


if __name__ == "__main__":
    run_script(main)
