"""The peak resident memory of the lili program, with its reading and writing."""
import math
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Optional

from .launch import Launcher, note
from .tables import table, verdict

ALLOWANCE = 100e6  # bytes for the libraries, MPI's buffers and panels


@dataclass(frozen=True)
class Footprint:
    task: str
    kind: str
    rows: int
    goal: float  # in local matrices
    columns: int = 0  # 0: square
    ranks: int = 0  # 0: those of the launch
    lowest: float = 1  # the share of the spectrum
    options: str = ""


FOOTPRINTS = {
    "memory": [Footprint("eig", "random", 4000, 4), Footprint("eig", "random", 6000, 4, ranks=9),
               Footprint("eig", "random", 4000, 3, options="--preconditioner double"),
               Footprint("eig", "random", 4000, 2, options="--preconditioner double --values-only"),
               Footprint("svd", "random", 4000, 8), Footprint("svd", "geometric", 4000, 8),
               Footprint("svd", "random", 1_000_000, 8, columns=100)],
    "partial/memory": [Footprint("eig", "random", 4000, 3.5, lowest=0.1)],
}
# Each rank runs under this, which leaves its child's peak, in KiB, in a file of its own.
WATCHER = """
import os, resource, subprocess, sys
status = subprocess.call(sys.argv[2:], close_fds=False)
with open(f"{sys.argv[1]}.{os.uname().nodename}.{os.getpid()}", "w") as file:
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=file)
sys.exit(status)
"""


def peak_bytes(launcher: Launcher, task: str, kind: str, size: str, options: Sequence[object]) -> tuple[int, float]:
    """As measured, and as a dry run foretells it."""
    with launcher.scratch() as folder:
        launcher.lili("generate", kind, "--size", size, "-o", folder / "a.h5")
        job = launcher.program("lili"), task, folder / "a.h5", "-o", folder / "result.h5", *options
        launcher.run(sys.executable, "-c", WATCHER, folder / "peak", *job, "--quiet")
        *_, (number, unit) = re.findall(r"(?:memory|usually) +([\d.]+) ([MG])iB", launcher.run(*job, "--dry-run"))
        return (1024 * max(int(file.read_text()) for file in folder.glob("peak.*")),
                float(number) * (2**20 if unit == "M" else 2**30))


def memory_table(launcher: Launcher, footprints: Sequence[Footprint], size: Optional[int]) -> str:
    rows = []
    for run in footprints:
        m, ranks = size or run.rows, run.ranks or launcher.ranks
        n = run.columns or m
        note(f"memory of {run.task} {m}x{n} on {ranks} ranks")
        part = ["--lowest", math.ceil(run.lowest * min(m, n))] if run.lowest < 1 else []
        shape = str(m) if run.task == "eig" else f"{m}x{n}"
        peak, planned = peak_bytes(replace(launcher, ranks=ranks), run.task, run.kind, shape,
                                   [*part, *run.options.split()])
        local = 8 * m * n / ranks
        share = max(0, peak - ALLOWANCE) / local
        name = f"{run.task}, {run.kind} {run.options}".strip() + f", lowest {run.lowest:.0%}" * bool(part)
        rows.append([name, f"{m} × {n}", ranks, f"{peak / 1e6:.0f}", f"{local / 1e6:.0f}", f"{share:.1f}",
                     verdict(share, at_most=run.goal), f"{planned / peak:.2f}"])
    return "## Peak resident memory of the largest rank\n\n" + table(
        ["task", "size", "ranks", "peak, MB", "local matrix, MB", "local matrices beyond 100 MB", "goal",
         "plan over peak"], rows)
