"""The magnitudes of the entries after 100,000, 200,000 and 300,000 rotations, at α = 1."""
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from harness.figures import panels
from harness.launch import note
from harness.tables import small, table

from .lab import NAMES, PAPER_METHOD, Data, Lab

PIXELS = 100
DECADES = -16, -7


def snapshot(matrix: Any, vectors: Any) -> Data:
    """The iteration matrix is Vᵀ A V. The values ascend, so the cluster comes first."""
    entries = vectors.T @ matrix @ vectors
    np.fill_diagonal(entries, 0)
    n = len(entries)
    half, cell = n // 2, max(1, n // PIXELS)
    cells = entries[:n - n % cell, :n - n % cell].reshape(n // cell, cell, n // cell, cell)
    blocks = entries[:half, :half], entries[:half, half:], entries[half:, half:]
    return {"picture": np.log10(np.maximum(np.median(np.abs(cells), axis=(1, 3)), 1e-20)).round(2).tolist(),
            "blocks": [float(np.median(np.abs(block))) for block in blocks]}


def measure(lab: Lab) -> Data:
    matrix = lab.generate("cluster", lab.size, "--alpha", 1)["matrix"]
    steps = [lab.rotations(count) for count in (0, 100_000, 200_000, 300_000)]
    runs = {}
    for pivot in "classical", "lili":
        note(f"heat maps of {pivot}")
        results = (lab.solve("eig", *PAPER_METHOD, "--pivot", pivot, "--max-steps", count) for count in steps)
        runs[pivot] = [snapshot(matrix, result["vectors"]) | {"steps": int(result["steps"])} for result in results]
    return {"size": lab.size, "runs": runs}


def draw(data: Data) -> Figure:
    figure, panel = panels(2, 4, width=2.35, height=2.25, sharex=True, sharey=True)
    maps = [(pivot, run) for pivot, runs in data["runs"].items() for run in runs]
    for axes, (pivot, run) in zip(panel, maps):
        image = axes.imshow(run["picture"], cmap=colormaps["viridis"].resampled(18), vmin=DECADES[0], vmax=DECADES[1],
                            interpolation="nearest", extent=(0, data["size"], data["size"], 0))
        axes.set_title(f"{NAMES[pivot]}, {run['steps']:,}")
        axes.grid(False)
    figure.colorbar(image, ax=list(panel), label="$\\log_{10} |a_{ij}|$", shrink=0.8)
    return figure


def summary(data: Data) -> str:
    return "The median magnitude of the entries:\n\n" + table(
        ["pivots", "rotations", "within the cluster", "between the halves", "within [2, 3]"],
        ([NAMES[pivot], f"{run['steps']:,}", *map(small, run["blocks"])]
         for pivot, runs in data["runs"].items() for run in runs))
