"""eigh, eigvalsh and svd."""
from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, Literal, Union, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._matrix import DistributedMatrix
from ._metric import Metric
from ._report import AccuracyWarning, Report, report_of
from ._request import Operands, Request, ShiftLike, choice, comm_of
from ._team import agreement, check_comm

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Array = NDArray[Any]
Matrix = Union[ArrayLike, DistributedMatrix]
Accuracy = Literal["absolute", "relative"]
Preconditioner = Literal["automatic", "single", "double", "none", "scalapack"]

EIGH_DRIVERS = None, "ev", "evd", "evr", "evx", "gv", "gvd", "gvx"
SVD_DRIVERS = "gesdd", "gesvd"


def _results(outputs: list[Any], report: Report, request: Request, return_report: bool, caller_level: int) -> Any:
    if report.unresolved:
        trouble = ("could not be resolved to relative accuracy; return_report=True gives their error bounds"
                   if request.relative else
                   "have no certain digit, because b is ill-conditioned; see the error bounds that return_report=True "
                   "gives, or try accuracy='relative', or b_cutoff= for a nearly dependent basis")
        warnings.warn(f"{report.unresolved} of {len(report.values)} values {trouble}", AccuracyWarning,
                      stacklevel=caller_level + 1)
    if return_report:
        return (*outputs, report)
    return tuple(outputs) if len(outputs) > 1 else outputs[0]


def _check_eigenproblem(operands: Operands, metric: Metric | None, problem_type: int, driver: str | None) -> None:
    n, columns = operands.a.shape
    b, start = metric or operands.matrices.get("b"), operands.matrices.get("start")
    if n != columns:
        raise ValueError(f'expected square "a" matrix, not one of shape {operands.a.shape}')
    if b is not None and b.shape != (n, n):
        raise ValueError(f'"b" must have the shape of "a", {(n, n)}, not {b.shape}')
    if metric and metric._model.dtype != operands.a.dtype:
        raise ValueError("the problem is complex, but the Metric is real; make it from a complex b")
    if start is not None and (start.shape[0] != n or start.shape[1] > n):
        raise ValueError(f'"start" must have {n} rows and at most as many columns, not the shape {start.shape}')
    choice("driver", driver, EIGH_DRIVERS)
    if choice("type", problem_type, (1, 2, 3)) > 0 and b is not None:
        raise ValueError(f"type={problem_type} is not supported: lili solves a @ v = w * b @ v, which is type=1")


def _eig(a: Matrix, b: Matrix | Metric | None, start: Matrix | None, *, with_vectors: bool, check_finite: bool,
         type: int, driver: str | None, comm: Intracomm | None, return_report: bool, **settings: Any) -> Any:
    check_comm(comm)
    metric = b if isinstance(b, Metric) else None
    given = {"a": a, "b": None if metric else b, "start": start, "metric": metric._model if metric else None}
    ranks = comm_of(comm, *given.values())
    with agreement(ranks) as facts:
        operands = Operands(comm, check_finite, **given)
        _check_eigenproblem(operands, metric, type, driver)
        n = operands.a.shape[0]
        request = Request.of(n, **settings)
        if b is None and (settings["b_cutoff"] or settings["shift"] is not None):
            raise ValueError('b_cutoff and shift need a "b"')
        vectors = operands.a._zeros(n, request.most_values(n)) if with_vectors else None
        facts += *operands.facts(), request, with_vectors
    notes = operands.settle(request.lower, request.relative, caller_level=3)
    report = Report()
    if n > 0:
        matrix, guess = map(operands.matrices.get, ("b", "start"))
        with operands.team.turn():
            report = report_of(_core.eig(operands.a, matrix, metric._held[0] if metric else None,
                                         guess if guess and guess.shape[1] else None, vectors, request))
    outputs = [operands.rounded(report.values.copy())]
    if vectors is not None:
        with agreement(ranks):
            vectors._keep_columns(len(report.values))
        outputs.append(operands.result(vectors))
    report.notes.extend(notes)
    return _results(outputs, report, request, return_report, caller_level=3)


