"""The peak resident memory of the lili program, with its reading and writing."""
import sys
from dataclasses import replace
from typing import Optional

from .launch import Launcher, note
from .tables import table

ALLOWANCE = 100e6  # bytes for the libraries, MPI's buffers and panels
# The task, the kind of matrix, its rows and columns (0: square), the ranks (0: those of the launch) and the goal in
# local matrices.
RUNS = (("eig", "random", 4000, 0, 0, 7), ("eig", "random", 6000, 0, 9, 7), ("svd", "random", 4000, 0, 0, 8),
        ("svd", "geometric", 4000, 0, 0, 8), ("svd", "random", 1_000_000, 100, 0, 8))
# Each rank runs under this, which leaves its child's peak, in KiB, in a file of its own.
WATCHER = """
import os, resource, subprocess, sys
status = subprocess.call(sys.argv[2:], close_fds=False)
with open(f"{sys.argv[1]}.{os.uname().nodename}.{os.getpid()}", "w") as file:
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=file)
sys.exit(status)
"""


def peak_bytes(launcher: Launcher, task: str, kind: str, size: str) -> int:
    with launcher.scratch() as folder:
        launcher.lili("generate", kind, "--size", size, "-o", folder / "a.h5")
        launcher.run(sys.executable, "-c", WATCHER, folder / "peak", launcher.program("lili"), task, folder / "a.h5",
                     "-o", folder / "result.h5", "--quiet")
        return 1024 * max(int(file.read_text()) for file in folder.glob("peak.*"))


def memory_table(launcher: Launcher, size: Optional[int]) -> str:
    rows = []
    for task, kind, m, n, ranks, goal in RUNS:
        m, ranks = size or m, ranks or launcher.ranks
        n = n or m
        note(f"memory of {task} {m}x{n} on {ranks} ranks")
        peak = peak_bytes(replace(launcher, ranks=ranks), task, kind, str(m) if task == "eig" else f"{m}x{n}")
        local = 8 * m * n / ranks
        share = max(0, peak - ALLOWANCE) / local
        rows.append([f"{task}, {kind}", f"{m} × {n}", ranks, f"{peak / 1e6:.0f}", f"{local / 1e6:.0f}",
                     f"{share:.1f}", f"≤ {goal}, {'met' if share <= goal else 'missed'}"])
    return "## Peak resident memory of the largest rank\n\n" + table(
        ["task", "size", "ranks", "peak, MB", "local matrix, MB", "local matrices beyond 100 MB", "goal"], rows)
