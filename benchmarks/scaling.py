#!/usr/bin/python3 -B
"""Runs a scaling study of lili beside ScaLAPACK and ELPA, and writes scaling.csv and scaling.png.

strong  the same matrix on more and more ranks
weak    the same memory for each rank: n grows like √P from --size, so the work of a rank grows like √P too

The speed-up is the rate n³/time over that of the smallest run, and the efficiency is the speed-up over the growth in
ranks. On a cluster: jobs/submit.sh strong --nodes=8 -- --size 20000

example: benchmarks/scaling.py strong --size 4000 --ranks 1 2 4 -o study
         benchmarks/scaling.py weak --pair --lowest 20% --preconditioner double --against elpa2
"""
import argparse
import csv
import math
import os
from pathlib import Path
from typing import Any

from harness.checks import faults, witnesses
from harness.launch import INSTALLED, Failure, Launcher, new_parser, note, positive, run_script
from harness.request import Entry, add_request_options, fitting, request_of
from harness.tables import digits, table
from harness.tuning import Tuner

PHASE = "seconds_"  # the prefix of a phase's column
Row = dict[str, Any]


def doublings(most: int) -> list[int]:
    """…, most/4, most/2, most, which keeps to whole nodes for as long as it can."""
    return sorted({most >> shift for shift in range(most.bit_length())})


def work_folder(options: argparse.Namespace) -> Path:
    """Where scratch files and the peers' settings go. An installed prefix is never written to."""
    in_build = not INSTALLED.exists() and os.access(options.build, os.W_OK)
    return Path(options.work or (options.build if in_build else options.output)).resolve()


def measure(options: argparse.Namespace, entries: list[Entry], ranks: int, size: int) -> list[Row]:
    launcher = Launcher(options.build, ranks, options.threads, timing=True, work=work_folder(options))
    request, tuner = request_of(options), Tuner(launcher, options.peer, options.tuning)
    entries = [request.tuned(entry, tuner, size) for entry in fitting(entries, size, ranks)]
    note(f"n = {size} on {ranks} ranks")
    others = witnesses(request, entries)
    run = launcher.bench(f"{request.problem},size={size},repeats={options.repeats}",
                         [entry.solver for entry in entries] + [f"{entry.solver},runs=1" for entry in others])
    for fault in faults(request, size, entries + others, run.results):
        note(f"WRONG: {fault}")  # the job's other times are still worth having
    return [{"solver": entry.label, "settings": entry.solver, "ranks": ranks, "threads": result.threads,
             "grid": result.grid, "n": size, "seconds": result.median, "speedup": 1, "efficiency": 1,
             "residual": result.residual, "orthogonality": result.orthogonality, "request": str(request)}
            | {PHASE + phase: seconds for phase, seconds in result.median_phases.items()}
            for entry, result in zip(entries, run.results)]


def add_speedups(rows: list[Row]) -> None:
    for row in rows:
        base = next(other for other in rows if other["solver"] == row["solver"])
        row["speedup"] = (row["n"] / base["n"]) ** 3 * base["seconds"] / row["seconds"]
        row["efficiency"] = row["speedup"] * base["ranks"] / row["ranks"]


