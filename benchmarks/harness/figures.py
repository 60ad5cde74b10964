"""The look that all figures share."""
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from .launch import note

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY, YELLOW = COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#f0e442")

matplotlib.rcParams.update({
    "font.size": 9, "axes.titlesize": 10, "legend.fontsize": 8, "legend.frameon": False, "lines.markersize": 3.5,
    "axes.spines.top": False, "axes.spines.right": False, "axes.grid": True, "axes.axisbelow": True,
    "grid.color": "#e8e8e8", "axes.prop_cycle": matplotlib.cycler(color=COLOURS)})


def panels(rows: int, columns: int, width: float = 4.4, height: float = 3.3, **sharing: Any) -> tuple[Figure, Any]:
    """A figure and its axes, row by row. The size is that of one panel, in inches."""
    figure = Figure(figsize=(width * columns, height * rows), dpi=100, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing).ravel()


def mark_doublings(axes: Any, ticks: list[int]) -> None:
    axes.set_xscale("log")
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.set_xticks([], minor=True)


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path)
    note(f"wrote {path}")
