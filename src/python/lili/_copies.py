"""Whole arrays on several ranks. Each rank takes its share from its own copy, so the copies must be the same."""
from __future__ import annotations

import zlib
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._matrix import PANEL, DistributedMatrix

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# In units in the last place of the largest entry: the usual error of a sum of a million terms, in another order.
ROUNDING = 1000


def checksum(array: NDArray[Any]) -> tuple[str, bool, int]:
    """Of the bytes, in the order of memory. Arrays with different checksums may still be equal."""
    by_columns = array.flags.f_contiguous
    lines = array.T if by_columns else array
    step = max(1, PANEL // max(1, lines.shape[1]))
    total = 0
    for first in range(0, len(lines), step):
        total = zlib.crc32(np.ascontiguousarray(lines[first:first + step]).ravel().view(np.uint8).data, total)
    return array.dtype.str, by_columns, total


def _panel(array: NDArray[Any], first: int, width: int, dtype: np.dtype[Any], lower: bool | None) -> NDArray[Any]:
    """Some columns, with zeros for what a solve does not read."""
    panel = array[:, first:first + width].astype(dtype)
    if lower is not None:
        panel = np.tril(panel, -first) if lower else np.triu(panel, -first)
        np.fill_diagonal(panel[first:], panel[first:].diagonal().real)
    return np.ascontiguousarray(panel)


def take_first_ranks(comm: Intracomm, array: NDArray[Any], matrix: DistributedMatrix, lower: bool | None) -> float:
    """Fills `matrix` from rank 0's `array`. Collective. `lower` names the triangle that counts, and None both.

    Returns how far this rank's array is from that one, against the largest entry.
    """
    rows, columns = matrix.row_indices, matrix.column_indices
    width = max(1, PANEL // max(1, len(array)))
    difference = largest = np.float64(0)
    with np.errstate(all="ignore"):
        for first in range(0, array.shape[1], width):
            own = _panel(array, first, width, matrix.dtype, lower)
            taken = own.copy()
            comm.Bcast(taken)
            unlike = (own != taken) & ~(np.isnan(own) & np.isnan(taken))
            difference = np.maximum(difference, abs(own[unlike] - taken[unlike]).max(initial=0))
            largest = np.maximum(largest, abs(taken).max(initial=0))
            held = (first <= columns) & (columns < first + width)
            matrix.local[:, held] = taken[np.ix_(rows, columns[held] - first)]
        return 0 if difference == 0 else float(np.nan_to_num(difference / largest, nan=np.inf, posinf=np.inf))


def rounding_of(dtype: np.dtype[Any]) -> float:
    """The distance that the same computation may leave between two ranks, if their BLAS or processors differ."""
    if dtype.kind not in "fc":
        return 0
    return ROUNDING * float(np.finfo(np.float32).eps if dtype.char in "efF" else np.finfo(np.float64).eps)