@overload
def eigh(
    a: ArrayLike, b: ArrayLike | Metric | None = ..., *, lower: bool = ..., eigvals_only: Literal[False] = ...,
    subset_by_index: ArrayLike | None = ..., subset_by_value: ArrayLike | None = ..., accuracy: Accuracy = ...,
    comm: Intracomm | None = ..., start: ArrayLike | None = ..., b_cutoff: float = ..., shift: ShiftLike = ...,
) -> tuple[Array, Array]: ...


@overload
def eigh(
    a: Matrix, b: Matrix | Metric | None = ..., *, lower: bool = ..., eigvals_only: bool = ...,
    subset_by_index: ArrayLike | None = ..., subset_by_value: ArrayLike | None = ..., accuracy: Accuracy = ...,
    comm: Intracomm | None = ..., start: Matrix | None = ..., return_report: bool = ..., tolerance: float = ...,
    preconditioner: Preconditioner = ..., check_finite: bool = ..., overwrite_a: bool = ..., overwrite_b: bool = ...,
    type: int = ..., driver: str | None = ..., b_cutoff: float = ..., shift: ShiftLike = ...,
) -> Any: ...


def eigh(
    a: Matrix, b: Matrix | Metric | None = None, *, lower: bool = True, eigvals_only: bool = False,
    subset_by_index: ArrayLike | None = None, subset_by_value: ArrayLike | None = None,
    accuracy: Accuracy = "absolute", comm: Intracomm | None = None, start: Matrix | None = None,
    return_report: bool = False, tolerance: float = 0, preconditioner: Preconditioner = "automatic",
    check_finite: bool = True, overwrite_a: bool = False, overwrite_b: bool = False, type: int = 1,
    driver: str | None = None, b_cutoff: float = 0, shift: ShiftLike = None,
) -> Any:
    """Solves a @ v = w * v, or a @ v = w * b @ v, for symmetric or Hermitian matrices, like scipy.linalg.eigh.

    Parameters
    ----------
    a : (n, n) array_like or DistributedMatrix
        Real or complex. It is never changed.
    b : (n, n) array_like, DistributedMatrix or Metric, optional
        Positive definite, unless there is a `b_cutoff` or a `shift`.
    lower : bool
        Whether the lower or the upper triangles of `a` and `b` are read.
    eigvals_only : bool
        Leave out the vectors, which is faster.
    subset_by_index : [low, high], optional
        Only the values `low` to `high`, counted from 0 in ascending order, and both included.
    subset_by_value : [low, high], optional
        Only the values in (low, high], of which there may be none. Either end may be infinite.
    accuracy : "absolute" or "relative"
        Errors that are small against the largest value, as SciPy's are, or against each value itself.
    comm : mpi4py.MPI.Intracomm, optional
        Solve on these ranks. Each passes the same whole arrays, and gets the whole result.
        By default this process solves alone, with the threads of its BLAS.
    start : (n, m) array_like or DistributedMatrix, optional
        A warm start: some or all eigenvectors of a nearby problem. A poor one costs time, never accuracy.
    return_report : bool
        Also return a `Report`, which has an error bound for each value.
    tolerance : float
        Stop once the errors are under this, in the sense of `accuracy`. 0 is full accuracy.
    preconditioner : "automatic", "single", "double", "none" or "scalapack"
        What makes the basis that the Jacobi iteration starts from.
    check_finite : bool
        If false, the triangle that is not read may hold infs and NaNs. The other is always checked.
    overwrite_a, overwrite_b, driver
        Accepted as in SciPy, without effect.
    type : 1
        SciPy's types 2 and 3 are refused.
    b_cutoff : float
        For a nearly dependent basis: drop the directions in which `b`, scaled to a unit diagonal, is under this share
        of its largest value. There are then fewer than n values, and a subset ends with the last of them.
    shift : float or "auto", optional
        For a singular or indefinite `b`: a - shift * b must be positive definite. Only the finite values are returned,
        and the diagonal of v.conj().T @ b @ v has the signs of w - shift.

    Returns
    -------
    w : (k,) ndarray
        The eigenvalues, ascending.
    v : (n, k) ndarray, or DistributedMatrix if `a` is one
        Unless `eigvals_only`. Column j belongs to w[j], and v.conj().T @ b @ v is the identity.
    report : Report
        With `return_report`.

    The work is done in double precision. As in SciPy, the results of float32 or complex64 input are rounded to single.

    Raises
    ------
    ValueError
        If a shape, a subset or an option makes no sense, an entry is not finite, or the ranks pass different arrays.
    numpy.linalg.LinAlgError
        If `b` is not positive definite, or does not suit the cutoff or the shift, or the iteration does not
        converge.

    Warns
    -----
    AccuracyWarning
        If some values are too small even for relative accuracy, as the zeros of a singular matrix are, or if an
        ill-conditioned `b` leaves some without a certain digit. Also if an entry had to be rounded to double precision,
        and at relative accuracy if the ranks' arrays differ by rounding.

    Examples
    --------
    >>> w, v = lili.eigh([[2, 1], [1, 2]])
    >>> w
    array([1., 3.])
    >>> w, v, report = lili.eigh([[1e-40, 1e-21], [1e-21, 1]], accuracy="relative", return_report=True)
    >>> print(f"{w[0]:.12e}", report.error_bounds[0] < 1e-50)
    9.900000000000e-41 True
    """
    return _eig(a, b, start, with_vectors=not eigvals_only, check_finite=check_finite, type=type, driver=driver,
                comm=comm, return_report=return_report, by_index=subset_by_index, by_value=subset_by_value,
                accuracy=accuracy, preconditioner=preconditioner, tolerance=tolerance, lower=lower, b_cutoff=b_cutoff,
                shift=shift)


