"""From SciPy's arguments to what the compiled module takes. What is collective says so."""
from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._copies import checksum, rounding_of, take_first_ranks
from ._matrix import BLOCK, DistributedMatrix, numeric_array, working_type
from ._report import AccuracyWarning
from ._rounding import is_rounded, warn_of_rounding
from ._team import Team

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# In the order of the library's enumerations.
ACCURACIES = "absolute", "relative"
PRECONDITIONERS = "automatic", "single", "none", "scalapack", "double"
SHIFTS = "none", "given", "auto"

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


@dataclass(frozen=True)
class Request:
    lower: bool
    accuracy: int
    preconditioner: int
    tolerance: float
    indices: tuple[int, int] | None
    interval: tuple[float, float] | None
    b_cutoff: float
    shift: tuple[int, float]

    @staticmethod
    def of(size: int, by_index: ArrayLike | None, by_value: ArrayLike | None, accuracy: str, preconditioner: str,
           tolerance: float, lower: bool = True, b_cutoff: float = 0, shift: ShiftLike = None) -> Request:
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
                       float(b_cutoff), _shift(shift))

    @property
    def relative(self) -> bool:
        return ACCURACIES[self.accuracy] == "relative"

    def most_values(self, size: int) -> int:
        return size if self.indices is None else self.indices[1] - self.indices[0] + 1


def comm_of(comm: Intracomm | None, *operands: object) -> Intracomm | None:
    """A DistributedMatrix brings its own."""
    return next((x.comm for x in operands if isinstance(x, DistributedMatrix)), comm)


class Operands:
    """The matrices of a call, on one grid and in one type. The first is `a`; others that are None are left out."""

    def __init__(self, comm: Intracomm | None, check_finite: bool, **given: object) -> None:
        first = next(iter(given))
        matrices: dict[str, NDArray[Any] | DistributedMatrix] = {
            name: x if isinstance(x, DistributedMatrix) else numeric_array(name, x)
            for name, x in given.items() if x is not None or name == first}
        models = [x for x in matrices.values() if isinstance(x, DistributedMatrix)]
        self.team = models[0]._team if models else Team.of(comm, shape=matrices[first].shape)
        if any(x._team != self.team for x in models) or comm is not None and comm != self.team.comm:
            raise ValueError("the matrices and comm must all have the same communicator and grid")
        dtype = working_type(*(x.dtype for x in matrices.values()))
        block = models[0].block if models else BLOCK
        self.matrices = {name: DistributedMatrix._holding(x, dtype, self.team, block) for name, x in matrices.items()}
        self.a = self.matrices[first]
        for name, x in self.matrices.items():
            if check_finite and not np.isfinite(x.local).all():
                raise ValueError(f'"{name}" must not contain infs or NaNs')

        self.distributed = isinstance(given[first], DistributedMatrix)
        self.single = all(x.dtype.char in "efF" for name, x in matrices.items() if name != "start")
        self._arrays = {name: x for name, x in matrices.items() if not isinstance(x, DistributedMatrix)}
        self._checksums = {} if self.team.alone else {name: checksum(x) for name, x in self._arrays.items()}
        self._rounded = {name: is_rounded(given[name], x) for name, x in self._arrays.items() if name != "start"}

    def facts(self) -> list[object]:
        """What all ranks must have in common."""
        return [*self._arrays, self.a.dtype, *((name, x.shape, x.block) for name, x in self.matrices.items())]

    def settle(self, lower: bool | None, relative: bool, caller_level: int) -> list[str]:
        """Makes the ranks hold one matrix, warns if that is not what was given, and returns notes for the report.

        Collective, once the facts are agreed. `lower` names the triangle of "a" and "b" that is read, and None both.
        """
        comm, rounded, notes = self.team.comm, self._rounded, []
        if comm is not None and not self.team.alone:
            checksums, rounded = comm.bcast((self._checksums, rounded))
            for name, array in self._arrays.items():
                if not comm.allreduce(int(checksums[name] != self._checksums[name])):
                    continue
                if name == "start":  # any will do, but not a mixture
                    take_first_ranks(comm, array, self.matrices[name], None)
                    continue
                distances = comm.allgather(take_first_ranks(comm, array, self.matrices[name], lower))
                distance = max(distances)
                if distance > comm.bcast(rounding_of(array.dtype)):
                    raise ValueError(f'the ranks passed different arrays as "{name}": that of rank '
                                     f"{distances.index(distance)} differs from that of rank 0 by {distance:.1e} of "
                                     "the largest entry. With comm, all pass the same whole array; without, each "
                                     "solves its own")
                if distance > 0:
                    notes.append(f'"{name}" differs between the ranks by rounding (relative size {distance:.1e}), '
                                 "and that of rank 0 was solved")
        for name in filter(rounded.get, rounded):
            warn_of_rounding(f'"{name}"', caller_level + 1)
        for note in notes if relative else ():
            warnings.warn(f"{note}; the small values of the others may differ by more than the error bounds",
                          AccuracyWarning, stacklevel=caller_level + 1)
        return notes

    def result(self, x: DistributedMatrix) -> Any:
        """An output in the form that "a" had. Collective."""
        if self.distributed:
            return x
        return self.rounded(x.local if self.team.alone else x.gather())

    def rounded(self, x: NDArray[Any]) -> NDArray[Any]:
        return x.astype(np.complex64 if x.dtype.kind == "c" else np.float32) if self.single else x
