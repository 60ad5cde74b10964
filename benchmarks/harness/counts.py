"""The counts of the traffic study, and their file."""
import csv
import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from .launch import Failure
from .request import Request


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
    request: str = str(Request())  # the files of release 1.0 have neither
    block: int = 64


def save(counts: Sequence[Count], path: Path) -> None:
    """The file is whole at any time."""
    draft = path.with_name(path.name + ".part")
    with draft.open("w", newline="") as file:
        rows = ([f"{round(cell, 4):.12g}" if isinstance(cell, float) else cell for cell in astuple(count)]
                for count in counts)
        csv.writer(file, lineterminator="\n").writerows([[field.name for field in fields(Count)], *rows])
    draft.replace(path)


def parsed(row: list[str]) -> Count:
    solver, phase, n, ranks, *rest = row
    a, b, c, d, e, f = map(float, rest[:6])
    count = Count(solver, phase, int(n), int(ranks), a, b, c, d, e, f)
    if rest[6:]:
        count.request, count.block = rest[6], int(rest[7])
    return count


def load(path: Path) -> list[Count]:
    """Those of square grids; release 1.0 also ran on two ranks."""
    try:
        with path.open(newline="") as file:
            counts = [count for count in map(parsed, list(csv.reader(file))[1:])
                      if count.ranks > 1 and math.isqrt(count.ranks) ** 2 == count.ranks]
    except (ValueError, IndexError, csv.Error):
        counts = []
    if not counts:
        raise Failure(f"{path} does not hold the counts of traffic.py")
    return counts
