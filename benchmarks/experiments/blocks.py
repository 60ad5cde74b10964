"""Li–Li, classical and cyclic pivots between blocks of columns, in pivots and in seconds."""
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harness.figures import panels
from harness.launch import note
from harness.tables import digits, small, table

from .lab import COLOUR, GOAL, NAMES, Data, Lab, total_error

PIVOTS = "lili", "classical", "cyclic"
MATRICES = {"α = 0.01": ("cluster", "--alpha", "0.01"), "α = 1": ("cluster", "--alpha", "1"), "random": ("random",)}
TASKS = {"values": ("--values-only",), "vectors": ()}


def solve(lab: Lab, pivot: str, *options: object) -> Data:
    """Pivot steps alone, after the preconditioner. The blocks have 32 columns at n = 1000."""
    return lab.solve("eig", "--plain", "--pivot-block", max(2, lab.size // 31), "--pivot", pivot, *options)


def compare(lab: Lab, exact: Any, options: dict[str, Sequence[object]]) -> Data:
    rounds = [{pivot: solve(lab, pivot, *options[pivot]) for pivot in PIVOTS} for _ in range(lab.repeats)]
    return {pivot: {"steps": int(result["steps"]), "pivots": int(result["pivots"]),
                    "seconds": statistics.median(float(results[pivot]["seconds_solve"]) for results in rounds),
                    "error": total_error(result["values"], exact)} for pivot, result in rounds[0].items()}


def steps_to_goal(lab: Lab, exact: Any, pivot: str, most: int) -> int:
    short, enough = -1, most
    while enough - short > 1:
        middle = (short + enough) // 2
        error = total_error(solve(lab, pivot, "--values-only", "--max-steps", middle)["values"], exact)
        short, enough = (short, middle) if error <= GOAL else (middle, enough)
    return enough


def measure(lab: Lab) -> Data:
    data = {}
    for matrix, (kind, *recipe) in MATRICES.items():
        note(f"block pivots, {matrix}")
        exact = np.linalg.eigvalsh(lab.generate(kind, lab.size, *recipe)["matrix"])
        for task, options in TASKS.items():
            data[f"{matrix}, {task}"] = compare(lab, exact, dict.fromkeys(PIVOTS, options))
        if matrix == "α = 1":  # the others are at the goal, or nearly, after the preconditioner
            data[f"{matrix}, total error 1e-9"] = compare(lab, exact, {
                pivot: ("--values-only", "--max-steps", steps_to_goal(lab, exact, pivot, run["steps"]))
                for pivot, run in data[f"{matrix}, values"].items()})
    return data


def draw(data: Data) -> Figure:
    figure, panel = panels(1, 2, sharey=True)
    for axes, quantity in zip(panel, ("pivots", "seconds")):
        for k, pivot in enumerate(PIVOTS):
            axes.barh(np.arange(len(data)) + 0.27 * (k - 1), [runs[pivot][quantity] for runs in data.values()], 0.27,
                      color=COLOUR[pivot], label=NAMES[pivot])
    panel[0].set(xlabel="block pivots", yticks=range(len(data)), yticklabels=list(data))
    panel[1].set(xlabel="seconds, with the preconditioner")
    panel[0].invert_yaxis()
    panel[0].legend()
    return figure


def summary(data: Data) -> str:
    header = ["matrix, task", *(f"{NAMES[pivot]}, {unit}" for unit in ("pivots", "s") for pivot in PIVOTS)]
    return table([*header, "largest total error"],
                 ([name, *(f"{runs[pivot]['pivots']:,}" for pivot in PIVOTS),
                   *(digits(runs[pivot]["seconds"]) for pivot in PIVOTS),
                   small(max(run["error"] for run in runs.values()))] for name, runs in data.items()))
