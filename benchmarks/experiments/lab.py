"""Running the lili program and reading its results."""
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from harness.figures import BLUE, GREEN, ORANGE, RED
from harness.launch import Launcher

Data = dict[str, Any]

GOAL = 1e-9  # the total error at which the strategies are compared
PLANE_ROTATIONS = "--plain", "--pivot-block", 1, "--pivots-per-step", 1
PAPER_METHOD = *PLANE_ROTATIONS, "--preconditioner", "scalapack", "--orthogonalize", "householder"
NAMES = {"lili": "Li–Li", "classical": "classical", "cyclic": "cyclic", "random": "random"}
COLOUR = {"lili": BLUE, "classical": RED, "cyclic": GREEN, "random": ORANGE}


def read(path: Path) -> Data:
    """The attributes and datasets of a file, by name."""
    with h5py.File(path) as file:
        names: list[str] = []
        file.visit(names.append)
        return dict(file.attrs) | {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}


def total_error(values: Any, exact: Any) -> float:
    """The paper's measure, Σ|λ − λ̂| / ‖A‖₂."""
    return float(np.abs(values - exact).sum() / np.abs(exact).max())


@dataclass(frozen=True)
class Lab:
    launcher: Launcher
    folder: Path
    size: int  # the paper's is 1000; the other sizes and the numbers of rotations follow it
    repeats: int  # of each timed run

    def rotations(self, at_paper_size: int) -> int:
        return math.ceil(at_paper_size * self.size**2 / 1000**2)

    def generate(self, kind: str, size: int, *options: object) -> Data:
        """Makes the matrix that `solve` works on."""
        self.launcher.lili("generate", kind, "--size", size, *options, "-o", self.folder / "a.h5")
        return read(self.folder / "a.h5")

    def solve(self, task: str, *options: object) -> Data:
        self.launcher.lili(task, self.folder / "a.h5", *options, "-o", self.folder / "result.h5")
        return read(self.folder / "result.h5")
