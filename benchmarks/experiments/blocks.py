"""Li–Li, classical and cyclic pivots between blocks of columns, in pivots and in seconds."""
import statistics

import numpy as np
from matplotlib.figure import Figure

from harness.figures import panels
from harness.launch import Failure, note
from harness.tables import digits, small, table

from .lab import COLOUR, NAMES, Data, Lab, total_error

PIVOTS = "lili", "classical", "cyclic"
MATRICES = {"α = 0.01": ("cluster", "--alpha", "0.01"), "α = 1": ("cluster", "--alpha", "1"), "random": ("random",)}
TASKS = {"values": ("--values-only",), "vectors": ()}


def measure(lab: Lab) -> Data:
    """Pivot steps alone, after the preconditioner, until the same stopping rule holds."""
    block = max(2, lab.size // 31)
    data = {}
    for matrix, (kind, *options) in MATRICES.items():
        note(f"block pivots, {matrix}")
        exact = np.linalg.eigvalsh(lab.generate(kind, lab.size, *options)["matrix"])
        for task, flags in TASKS.items():
            rounds = [{pivot: lab.solve("eig", "--plain", "--pivot-block", block, "--pivot", pivot, *flags)
                       for pivot in PIVOTS} for _ in range(lab.repeats)]
            if not all(result["converged"] for result in rounds[0].values()):
                raise Failure(f"block pivots did not converge for {matrix}, {task}")
            data[f"{matrix}, {task}"] = {
                pivot: {"steps": int(result["steps"]), "pivots": int(result["pivots"]),
                        "seconds": statistics.median(float(results[pivot]["seconds_solve"]) for results in rounds),
                        "error": total_error(result["values"], exact)} for pivot, result in rounds[0].items()}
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
