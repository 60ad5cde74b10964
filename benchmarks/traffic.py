#!/usr/bin/python3
"""Counts the messages and bytes that each rank sends in each phase of lili and in pdsyevd, and forecasts large runs.

The counts come from Open MPI's monitoring layer, below the collectives. They do not depend on speed, so one machine can
run many more ranks than it has cores. It prints Markdown tables and writes the counts to a CSV file.
"""
import argparse
import csv
import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from harness.launch import Launcher, new_parser, note, positive, run_script
from harness.model import BYTE_TERMS, MESSAGE_TERMS, Model, Sample, Terms, hops
from harness.tables import digits, table, verdict

TARGET_SIZE, TARGET_RANKS = 100_000, (1024, 4096, 10_000)
PEER = "pdsyevd"
OTHERS = {"lili, double": "lili,preconditioner=double", "lili, lowest 10%": "lili,lowest=10%"}  # in total only
GOALS = {"messages": 0.4, "bytes": 1.2}  # over the peer's
WORK_RANKS = 2  # of the run whose processor time is scaled up


@dataclass
class Count:
    """Of one phase. `busy` is processor seconds outside MPI; `most` is the largest of any rank."""
    solver: str
    phase: str
    n: int
    ranks: int
    mean_messages: float
    mean_bytes: float
    mean_busy: float
    most_messages: float
    most_bytes: float
    most_busy: float


def measure(options: argparse.Namespace) -> list[Count]:
    solvers = {"lili": "lili"} | OTHERS | ({} if options.lili_only else {PEER: PEER})
    launches = [(options.size, ranks) for ranks in sorted(set(options.ranks))]
    # A second size tells the model's n from its n². It runs where it is cheap.
    launches += [(2 * n, ranks) for n, ranks in launches[:2]]
    launches += [(options.work_size or round(2.6 * options.size), WORK_RANKS)]
    counts = []
    for n, ranks in launches:
        note(f"n = {n} on {ranks} ranks")
        chosen = {label: solver for label, solver in solvers.items() if label not in OTHERS or n == options.size}
        run = Launcher(options.build, ranks, timing=ranks == WORK_RANKS).bench(
            f"eig,matrix={options.matrix},size={n},repeats={2 if ranks == WORK_RANKS else 1},unchecked,traffic",
            [f"{solver},block={options.block}" for solver in chosen.values()])
        counts += [Count(solver, phase, n, ranks, *tally["mean"], *tally["most"])
                   for solver, result in zip(chosen, run.results) for phase, tally in result.traffic.items()
                   if solver == "lili" or phase == "total"]
        with options.output.open("w", newline="") as file:
            csv.writer(file).writerows([[field.name for field in fields(Count)], *map(astuple, counts)])
    return counts


def load(path: Path) -> list[Count]:
    with path.open(newline="") as file:
        return [Count(solver, phase, int(n), int(ranks), *map(float, rest))
                for solver, phase, n, ranks, *rest in list(csv.reader(file))[1:]]


def by_phase(counts: list[Count], title: str, cell: Callable[[Count], str]) -> str:
    n = min(count.n for count in counts)
    cells = {(count.solver, count.phase, count.ranks): cell(count) for count in counts if count.n == n}
    ranks = sorted({key[2] for key in cells})
    names = sorted(dict.fromkeys(key[:2] for key in cells), key=lambda name: (name[0], name[1] == "total"))
    return f"### {title}, n = {n}\n\n" + table(
        ["solver, phase", *(f"P = {p}" for p in ranks)],
        ([", ".join(name), *(cells.get((*name, p), "") for p in ranks)] for name in names))


def over_peer(counts: list[Count]) -> str:
    n = min(count.n for count in counts)
    totals = {(count.solver, count.ranks): count for count in counts if count.n == n and count.phase == "total"}
    rows = []
    for (solver, ranks), count in totals.items():
        if solver != PEER and (PEER, ranks) in totals:
            ratios = {name: getattr(count, f"most_{name}") / getattr(totals[PEER, ranks], f"most_{name}")
                      for name in GOALS}
            rows.append([solver, ranks, *(f"{ratio:.2f} ({verdict(ratio, at_most=GOALS[name])})"
                                          for name, ratio in ratios.items())])
    return f"### The busiest rank's counts over those of {PEER}, n = {n}\n\n" + table(["solver", "ranks", *GOALS], rows)


def samples_by_phase(counts: list[Count], solver: str, quantity: str) -> dict[str, list[Sample]]:
    phases: dict[str, list[Sample]] = {}
    for count in counts:
        if count.solver == solver:
            phases.setdefault(count.phase, []).append((count.n, count.ranks, getattr(count, quantity)))
    return phases


def parts_of(phases: dict[str, list[Sample]]) -> dict[str, list[Sample]]:
    """The phases without their total, unless that is all there is."""
    return {name: samples for name, samples in phases.items() if name != "total"} or phases


