"""What a call asks for beside its matrices, and the checks of that against their shapes."""
from __future__ import annotations

from typing import NamedTuple, Optional

from numpy.typing import ArrayLike

from ._request import Request, ShiftLike, choice

Ends = Optional[ArrayLike]
Shape = tuple[int, ...]

# They have no effect, so any of them does for any problem.
EIGH_DRIVERS = None, "ev", "evd", "evr", "evx", "gv", "gvd", "gvx"
SVD_DRIVERS = "gesdd", "gesvd"


def _require_square(shape: Shape) -> None:
    if shape[-2] != shape[-1]:
        raise ValueError(f'expected square "a" matrix, not one of shape {shape}')


class Eigenproblem(NamedTuple):
    vectors: bool
    type: int
    driver: str | None
    check_finite: bool
    return_report: bool
    by_index: Ends
    by_value: Ends
    accuracy: str
    preconditioner: str
    tolerance: float
    lower: bool
    b_cutoff: float
    shift: ShiftLike
    certify: bool

    def request(self, a: Shape, b: Shape | None, start: Shape | None) -> Request:
        """For matrices of these shapes. Only their last two dimensions count."""
        _require_square(a)
        n = a[-1]
        if b is not None and b[-2:] != (n, n):
            raise ValueError(f'"b" must have the shape of "a", {(n, n)}, not {b[-2:]}')
        if start is not None and (start[-2] != n or start[-1] > n):
            raise ValueError(f'"start" must have {n} rows and at most as many columns, not the shape {start}')
        choice("driver", self.driver, EIGH_DRIVERS)
        form = 1 + choice("type", self.type, (1, 2, 3))
        request = Request.of(n, self.by_index, self.by_value, self.accuracy, self.preconditioner, self.tolerance,
                             self.lower, self.b_cutoff, self.shift, 1 if b is None else form, self.certify)
        if self.b_cutoff or self.shift is not None:
            if b is None:
                raise ValueError('b_cutoff and shift need a "b"')
            if form != 1:
                raise ValueError(f'type={form} needs a positive definite "b", and takes no b_cutoff or shift')
        return request


class SingularProblem(NamedTuple):
    vectors: bool
    full_matrices: bool
    hermitian: bool
    driver: str
    check_finite: bool
    return_report: bool
    by_index: Ends
    by_value: Ends
    accuracy: str
    preconditioner: str
    tolerance: float
    certify: bool

    def request(self, a: Shape) -> Request:
        if self.hermitian:
            _require_square(a)
        if not isinstance(self.driver, str):
            raise TypeError(f"lapack_driver must be a string, not {type(self.driver).__name__}")
        choice("lapack_driver", self.driver, SVD_DRIVERS)
        return Request.of(min(a[-2:]), self.by_index, self.by_value, self.accuracy, self.preconditioner, self.tolerance,
                          certify=self.certify)

    @property
    def square(self) -> bool:
        """Whether the factors are."""
        return self.full_matrices and self.by_index is None and self.by_value is None
