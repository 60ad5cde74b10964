"""Eigenvalues and singular values with every digit, called like scipy.linalg.

    w, v = lili.eigh(a, accuracy="relative")

eigh, eigvalsh     A x = λ x or A x = λ B x, for symmetric or Hermitian matrices
svd                the singular value decomposition
Metric             a b that is prepared once, for many solves
Report             error bounds and the course of a solve, from return_report=True
DistributedMatrix  a matrix spread over the ranks of an mpi4py communicator

No launcher is needed. MPI starts at the first solve, not on import.
"""
from ._core import version as __version__
from ._linalg import eigh, eigvalsh, svd
from ._matrix import DistributedMatrix
from ._metric import Metric
from ._report import AccuracyWarning, Report

__all__ = ["AccuracyWarning", "DistributedMatrix", "Metric", "Report", "__version__", "eigh", "eigvalsh", "svd"]