def fit_row(counts: list[Count], solver: str, quantity: str, terms: Terms) -> list[object]:
    most_ranks = max(count.ranks for count in counts)
    phases = samples_by_phase(counts, solver, quantity)
    parts = parts_of(phases).values()
    model = Model(terms, parts)
    blind = Model(terms, ([sample for sample in part if sample[1] < most_ranks] for part in parts))
    return [f"{solver}, {quantity.replace('_', ' ')}", model, f"{model.misfit(phases['total']):.0%}",
            f"{blind.misfit([sample for sample in phases['total'] if sample[1] == most_ranks]):.0%}"]


def forecast_row(counts: list[Count], work: list[Count], solver: str, ranks: int,
                 options: argparse.Namespace) -> list[object]:
    def fitted(quantity: str, terms: Terms) -> dict[str, float]:
        return {phase: Model(terms, [samples])(TARGET_SIZE, ranks)
                for phase, samples in parts_of(samples_by_phase(counts, solver, quantity)).items()}

    costs = {"work": {phase: busy * few / ranks * (TARGET_SIZE / n)**3
                      for phase, [(n, few, busy)] in parts_of(samples_by_phase(work, solver, "mean_busy")).items()},
             "bytes": {phase: x / options.bandwidth for phase, x in fitted("most_bytes", BYTE_TERMS).items()},
             "latency": {phase: hops(x, math.sqrt(ranks)) * options.latency
                         for phase, x in fitted("mean_messages", MESSAGE_TERMS).items()}}
    sums = [sum(seconds.values()) for seconds in costs.values()]
    by_name = {phase: sum(seconds.get(phase, 0) for seconds in costs.values()) for phase in costs["work"]}
    longest = max(by_name, key=by_name.__getitem__)
    return [solver, f"{ranks:,}", *map(digits, sums), digits(sum(sums)),
            f"{longest}, {by_name[longest] / sum(sums):.0%}" if len(by_name) > 1 else ""]


def forecast(counts: list[Count], work: list[Count], options: argparse.Namespace) -> str:
    solvers = [solver for solver in ("lili", PEER) if any(count.solver == solver for count in work)]
    fits = [fit_row(counts, solver, *model) for solver in solvers
            for model in (("most_bytes", BYTE_TERMS), ("mean_messages", MESSAGE_TERMS))]
    return "\n".join([
        "### The model, fitted to the counts\n",
        table(["count", "model", "largest misfit", "error at the most ranks, if fitted without them"], fits),
        f"### Seconds at n = {TARGET_SIZE:,}: a forecast, not a measurement\n",
        table(["solver", "ranks", "work", f"bytes at {options.bandwidth / 1e9:g} GB/s",
               f"hops of {options.latency * 1e6:g} µs", "sum", "longest phase"],
              (forecast_row(counts, work, solver, ranks, options) for ranks in TARGET_RANKS for solver in solvers))])


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("traffic.csv"), metavar="FILE")
    parser.add_argument("--ranks", type=positive, nargs="+", default=[4, 9, 16, 36, 64], help="squares")
    parser.add_argument("--size", type=positive, default=1536, help="the two smallest launches also run twice this")
    parser.add_argument("--work-size", type=positive, help="n of the run that the forecast's work is scaled up from")
    parser.add_argument("--block", type=positive, default=64)
    parser.add_argument("--matrix", default="random", help="a symmetric kind of `lili generate`")
    parser.add_argument("--lili-only", action="store_true", help="leave pdsyevd out")
    parser.add_argument("--bandwidth", type=float, default=1e9, help="bytes a second for each rank, in the forecast")
    parser.add_argument("--latency", type=float, default=2e-6, help="seconds a hop, in the forecast")
    parser.add_argument("--reuse", action="store_true", help="take the counts from the file of an earlier run")
    options = parser.parse_args()
    if any(ranks == 1 or math.isqrt(ranks) ** 2 != ranks for ranks in options.ranks):
        parser.error("--ranks takes squares above 1, since the model is for square grids")
    if not options.bandwidth > 0:
        parser.error("--bandwidth must be positive")

    counts = load(options.output) if options.reuse else measure(options)
    work = [count for count in counts if count.ranks == WORK_RANKS]
    counts = [count for count in counts if count.ranks != WORK_RANKS]
    print(by_phase(counts, "Bytes that the busiest rank sends, in units of 8n²/√P",
                   lambda count: f"{count.most_bytes * math.sqrt(count.ranks) / (8 * count.n**2):.2f}"))
    print(by_phase(counts, "Messages that the busiest rank sends", lambda count: f"{count.most_messages:,.0f}"))
    print(by_phase(counts, "Work of the busiest rank over the mean",
                   lambda count: f"{count.most_busy / count.mean_busy:.1f}" if count.mean_busy > 0 else ""))
    print(over_peer(counts))
    if len({count.ranks for count in counts}) < 3 or not work:
        note("no forecast: it takes at least three rank counts, and the run on two ranks")
    else:
        print(forecast(counts, work, options))


if __name__ == "__main__":
    run_script(main)
