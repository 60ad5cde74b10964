#!/usr/bin/python3
"""Draws a result of lili: its values, their error bounds and, if it was made with --history, its convergence.

example: benchmarks/plot.py result.h5 -o result.png
"""
import argparse
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from harness.figures import BLUE, GREEN, RED, panels, save
from harness.launch import Failure, run_script

NEWEST_VERSION = 2


def decades(axes: Any, x: Any, y: Any, *style: str, **keywords: Any) -> None:
    """Plots log₁₀|y| without its zeros. A logarithmic axis would overflow near 1e±300."""
    shown = np.isfinite(y) & (y != 0)
    if shown.any():
        axes.plot(x[shown], np.log10(np.abs(y[shown])), *style, **keywords)


def finish_decades(axes: Any, if_empty: str = "all zero") -> None:
    low, high = axes.get_ylim()
    axes.set_ylim(np.floor(low), np.ceil(high))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{power:.0f}}}$")
    if axes.lines:
        axes.legend()
    else:
        axes.text(0.5, 0.5, if_empty, ha="center", transform=axes.transAxes)


def draw_values(plain: Any, logarithmic: Any, values: Any, bounds: Any, first: int) -> None:
    index = np.arange(first, first + len(values))
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    unit = largest if largest > 1e100 or 0 < largest < 1e-100 else 1
    plain.plot(index, values / unit, ".")
    plain.set(title="Spectrum", ylabel="value" if unit == 1 else f"value / {unit:.3g}")
    decades(logarithmic, index, np.maximum(values, 0), ".", color=BLUE, label="value")
    decades(logarithmic, index, np.minimum(values, 0), ".", color=GREEN, label="−value")
    decades(logarithmic, index, bounds, ".", color=RED, markersize=2, label="error bound")
    logarithmic.set_title("Magnitudes and error bounds")
    finish_decades(logarithmic, "all zero" if len(values) else "no values")
    for axes in plain, logarithmic:
        axes.set(xlabel="index", xlim=(first - 1, first + len(values) * 1.02))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def draw_history(axes: Any, history: h5py.Group) -> None:
    steps = history["step"][:]
    style = "o-" if len(steps) < 50 else "-"
    decades(axes, steps, history["off_norm"][:], style, label="off-diagonal norm")
    decades(axes, steps, history["max_score"][:], style, label="largest score")
    axes.set(title="Convergence", xlabel="step")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    finish_decades(axes)


def printable(text: object) -> str:
    """Names may hold anything, and must stay text."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def draw(path: Path) -> Figure:
    name = printable(path)
    if not path.is_file():
        raise Failure(f"{name}: no such file")
    if not h5py.is_hdf5(path):
        raise Failure(f"{name} is not HDF5; give a file from `lili eig` or `lili svd` with -o")
    with h5py.File(path) as file:
        if not {"values", "error_bounds"} <= set(file) or "converged" not in file.attrs:
            raise Failure(f"{name} is not a result; give a file from `lili eig` or `lili svd` with -o")
        if file.attrs.get("format_version", 1) > NEWEST_VERSION:
            raise Failure(f"{name} has a newer format than this script reads; use the plot.py of a newer lili")
        figure, axes = panels(1, 3 if "history" in file else 2, width=3.8)
        draw_values(axes[0], axes[1], file["values"][:], file["error_bounds"][:], int(file.attrs.get("first_index", 1)))
        if "history" in file:
            draw_history(axes[2], file["history"])
        state = "converged" if file.attrs["converged"] else "not converged"
        part = file.attrs.get("part", "all")
        subject = printable(path.name if part == "all" else f"{path.name}, {part}")
        figure.suptitle(f"{subject}: {state} after {file.attrs['steps']:,} steps and {file.attrs['pivots']:,} pivots",
                        parse_math=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("result", type=Path)
    parser.add_argument("-o", "--output", type=Path, help="a .png, .pdf or .svg; default: the result's name, as .png")
    options = parser.parse_args()
    output = options.output or options.result.with_suffix(".png")
    if output.suffix.lower() not in (".png", ".pdf", ".svg") or output.resolve() == options.result.resolve():
        parser.error(f"cannot write {printable(output)}; give -o another name that ends in .png, .pdf or .svg")
    save(draw(options.result), output)


if __name__ == "__main__":
    run_script(main)
