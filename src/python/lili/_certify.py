"""Certificates for the results of other solvers."""
from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._metric import Metric
from ._on_ranks import Comm, Matrix
from ._operands import Operands, comm_of
from ._report import Report, report_of
from ._request import Accuracy, Request
from ._results import give_warnings
from ._team import agreement, check_comm

_CALLER_LEVEL = 2


def _listed(name: str, values: ArrayLike, count: int) -> bytes:
    array = np.asarray(values)
    if array.shape != (count,) or array.dtype.kind not in "biuf":
        raise ValueError(f'"{name}" must be all {count} values, as real numbers, not {array.dtype} {array.shape}')
    return array.astype(np.float64).tobytes()


def _require_shapes(operands: Operands, **shapes: tuple[int, int]) -> None:
    for name, x in operands.matrices.items():
        if name in shapes and x.shape != shapes[name]:
            raise ValueError(f'"{name}" must have the shape {shapes[name]}, not {x.shape}')


def _finished(fields: dict[str, Any], notes: list[str]) -> Report:
    report = report_of(fields)
    report.notes.extend(notes)
    give_warnings(fields)
    return report


def certify_eigh(a: Matrix, w: ArrayLike, v: Matrix, b: Matrix | Metric | None = None, *, lower: bool = True,
                 accuracy: Accuracy = "absolute", comm: Comm = None) -> Report:
    """Proves enclosures of the eigenvalues of `a`, or of a pair, from approximations that any solver has made.

    Nothing is assumed of `w` and `v`: poor ones give wide enclosures, or none.

    Parameters
    ----------
    a, b, lower, comm
        As for `eigh`, but no stacks.
    w : (n,) array_like
        All values, in any order.
    v : (n, n) array_like or DistributedMatrix
        Their vectors, of any length.
    accuracy : "absolute" or "relative"
        The second spends more on the radii of small values.

    Returns
    -------
    Report
        Entry k is for the true value that has the rank of w[k] in `w`, and for column k of `v`. If the proof fails,
        `certified` is false, the error bounds are infinite, and an `AccuracyWarning` says why.

    Examples
    --------
    >>> import numpy as np
    >>> a = np.array([[0.0, 1], [1, 1]])
    >>> report = lili.certify_eigh(a, *np.linalg.eigh(a))
    >>> print(report.certified, report.values[1], report.radii.max() < 1e-26)
    True 1.618033988749895 True
    """
    check_comm(comm)
    metric = b if isinstance(b, Metric) else None
    given = {"a": a, "b": None if metric else b, "v": v, "metric": metric._model if metric else None}
    with agreement(comm_of(comm, *given.values())) as facts:
        operands = Operands(comm, False, **given)
        n = operands.a.shape[0]
        _require_shapes(operands, a=(n, n), b=(n, n), v=(n, n))
        if metric:
            metric._check(operands.a.dtype)
        values = _listed("w", w, n)
        request = Request.of({"accuracy": accuracy}, lower)
        facts += *operands.facts(), request
    notes = operands.settle(request.lower, True, _CALLER_LEVEL)
    if n == 0:
        return Report(certified=True)
    with operands.team.turn():
        fields = _core.certify_eig(operands.a, operands.matrices.get("b"), metric._held[0] if metric else None, values,
                                   operands.matrices["v"], request)
    return _finished(fields, notes)


def certify_svd(a: Matrix, u: Matrix, s: ArrayLike, vh: Matrix, *, accuracy: Accuracy = "absolute",
                comm: Comm = None) -> Report:
    """Proves enclosures of the singular values of `a`, from a factorisation that any solver has made.

    Parameters
    ----------
    a : (m, n) array_like or DistributedMatrix
    u, s, vh
        As `svd` returns them, with all k = min(m, n) values. A DistributedMatrix must be thin.
    accuracy, comm
        As for `certify_eigh`.

    Returns
    -------
    Report
        As for `certify_eigh`. A vector bound holds for both u[:, k] and vh[k].

    Examples
    --------
    >>> import numpy as np
    >>> a = np.array([[1.0, 1], [0, 1], [0, 0]])
    >>> print(lili.certify_svd(a, *np.linalg.svd(a)).values[0])
    1.618033988749895
    """
    check_comm(comm)
    with agreement(comm_of(comm, a, u, vh)) as facts:
        count = np.size(s)
        if isinstance(u, np.ndarray) and isinstance(vh, np.ndarray) and u.ndim == vh.ndim == 2:
            u, vh = u[:, :count], vh[:count]
        operands = Operands(comm, False, a=a, u=u, vh=vh)
        m, n = operands.a.shape
        values = _listed("s", s, min(m, n))
        _require_shapes(operands, u=(m, count), vh=(count, n))
        request = Request.of({"accuracy": accuracy})
        facts += *operands.facts(), request
    notes = operands.settle(None, True, _CALLER_LEVEL)
    if count == 0:
        return Report(certified=True)
    with operands.team.turn():
        fields = _core.certify_svd(operands.a, values, operands.matrices["u"], operands.matrices["vh"], request)
    return _finished(fields, notes)