def write_csv(rows: list[Row], path: Path) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def draw(folder: Path) -> None:
    try:  # not at the top: compute nodes often lack matplotlib
        from harness.figures import COLOURS, mark_doublings, panels, save
    except ImportError as error:
        raise Failure(f"{error}; where there is matplotlib, run `scaling.py plot -o {folder}`") from None
    with (folder / "scaling.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))

    def column(solver: str, name: str) -> list[float]:
        return [float(row[name] or 0) for row in rows if row["solver"] == solver]

    figure, (times, speedup, efficiency, shares) = panels(2, 2, width=5)
    solvers = list(dict.fromkeys(row["solver"] for row in rows))
    lili = solvers[0]
    ranks = [int(count) for count in column(lili, "ranks")]
    speedup.plot(ranks, [count / ranks[0] for count in ranks], ":", color="grey", label="ideal")
    for k, solver in enumerate(solvers):
        for axes, name in (times, "seconds"), (speedup, "speedup"), (efficiency, "efficiency"):
            axes.plot(column(solver, "ranks"), column(solver, name), "o-" if solver.startswith("lili") else "s--",
                      color=COLOURS[k % len(COLOURS)], label=solver)
    for axes, title in (times, "Seconds"), (speedup, "Speed-up"), (efficiency, "Efficiency"):
        axes.set(title=title, xlabel="ranks", yscale="linear" if axes is efficiency else "log")
        mark_doublings(axes, ranks)
        axes.legend()
    efficiency.set_ylim(bottom=0)

    # As ranks × seconds, since plain times would shrink out of sight: with perfect scaling all bars are alike.
    sizes = column(lili, "n")
    weights = [count * (sizes[0] / size) ** 3 for count, size in zip(ranks, sizes)]
    below = [0.0] * len(ranks)
    for k, name in enumerate(name for name in rows[0] if name.startswith(PHASE) and any(column(lili, name))):
        heights = [seconds * weight for seconds, weight in zip(column(lili, name), weights)]
        shares.bar(list(map(str, ranks)), heights, bottom=below, label=name.removeprefix(PHASE), edgecolor="white",
                   color=COLOURS[k % len(COLOURS)], hatch="//" * (k // len(COLOURS)), linewidth=0)
        below = [low + height for low, height in zip(below, heights)]
    strong = sizes[0] == sizes[-1]
    shares.set(title=f"Time per phase: {lili}", xlabel="ranks",
               ylabel="ranks × seconds" + ("" if strong else f" × ({sizes[0]:.0f}/n)³"))
    shares.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.suptitle(f"Strong scaling, n = {sizes[0]:.0f}" if strong
                    else f"Weak scaling, n = {sizes[0]:.0f} to {sizes[-1]:.0f}")
    save(figure, folder / "scaling.png")


def study(options: argparse.Namespace) -> None:
    counts = sorted(set(options.ranks or doublings(options.max_ranks or
                                                   max(1, len(os.sched_getaffinity(0)) // options.threads))))
    options.output.mkdir(parents=True, exist_ok=True)
    if options.work:
        options.work.mkdir(parents=True, exist_ok=True)
    request = request_of(options)
    entries = request.lilis(options.preconditioner or ["default"])
    entries += request.peers(Launcher(options.build), options.against)
    rows: list[Row] = []
    for ranks in counts:
        growth = math.sqrt(ranks / counts[0]) if options.kind == "weak" else 1
        rows += measure(options, entries, ranks, round(options.size * growth))
        add_speedups(rows)
        write_csv(rows, options.output / "scaling.csv")  # after each run, in case the job ends early
    print(table(["solver", "ranks", "grid", "n", "seconds", "speed-up", "efficiency"],
                ([row["solver"], row["ranks"], row["grid"], row["n"], digits(row["seconds"]), f"{row['speedup']:.2f}",
                  f"{row['efficiency']:.0%}"] for row in rows)))


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("kind", choices=("strong", "weak", "plot"), help="plot: redraw from an earlier scaling.csv")
    parser.add_argument("-o", "--output", type=Path, default=Path("scaling"), metavar="DIR")
    parser.add_argument("--size", type=positive, default=4000, help="n on the fewest ranks")
    parser.add_argument("--ranks", type=positive, nargs="+", help="default: --max-ranks, halved down to 1")
    parser.add_argument("--max-ranks", type=positive, help="default: as many as the cores or the job can hold")
    parser.add_argument("--threads", type=positive, default=1, help="threads in each rank")
    parser.add_argument("--repeats", type=positive, default=3)
    parser.add_argument("--work", type=Path, metavar="DIR",
                        help="for scratch files and the peers' settings, on a file system that all nodes see; "
                        "default: the build folder, or the output folder if lili is installed")
    parser.add_argument("--peer", action="append", default=[], metavar="NAME,KEY=VALUE,...",
                        help="the settings of a peer, such as pdsyevd or elpa, in place of a trial")
    parser.add_argument("--tuning", choices=("cached", "again", "off"), default="cached")
    parser.add_argument("--dry-run", action="store_true", help="check the options, and run nothing")
    add_request_options(parser, "default")
    options = parser.parse_args()
    if options.ranks and options.max_ranks and max(options.ranks) > options.max_ranks:
        parser.error(f"--ranks asks for {max(options.ranks)}, but only {options.max_ranks} are at hand")
    if options.dry_run:
        return
    if options.kind != "plot":
        study(options)
    draw(options.output)


if __name__ == "__main__":
    run_script(main)
