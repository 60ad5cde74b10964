#!/usr/bin/python3
"""Counts the messages and bytes that each rank sends in each phase of lili and in pdsyevd, and projects them.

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
from harness.model import BYTE_TERMS, MESSAGE_TERMS, Model, Sample
from harness.tables import digits, table

TARGET_SIZE, TARGET_RANKS = 100_000, (1024, 4096)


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
    solvers = {"lili": f"lili,block={options.block}"}
    if not options.lili_only:
        solvers["pdsyevd"] = f"pdsyevd,block={options.block}"
    counts = []
    for k, ranks in enumerate(sorted(set(options.ranks))):
        # A second size tells the model's n from its n². It runs where it is cheap.
        for n in [options.size] + [2 * options.size] * (k < 3):
            note(f"n = {n} on {ranks} ranks")
            run = Launcher(options.build, ranks).bench(
                f"eig,matrix={options.matrix},size={n},repeats=1,unchecked,traffic", list(solvers.values()))
            counts += [Count(solver, phase, n, ranks, *tally["mean"], *tally["most"])
                       for solver, result in zip(solvers, run.results) for phase, tally in result.traffic.items()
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


def projection(counts: list[Count], options: argparse.Namespace) -> str:
    most_ranks = max(count.ranks for count in counts)
    fits, rows = [], []
    for solver in dict.fromkeys(count.solver for count in counts):
        models = []
        for quantity, terms in ("bytes", BYTE_TERMS), ("messages", MESSAGE_TERMS):
            phases: dict[str, list[Sample]] = {}
            for count in (count for count in counts if count.solver == solver):
                phases.setdefault(count.phase, []).append((count.n, count.ranks, getattr(count, f"most_{quantity}")))
            totals = phases.pop("total")
            parts = list(phases.values()) or [totals]
            models.append(Model(terms, parts))
            blind = Model(terms, ([sample for sample in part if sample[1] < most_ranks] for part in parts))
            fits.append([f"{solver}, {quantity}", models[-1], f"{models[-1].misfit(totals):.0%}",
                         f"{blind.misfit([sample for sample in totals if sample[1] == most_ranks]):.0%}"])
        for ranks in TARGET_RANKS:
            volume, messages = (model(TARGET_SIZE, ranks) for model in models)
            rows.append([solver, f"{ranks:,}", digits(volume / 1e9), f"{round(messages, -3):,.0f}",
                         digits(volume / options.bandwidth), digits(messages * options.latency)])
    return "\n".join([
        "### The model, fitted to the busiest rank's counts\n",
        table(["count", "model", "largest misfit", f"error at P = {most_ranks}, if fitted without it"], fits),
        f"### The model at n = {TARGET_SIZE:,}: a projection, not a measurement\n",
        table(["solver", "ranks", "GB per rank", "messages per rank", f"seconds at {options.bandwidth / 1e9:g} GB/s",
               f"seconds at {options.latency * 1e6:g} µs a message"], rows)])


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("traffic.csv"), metavar="FILE")
    parser.add_argument("--ranks", type=positive, nargs="+", default=[4, 9, 16, 36, 64], help="squares")
    parser.add_argument("--size", type=positive, default=1536, help="the three smallest launches also run twice this")
    parser.add_argument("--block", type=positive, default=64)
    parser.add_argument("--matrix", default="random", help="a symmetric kind of `lili generate`")
    parser.add_argument("--lili-only", action="store_true", help="leave pdsyevd out")
    parser.add_argument("--bandwidth", type=float, default=1e9, help="bytes a second for each rank, in the projection")
    parser.add_argument("--latency", type=float, default=2e-6, help="seconds a message, in the projection")
    parser.add_argument("--reuse", action="store_true", help="take the counts from the file of an earlier run")
    options = parser.parse_args()
    if any(ranks == 1 or math.isqrt(ranks) ** 2 != ranks for ranks in options.ranks):
        parser.error("--ranks takes squares above 1, since the model is for square grids")
    if not options.bandwidth > 0:
        parser.error("--bandwidth must be positive")

    counts = load(options.output) if options.reuse else measure(options)
    print(by_phase(counts, "Bytes that the busiest rank sends, in units of 8n²/√P",
                   lambda count: f"{count.most_bytes * math.sqrt(count.ranks) / (8 * count.n**2):.2f}"))
    print(by_phase(counts, "Messages that the busiest rank sends", lambda count: f"{count.most_messages:,.0f}"))
    print(by_phase(counts, "Work of the busiest rank over the mean",
                   lambda count: f"{count.most_busy / count.mean_busy:.1f}" if count.mean_busy > 0 else ""))
    if len({count.ranks for count in counts}) < 3:
        note("no projection: it takes at least three rank counts")
    else:
        print(projection(counts, options))


if __name__ == "__main__":
    run_script(main)