@overload
def eigvalsh(
    a: Matrix, b: Matrix | Metric | None = ..., *, lower: bool = ..., subset_by_index: ArrayLike | None = ...,
    subset_by_value: ArrayLike | None = ..., accuracy: Accuracy = ..., comm: Intracomm | None = ...,
    start: Matrix | None = ..., b_cutoff: float = ..., shift: ShiftLike = ...,
) -> Array: ...


@overload
def eigvalsh(
    a: Matrix, b: Matrix | Metric | None = ..., *, lower: bool = ..., subset_by_index: ArrayLike | None = ...,
    subset_by_value: ArrayLike | None = ..., accuracy: Accuracy = ..., comm: Intracomm | None = ...,
    start: Matrix | None = ..., return_report: bool = ..., tolerance: float = ..., preconditioner: Preconditioner = ...,
    check_finite: bool = ..., overwrite_a: bool = ..., overwrite_b: bool = ..., type: int = ...,
    driver: str | None = ..., b_cutoff: float = ..., shift: ShiftLike = ...,
) -> Any: ...


def eigvalsh(
    a: Matrix, b: Matrix | Metric | None = None, *, lower: bool = True, subset_by_index: ArrayLike | None = None,
    subset_by_value: ArrayLike | None = None, accuracy: Accuracy = "absolute", comm: Intracomm | None = None,
    start: Matrix | None = None, return_report: bool = False, tolerance: float = 0,
    preconditioner: Preconditioner = "automatic", check_finite: bool = True, overwrite_a: bool = False,
    overwrite_b: bool = False, type: int = 1, driver: str | None = None, b_cutoff: float = 0,
    shift: ShiftLike = None,
) -> Any:
    """The eigenvalues of a symmetric or Hermitian matrix or pair, like scipy.linalg.eigvalsh.

    It is `eigh` with `eigvals_only=True`; help(lili.eigh) describes the parameters and the exceptions.

    Returns
    -------
    w : (k,) ndarray
        The eigenvalues, ascending.
    report : Report
        With `return_report`.

    Examples
    --------
    >>> lili.eigvalsh([[2, 1], [1, 2]], subset_by_index=[1, 1])
    array([3.])
    """
    return _eig(a, b, start, with_vectors=False, check_finite=check_finite, type=type, driver=driver, comm=comm,
                return_report=return_report, by_index=subset_by_index, by_value=subset_by_value, accuracy=accuracy,
                preconditioner=preconditioner, tolerance=tolerance, lower=lower, b_cutoff=b_cutoff, shift=shift)


