"""The solves on a grid: with a communicator, or of a DistributedMatrix. They are collective."""
from __future__ import annotations

from typing import TYPE_CHECKING, Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._dialects import mirrored
from ._matrix import DistributedMatrix, numeric_array
from ._metric import Metric
from ._operands import Operands, comm_of
from ._problems import Eigenproblem, SingularProblem
from ._report import Report, report_of
from ._results import CALLER_LEVEL, give_warnings, packed
from ._team import agreement, check_comm

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Comm = Optional["Intracomm"]
Matrix = Union[ArrayLike, DistributedMatrix]


def eig_on_ranks(problem: Eigenproblem, a: Matrix, b: Matrix | Metric | None, start: Matrix | None, comm: Comm) -> Any:
    check_comm(comm)
    metric = b if isinstance(b, Metric) else None
    given = {"a": a, "b": None if metric else b, "start": start, "metric": metric._model if metric else None}
    ranks = comm_of(comm, *given.values())
    with agreement(ranks) as facts:
        operands = Operands(comm, problem.check_finite, **given)
        matrix, guess = map(operands.matrices.get, ("b", "start"))
        second = metric or matrix
        request = problem.request(operands.a.shape, second.shape if second else None, guess.shape if guess else None,
                                  operands.b_uncertainty)
        operands.single &= not request.certify  # its bounds would not hold for rounded vectors
        if metric:
            metric._check(operands.a.dtype)
        n = operands.a.shape[0]
        vectors = operands.a._zeros(n, request.most_values(n)) if problem.vectors else None
        facts += *operands.facts(), request, problem.vectors
    notes = operands.settle(request.lower, request.relative, CALLER_LEVEL)
    fields = None
    if n > 0:
        with operands.team.turn():
            fields = _core.eig(operands.a, matrix, metric._held[0] if metric else None,
                               guess if guess and guess.shape[1] else None, vectors, request)
    report = report_of(fields) if fields else Report()
    outputs = [operands.rounded(report.values.copy())]
    if vectors is not None:
        with agreement(ranks):
            vectors._keep_columns(len(report.values))
        outputs.append(operands.result(vectors))
    report.notes.extend(notes)
    give_warnings(fields)
    return packed(outputs, report if problem.return_report else None)


def svd_on_ranks(problem: SingularProblem, a: Matrix, comm: Comm) -> Any:
    check_comm(comm)
    ranks = comm_of(comm, a)
    with agreement(ranks) as facts:
        if problem.hermitian and not isinstance(a, DistributedMatrix):
            a = numeric_array("a", a)
            problem.request(a.shape)
            a = mirrored(a)
        operands = Operands(comm, problem.check_finite, a=a)
        m, n = operands.a.shape
        request = problem.request((m, n))
        operands.single &= not request.certify
        u, v = (operands.a._zeros(rows, rows if problem.square else request.most_values(min(m, n)))
                if problem.vectors else None for rows in (m, n))
        facts += *operands.facts(), request, problem.square, problem.vectors
    notes = operands.settle(None, request.relative, CALLER_LEVEL)
    fields = None
    if min(m, n) > 0:
        with operands.team.turn():
            fields = _core.svd(operands.a, u, v, request)
    elif u is not None and v is not None:
        u.fill(np.equal)
        v.fill(np.equal)
    report = report_of(fields) if fields else Report()
    outputs = [operands.rounded(report.values.copy())]
    if u is not None and v is not None:
        if not problem.square:
            with agreement(ranks):
                u._keep_columns(len(report.values))
                v._keep_columns(len(report.values))
        vh = v._adjoint() if operands.distributed else operands.result(v).conj().T
        outputs = [operands.result(u), *outputs, vh]
    report.notes.extend(notes)
    give_warnings(fields)
    return packed(outputs, report if problem.return_report else None)
