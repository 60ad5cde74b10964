"""The arguments that only NumPy has, or only an older SciPy."""
from __future__ import annotations

import warnings
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._request import choice

Triangle = Literal["L", "U", "l", "u"]
_B = TypeVar("_B")


def triangle_of(b: _B, lower: bool, uplo: str | None) -> tuple[_B | None, bool]:
    """SciPy's `b` and `lower`, where NumPy's UPLO may stand in the place of the first."""
    if isinstance(b, str):
        if uplo is not None:
            raise TypeError("UPLO is given twice, by position and by name")
        return None, triangle_of(None, lower, b)[1]
    if uplo is None:
        return b, lower
    named_lower = choice("UPLO", uplo, ("L", "l", "U", "u")) < 2
    if named_lower and not lower:
        raise ValueError(f"UPLO={uplo!r} contradicts lower=False")
    return b, named_lower


def without_deprecated(turbo: bool, eigvals: ArrayLike | None, subset_by_index: ArrayLike | None) -> ArrayLike | None:
    """The subset by index, under either name."""
    if turbo:
        warnings.warn("Keyword argument 'turbo' has no effect, and SciPy has removed it", DeprecationWarning,
                      stacklevel=3)
    if eigvals is None:
        return subset_by_index
    warnings.warn("Keyword argument 'eigvals' is the old name of 'subset_by_index', and SciPy has removed it",
                  DeprecationWarning, stacklevel=3)
    if subset_by_index is not None:
        raise ValueError("either eigvals or subset_by_index can be given, not both")
    return eigvals


def mirrored(a: NDArray[Any]) -> NDArray[Any]:
    """The Hermitian matrices that have the lower triangles of these square ones."""
    if a.dtype.kind != "c":
        return np.where(np.tri(a.shape[-1], dtype=bool), a, a.swapaxes(-1, -2))
    whole = np.where(np.tri(a.shape[-1], dtype=bool), a, a.swapaxes(-1, -2).conj())
    np.einsum("...ii->...i", whole).imag = 0
    return whole
