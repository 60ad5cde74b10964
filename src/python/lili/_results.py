"""What the solvers return."""
from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._report import AccuracyWarning, Report
from ._request import Request

Array = NDArray[Any]
if TYPE_CHECKING:
    Values = NDArray[np.floating[Any]]
else:
    Values = NDArray[np.floating]  # an older NumPy cannot subscript its scalar types

# From a function that a public one has called, to the user's line.
CALLER_LEVEL = 3


class EighResult(NamedTuple):
    """The tuple (w, v), with NumPy's names."""
    eigenvalues: Values
    eigenvectors: Array


class SVDResult(NamedTuple):
    """The tuple (u, s, vh), with NumPy's names."""
    U: Array
    S: Values
    Vh: Array


def warn_of_unresolved(count: int, total: int, request: Request) -> None:
    if count == 0:
        return
    if request.relative:
        trouble = "could not be resolved to relative accuracy; return_report=True gives their error bounds"
    else:
        trouble = "have no certain digit, because b is ill-conditioned; return_report=True gives their error bounds"
        if request.type == 1:
            trouble += ". Try accuracy='relative', or b_cutoff= for a nearly dependent basis"
    warnings.warn(f"{count} of {total} values {trouble}", AccuracyWarning, stacklevel=CALLER_LEVEL + 1)


def warn_if_not_certified(notes: list[str]) -> None:
    for note in notes:
        if note.startswith("not certified"):
            warnings.warn(note, AccuracyWarning, stacklevel=CALLER_LEVEL + 1)


def packed(outputs: list[Any], report: Report | None) -> Any:
    """The values, (values, vectors) or (u, values, vh), and the report if there is one."""
    if report is not None:
        return (*outputs, report)
    if len(outputs) == 1:
        return outputs[0]
    if not isinstance(outputs[-1], np.ndarray):
        return tuple(outputs)
    return EighResult(*outputs) if len(outputs) == 2 else SVDResult(*outputs)
