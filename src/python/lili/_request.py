"""From SciPy's arguments to what the compiled module takes. Nothing here is collective."""
from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._matrix import BLOCK, DistributedMatrix, numeric_array, working_type
from ._team import Team

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# In the order of the library's enumerations.
ACCURACIES = "absolute", "relative"
PRECONDITIONERS = "automatic", "single", "none", "scalapack", "double"


def choice(name: str, given: object, choices: Sequence[object]) -> int:
    if given not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {given!r}")
    return choices.index(given)


def _ends(name: str, given: ArrayLike) -> tuple[float, float]:
    ends = np.asarray(given, dtype=float)
    if ends.shape != (2,):
        raise ValueError(f"{name} must be two numbers, [low, high]")
    return float(ends[0]), float(ends[1])


@dataclass(frozen=True)
class Request:
    lower: bool
    accuracy: int
    preconditioner: int
    tolerance: float
    indices: tuple[int, int] | None
    interval: tuple[float, float] | None

    @staticmethod
    def of(size: int, by_index: ArrayLike | None, by_value: ArrayLike | None, accuracy: str, preconditioner: str,
           tolerance: float, lower: bool = True) -> Request:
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
        return Request(bool(lower), choice("accuracy", accuracy, ACCURACIES),
                       choice("preconditioner", preconditioner, PRECONDITIONERS), float(tolerance), indices, interval)

    def most_values(self, size: int) -> int:
        return size if self.indices is None else self.indices[1] - self.indices[0] + 1


def comm_of(comm: Intracomm | None, *operands: object) -> Intracomm | None:
    """A DistributedMatrix brings its own."""
    return next((x.comm for x in operands if isinstance(x, DistributedMatrix)), comm)


class Operands:
    """The matrices of a call, "a" first, on one grid and in one type. Those that are None are left out."""

    def __init__(self, comm: Intracomm | None, check_finite: bool, **given: object) -> None:
        matrices: dict[str, NDArray[Any] | DistributedMatrix] = {
            name: x if isinstance(x, DistributedMatrix) else numeric_array(name, x)
            for name, x in given.items() if x is not None or name == "a"}
        models = [x for x in matrices.values() if isinstance(x, DistributedMatrix)]
        self.team = models[0]._team if models else Team.of(comm, shape=matrices["a"].shape)
        if any(x._team != self.team for x in models) or comm is not None and comm != self.team.comm:
            raise ValueError("the matrices and comm must all have the same communicator and grid")
        dtype = working_type(*(x.dtype for x in matrices.values()))
        block = models[0].block if models else BLOCK
        self.matrices = {name: DistributedMatrix._holding(x, dtype, self.team, block) for name, x in matrices.items()}
        self.a = self.matrices["a"]
        for name, x in self.matrices.items():
            if check_finite and not np.isfinite(x.local).all():
                raise ValueError(f'"{name}" must not contain infs or NaNs')

        self.distributed = isinstance(given["a"], DistributedMatrix)
        self.single = all(x.dtype.char in "efF" for name, x in matrices.items() if name != "start")

    def facts(self) -> list[object]:
        """What all ranks must have in common."""
        return [self.distributed, self.a.dtype, *((name, x.shape, x.block) for name, x in self.matrices.items())]

    def result(self, x: DistributedMatrix) -> Any:
        """An output in the form that "a" had. Collective."""
        if self.distributed:
            return x
        return self.rounded(x.local if self.team.alone else x.gather())

    def rounded(self, x: NDArray[Any]) -> NDArray[Any]:
        return x.astype(np.complex64 if x.dtype.kind == "c" else np.float32) if self.single else x
