#!/usr/bin/python3
"""Draws the time that lili and its peers take against the correct digits of their worst value.

The matrix is H D Hᵀ, with a Hadamard matrix H whose rows have random signs and whole numbers in D. Its entries are
sums that double precision holds exactly, so n D is its true spectrum. A certified solve counts the digits that it
proves. H is Paley's, whose order is a prime plus one: a power of two would slow pdgesvd down several times.
"""
import itertools
import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.linalg import circulant

from harness.figures import BLUE, RED, panels, save
from harness.launch import Launcher, new_parser, positive, run_script
from harness.tables import digits, table
from harness.tuning import Tuner

CONDITION = 1e12
MOST_DIGITS = 22  # the top of the picture
LILI = {"lili": "lili", "lili, relative": "lili,accuracy=relative",
        "lili, relative, proved": "lili,accuracy=relative,certify"}
# Where a label may stand, in points from its mark, with its alignment.
PLACES = [((0, 7), "center", "bottom"), ((0, -7), "center", "top"), ((7, 0), "left", "center"),
          ((-7, 0), "right", "center"), ((5, 5), "left", "bottom"), ((5, -5), "left", "top")]
TASKS = {"eig": ("Eigenvalues and vectors", LILI | {"pdsyevd": "pdsyevd", "ELPA": "elpa"}),
         "svd": ("SVD", LILI | {"pdgesvd": "pdgesvd,runs=1", "dgesdd": "dgesdd", "dgejsv": "dgejsv,runs=1"})}


def has_hadamard(n: int) -> bool:
    return n % 4 == 0 and all((n - 1) % divisor for divisor in range(2, math.isqrt(n - 1) + 1))


def hadamard(n: int) -> Any:
    signs = np.full(n - 1, -1.0)
    signs[np.arange(n - 1)**2 % (n - 1)] = 1
    matrix = np.ones((n, n))
    matrix[1:, 0] = -1
    matrix[1:, 1:] = circulant(signs)
    return matrix


def write_matrix(path: Path, n: int) -> Any:
    """Returns the spectrum, ascending."""
    falling = np.geomspace(1 / CONDITION, 1, n)
    values = np.round(falling * (2.0**52 / falling.sum()))
    random = np.random.default_rng(0)
    basis = hadamard(n)[random.permutation(n)] * random.choice([-1, 1], (n, 1))
    with h5py.File(path, "w") as file:
        file["matrix"] = basis * random.permutation(values) @ basis.T
    return n * values


def draw(axes: Any, title: str, points: dict[str, tuple[float, float]]) -> None:
    longest = max(seconds for seconds, _ in points.values())
    for label, point in points.items():
        axes.plot(*point, "o", color=BLUE if label in LILI else RED, markersize=7)
    axes.set(title=title, xlabel="seconds", xlim=(0, 1.15 * longest), ylim=(0, MOST_DIGITS),
             yticks=range(0, MOST_DIGITS, 4))


def add_labels(axes: Any, points: dict[str, tuple[float, float]]) -> None:
    """Of all ways to place them, the first where the fewest leave the axes or touch a mark or one another."""
    def put(label: str, place: int) -> Any:
        offset, across, down = PLACES[place]
        return axes.annotate(label, points[label], xytext=offset, textcoords="offset points", ha=across, va=down,
                             color=BLUE if label in LILI else RED, in_layout=False)

    marks = [line.get_window_extent() for line in axes.lines]
    choices = [[(label, place) for place in range(len(PLACES))] for label in points]
    boxes = {}
    for choice in itertools.chain(*choices):
        text = put(*choice)
        boxes[choice] = text.get_window_extent().padded(1)
        text.remove()
    alone = {choice: box.count_overlaps(marks) + 4 - axes.bbox.count_contains(box.corners())
             for choice, box in boxes.items()}
    touch = {(a, b): boxes[a].overlaps(boxes[b]) for a, b in itertools.combinations(boxes, 2)}

    def faults(way: tuple[tuple[str, int], ...]) -> int:
        return int(sum(alone[choice] for choice in way) + sum(touch[pair] for pair in itertools.combinations(way, 2)))

    for choice in min(itertools.product(*choices), key=faults):
        put(*choice)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("digits.png"), metavar="FILE")
    parser.add_argument("--size", type=positive, default=2000, help="a multiple of 4 that follows a prime")
    parser.add_argument("--ranks", type=positive, default=2)
    parser.add_argument("--repeats", type=positive, default=3)
    parser.add_argument("--peer", action="append", default=[], metavar="NAME,KEY=VALUE,...",
                        help="a peer's settings, in place of a trial")
    options = parser.parse_args()
    if not has_hadamard(options.size):
        nearest = next(filter(has_hadamard, itertools.count(options.size)))
        parser.error(f"--size must be a multiple of 4 that follows a prime, such as {nearest}")

    launcher = Launcher(options.build, options.ranks, timing=True)
    tuner = Tuner(launcher, options.peer)
    figure, all_axes = panels(1, len(TASKS), sharey=True)
    rows = []
    drawn = []
    with launcher.scratch() as folder:
        exact = write_matrix(folder / "a.h5", options.size)
        for axes, (task, (title, solvers)) in zip(all_axes, TASKS.items()):
            chosen = {label: tuner.tuned(task, options.size, solver) for label, solver in solvers.items()
                      if solver != "elpa" or launcher.has_elpa()}
            run = launcher.bench(f"{task},file={folder / 'a.h5'},repeats={options.repeats}", list(chosen.values()))
            points = {}
            for label, result in zip(chosen, run.results):
                error = np.max(np.abs(np.sort(result.values) / exact - 1))
                error = np.max(np.divide(result.radii, result.values)) if result.radii else max(error, 2.0**-53)
                points[label] = result.median, min(-math.log10(min(error, 1)), MOST_DIGITS)
                rows.append([task, label, digits(result.median), f"{points[label][1]:.1f}"])
            draw(axes, title, points)
            drawn.append((axes, points))
    all_axes[0].set_ylabel("correct digits of the worst value")
    figure.suptitle(f"n = {options.size}, condition {CONDITION:.0e}, {options.ranks} cores".replace("+", ""))
    figure.draw_without_rendering()
    for axes, points in drawn:
        add_labels(axes, points)
    save(figure, options.output)
    print(table(["task", "solver", "seconds", "digits"], rows))


if __name__ == "__main__":
    run_script(main)
