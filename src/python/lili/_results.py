"""What the solvers return."""
from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._report import AccuracyWarning, Report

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


def give_warnings(fields: dict[str, Any] | None) -> None:
    """Those of the compiled module, unless there was nothing to solve."""
    for words in fields["warnings"] if fields else ():
        warnings.warn(words, AccuracyWarning, stacklevel=CALLER_LEVEL + 1)


def packed(outputs: list[Any], report: Report | None) -> Any:
    """The values, (values, vectors) or (u, values, vh), and the report if there is one."""
    if report is not None:
        return (*outputs, report)
    if len(outputs) == 1:
        return outputs[0]
    if not isinstance(outputs[-1], np.ndarray):
        return tuple(outputs)
    return EighResult(*outputs) if len(outputs) == 2 else SVDResult(*outputs)
