"""The singular values of the Hilbert matrix's Cholesky factor: the relative score, random pivots and LAPACK."""
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harness.figures import BLUE, GREEN, ORANGE, PURPLE, RED, SKY, panels
from harness.launch import note
from harness.tables import table

from .hilbert_reference import singular_values
from .lab import PLANE_ROTATIONS, Data, Lab

RUNS = ("lili", 1000), ("lili", 10_000), ("lili", 200_000), ("random", 50_000), ("random", 200_000)
FINAL = 2  # in RUNS: the relative score, run to its end


def measure(lab: Lab) -> Data:
    n = min(max(lab.size // 10, 4), 300)  # beyond that, the smallest values near the end of the exponent range
    note(f"the Hilbert factor of order {n}")
    matrix = lab.generate("hilbert-cholesky", n)["matrix"]
    runs = []
    for pivot, steps in RUNS:
        result = lab.solve("svd", *PLANE_ROTATIONS, "--values-only", "--accuracy", "relative", "--preconditioner",
                           "none", "--pivot", pivot, "--max-steps", round(steps * (n / 100) ** 2))
        name = "relative Li–Li" if pivot == "lili" else pivot
        runs.append({"label": f"{name}, {result['steps']:,}" + " (converged)" * int(result["converged"]),
                     "values": result["values"].tolist()})
    lapack = {"label": "LAPACK's dgesdd", "values": np.linalg.svd(matrix, compute_uv=False).tolist()}
    stored = {"label": "exact, for the rounded entries", "values": singular_values(n, matrix)}
    return {"exact": singular_values(n), "runs": runs, "lapack": lapack, "stored": stored}


def draw(data: Data) -> Figure:
    figure, (left, right) = panels(1, 2, height=3.6, sharey=True)
    index = np.arange(1, len(data["exact"]) + 1)
    for axes in left, right:
        axes.semilogy(index, data["exact"], color="black", linewidth=1, label="exact", zorder=3)
        axes.set_xlabel("index")
    left.semilogy(index, data["stored"]["values"], "--", color="grey", linewidth=1, label=data["stored"]["label"])
    for run, colour in (data["lapack"], GREEN), (data["runs"][FINAL], BLUE):
        left.semilogy(index, run["values"], ".", color=colour, label=run["label"])
    for run, colour in zip(data["runs"], (PURPLE, SKY, BLUE, ORANGE, RED)):
        right.semilogy(index, run["values"], ".", color=colour, label=run["label"])
    left.set(title="Against LAPACK", ylabel="singular value")
    right.set_title("Against random pivots, by rotations")
    for axes in left, right:
        axes.legend(loc="lower left")
    return figure


def summary(data: Data) -> str:
    def row(run: Data) -> list[Any]:
        ratios = np.array(run["values"]) / data["exact"]
        with np.errstate(divide="ignore"):
            off = np.abs(np.log10(ratios))
        return [run["label"], f"{off.mean():.1f}", f"{off.max():.1f}", np.count_nonzero(np.abs(ratios - 1) <= 1e-3)]

    return table(["method, rotations", "mean decades off", "most decades off", "values right to 3 digits"],
                 map(row, [*data["runs"], data["lapack"], data["stored"]]))
