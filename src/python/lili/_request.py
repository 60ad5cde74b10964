"""From SciPy's arguments to what the compiled module takes."""
from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, Union

import numpy as np
from numpy.typing import ArrayLike

# In the order of the library's enumerations.
ACCURACIES = "absolute", "relative"
PRECONDITIONERS = "automatic", "single", "none", "scalapack", "double"
SHIFTS = "none", "given", "auto"

Accuracy = Literal["absolute", "relative"]
Preconditioner = Literal["automatic", "single", "double", "none", "scalapack"]
ShiftLike = Union[float, Literal["auto"], None]


def choice(name: str, given: object, choices: Sequence[object]) -> int:
    if given not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {given!r}")
    return choices.index(given)


def _ends(name: str, given: ArrayLike) -> tuple[float, float]:
    ends = np.asarray(given, dtype=float)
    if ends.shape != (2,):
        raise ValueError(f"{name} must be two numbers, [low, high]")
    return float(ends[0]), float(ends[1])


def _shift(given: ShiftLike) -> tuple[int, float]:
    if given is None or isinstance(given, str):
        return SHIFTS.index("auto" if choice("shift, unless it is a number,", given, (None, "auto")) else "none"), 0
    if not math.isfinite(given):
        raise ValueError(f"shift must be finite, not {given}")
    return SHIFTS.index("given"), float(given)


class Request(NamedTuple):
    lower: bool
    accuracy: int
    preconditioner: int
    tolerance: float
    indices: tuple[int, int] | None
    interval: tuple[float, float] | None
    b_cutoff: float
    shift: tuple[int, float]
    type: int
    certify: bool

    @staticmethod
    def of(size: int, by_index: ArrayLike | None, by_value: ArrayLike | None, accuracy: str, preconditioner: str,
           tolerance: float, lower: bool = True, b_cutoff: float = 0, shift: ShiftLike = None,
           type: int = 1, certify: bool = False) -> Request:
        """For a spectrum of `size` values."""
        indices = interval = None
        if by_index is not None and by_value is not None:
            raise ValueError("either subset_by_index or subset_by_value can be given, not both")
        if by_index is not None:
            low, high = _ends("subset_by_index", by_index)
            if not 0 <= low <= high < size:
                raise ValueError(f"subset_by_index must be [low, high] with 0 <= low <= high <= {size - 1}, "
                                 f"not [{low:.15g}, {high:.15g}]")
            indices = int(low), int(high)
        if by_value is not None:
            low, high = interval = _ends("subset_by_value", by_value)
            if not low < high:
                raise ValueError(f"subset_by_value must be [low, high] with low < high, not [{low}, {high}]")
        if not 0 <= tolerance < math.inf:
            raise ValueError(f"tolerance must be finite and 0 or more, not {tolerance}")
        if not 0 <= b_cutoff < 1:
            raise ValueError(f"b_cutoff must be from 0 to under 1, not {b_cutoff}")
        return Request(bool(lower), choice("accuracy", accuracy, ACCURACIES),
                       choice("preconditioner", preconditioner, PRECONDITIONERS), float(tolerance), indices, interval,
                       float(b_cutoff), _shift(shift), type, bool(certify))

    @property
    def relative(self) -> bool:
        return ACCURACIES[self.accuracy] == "relative"

    def most_values(self, size: int) -> int:
        return size if self.indices is None else self.indices[1] - self.indices[0] + 1