@overload
def svd(
    a: ArrayLike, full_matrices: bool = ..., compute_uv: Literal[True] = ..., *, accuracy: Accuracy = ...,
    comm: Intracomm | None = ..., subset_by_index: ArrayLike | None = ..., subset_by_value: ArrayLike | None = ...,
) -> tuple[Array, Array, Array]: ...


@overload
def svd(
    a: Matrix, full_matrices: bool = ..., compute_uv: bool = ..., *, accuracy: Accuracy = ...,
    comm: Intracomm | None = ..., subset_by_index: ArrayLike | None = ..., subset_by_value: ArrayLike | None = ...,
    return_report: bool = ..., tolerance: float = ..., preconditioner: Preconditioner = ..., check_finite: bool = ...,
    overwrite_a: bool = ..., lapack_driver: str = ...,
) -> Any: ...


def svd(
    a: Matrix, full_matrices: bool = True, compute_uv: bool = True, *, accuracy: Accuracy = "absolute",
    comm: Intracomm | None = None, subset_by_index: ArrayLike | None = None, subset_by_value: ArrayLike | None = None,
    return_report: bool = False, tolerance: float = 0, preconditioner: Preconditioner = "automatic",
    check_finite: bool = True, overwrite_a: bool = False, lapack_driver: str = "gesdd",
) -> Any:
    """Factors a = u[:, :k] * s @ vh[:k], with k = min(m, n), like scipy.linalg.svd.

    Parameters
    ----------
    a : (m, n) array_like or DistributedMatrix
        Real or complex. It is never changed.
    full_matrices : bool
        Make `u` and `vh` square. Otherwise, and with a subset, they have one vector for each value.
    compute_uv : bool
        If false, only `s` is returned, which is faster.
    accuracy : "absolute" or "relative"
        Errors that are small against the largest value, as SciPy's are, or against each value itself.
    comm : mpi4py.MPI.Intracomm, optional
        Solve on these ranks. Each passes the same whole array, and gets the whole result.
    subset_by_index : [low, high], optional
        Only s[low] to s[high] of the full result, both included: [0, 9] gives the ten largest.
    subset_by_value : [low, high], optional
        Only the values in (low, high].
    return_report, tolerance, preconditioner
        As for `eigh`.
    check_finite, overwrite_a, lapack_driver
        Accepted as in SciPy, without effect.

    Returns
    -------
    u : (m, m) or (m, k) ndarray, or DistributedMatrix if `a` is one
    s : (k,) ndarray
        The singular values, descending.
    vh : (n, n) or (k, n) ndarray, or DistributedMatrix if `a` is one
    report : Report
        With `return_report`.

    Types, exceptions and warnings are those of `eigh`.

    Examples
    --------
    >>> u, s, vh = lili.svd([[3, 0], [0, 4], [0, 0]])
    >>> u.shape, s, vh.shape
    ((3, 3), array([4., 3.]), (2, 2))
    """
    check_comm(comm)
    ranks = comm_of(comm, a)
    with agreement(ranks) as facts:
        operands = Operands(comm, check_finite, a=a)
        choice("lapack_driver", lapack_driver, SVD_DRIVERS)
        m, n = operands.a.shape
        request = Request.of(min(m, n), subset_by_index, subset_by_value, accuracy, preconditioner, tolerance)
        square = bool(full_matrices) and subset_by_index is None and subset_by_value is None
        u, v = (operands.a._zeros(rows, rows if square else request.most_values(min(m, n))) if compute_uv else None
                for rows in (m, n))
        facts += *operands.facts(), request, square, bool(compute_uv)
    notes = operands.settle(None, request.relative, caller_level=2)
    report = Report()
    if min(m, n) > 0:
        with operands.team.turn():
            report = report_of(_core.svd(operands.a, u, v, request))
    elif u is not None and v is not None:
        u.fill(np.equal)
        v.fill(np.equal)
    outputs = [operands.rounded(report.values.copy())]
    if u is not None and v is not None:
        if not square:
            with agreement(ranks):
                u._keep_columns(len(report.values))
                v._keep_columns(len(report.values))
        vh = v._adjoint() if operands.distributed else operands.result(v).conj().T
        outputs = [operands.result(u), *outputs, vh]
    report.notes.extend(notes)
    return _results(outputs, report, request, return_report, caller_level=2)
