"""The time of one plane rotation, with its pivot search, against n."""
import statistics

import numpy as np
from matplotlib.figure import Figure

from harness.figures import mark_doublings, panels
from harness.launch import note
from harness.tables import digits, table

from .lab import COLOUR, NAMES, PLANE_ROTATIONS, Data, Lab

PIVOTS = "lili", "classical"


def microseconds(lab: Lab, pivot: str) -> float:
    """From a short run and a long one, so that the O(n²) work at the start and the end cancels."""
    short, long = (lab.solve("eig", *PLANE_ROTATIONS, "--values-only", "--preconditioner", "none", "--pivot", pivot,
                             "--max-steps", steps) for steps in (lab.size, 21 * lab.size))
    return 1e6 * float(long["seconds_solve"] - short["seconds_solve"]) / int(long["steps"] - short["steps"])


def measure(lab: Lab) -> Data:
    sizes = [lab.size // 2, lab.size, 2 * lab.size, 4 * lab.size]
    times: dict[str, list[float]] = {pivot: [] for pivot in PIVOTS}
    for n in sizes:
        note(f"time per rotation, n = {n}")
        lab.generate("random", n)
        for pivot in PIVOTS:
            times[pivot].append(statistics.median(microseconds(lab, pivot) for _ in range(lab.repeats)))
    return {"sizes": sizes, "times": times}


def draw(data: Data) -> Figure:
    figure, (axes,) = panels(1, 1)
    sizes = np.array(data["sizes"])
    for pivot, times in data["times"].items():
        axes.plot(sizes, times, "o-", color=COLOUR[pivot], label=NAMES[pivot])
    axes.plot(sizes, sizes / sizes[0] * data["times"]["lili"][0], ":", color="grey", label="proportional to n")
    axes.set(xlabel="n", ylabel="µs per rotation", yscale="log")
    mark_doublings(axes, data["sizes"])
    axes.legend()
    return figure


def summary(data: Data) -> str:
    def growth(times: list[float]) -> str:
        return f"n^{np.polyfit(np.log(data['sizes']), np.log(times), 1)[0]:.2f}" if min(times) > 0 else "lost in noise"

    return table(["µs per rotation", *(f"n = {n}" for n in data["sizes"]), "growth"],
                 ([NAMES[pivot], *map(digits, times), growth(times)] for pivot, times in data["times"].items()))
