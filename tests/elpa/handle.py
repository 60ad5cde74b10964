"""ELPA's C interface through ctypes. Like a Python extension's, this ELPA is outside the process's global scope."""
import contextlib
import ctypes
import os
import tempfile

import numpy as np
from mpi4py import MPI

elpa = ctypes.CDLL(os.environ["LILI_ELPA"])
elpa.elpa_allocate.restype = ctypes.c_void_p
assert elpa.elpa_init(20211125) == 0
SUFFIXES = {"float64": "d", "complex128": "dc", "float32": "f"}


def address(array):
    return ctypes.c_void_p(array.ctypes.data)


@contextlib.contextmanager
def listening(**settings):
    """Yields a list, which afterwards holds lili's lines on this rank."""
    lines, kept = [], os.dup(2)
    os.environ.update(settings)
    with tempfile.TemporaryFile("w+") as file:
        os.dup2(file.fileno(), 2)
        try:
            yield lines
        finally:
            os.dup2(kept, 2)
            os.close(kept)
            for name in settings:
                del os.environ[name]
        file.seek(0)
        lines += [line for line in file.read().splitlines() if line.startswith("lili")]


class Guarded:
    """A copy of an array between two stretches of NaN, each as long as `reach`."""

    def __init__(self, entries, reach):
        self.all = np.full(entries.size + 2 * reach, np.nan, entries.dtype)
        self.array = self.all[reach:reach + entries.size].reshape(entries.shape, order="F")
        self.array[...] = entries
        self.reach = reach

    def intact(self):
        return np.isnan(self.all[:self.reach]).all() and np.isnan(self.all[-self.reach:]).all()


class Handle:
    """The ranks fill the grid by columns, unless `by_rows`. Local arrays have `spare` rows more than they need."""

    def __init__(self, comm, grid, n, nev, block, by_rows=False, spare=0, **keys):
        self.comm, self.n = comm, n
        row, column = divmod(comm.rank, grid[1]) if by_rows else divmod(comm.rank, grid[0])[::-1]
        self.rows = np.flatnonzero(np.arange(n) // block % grid[0] == row)
        self.columns = np.flatnonzero(np.arange(n) // block % grid[1] == column)
        self.shape = max(len(self.rows), 1) + spare, max(len(self.columns), 1)
        self.context = ctypes.c_int(elpa.Csys2blacs_handle(ctypes.c_void_p(MPI._handleof(comm))))
        elpa.Cblacs_gridinit(ctypes.byref(self.context), b"R" if by_rows else b"C", *grid)
        self.error = ctypes.c_int()
        self.handle = ctypes.c_void_p(elpa.elpa_allocate(ctypes.byref(self.error)))
        self.set(na=n, nev=nev, local_nrows=self.shape[0], local_ncols=self.shape[1], nblk=block,
                 mpi_comm_parent=comm.py2f(), process_row=row, process_col=column, blacs_context=self.context.value)
        assert elpa.elpa_setup(self.handle) == 0
        self.set(**keys)

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        elpa.elpa_deallocate(self.handle, ctypes.byref(self.error))
        elpa.Cblacs_gridexit(self.context)

    def set(self, **keys):
        for key, value in keys.items():
            elpa.elpa_set_integer(self.handle, key.encode(), value, ctypes.byref(self.error))
            assert self.error.value == 0, key

    def spread(self, whole):
        local = np.zeros(self.shape, whole.dtype, order="F")
        local[:len(self.rows), :len(self.columns)] = whole[np.ix_(self.rows, self.columns)]
        return local

    def gather(self, local):
        whole = np.zeros((self.n, self.n), local.dtype)
        whole[np.ix_(self.rows, self.columns)] = local[:len(self.rows), :len(self.columns)]
        return self.comm.allreduce(whole)

    def call(self, method, dtype, *arguments):
        """Returns the error code."""
        names = [f"elpa_{method}{place}_{SUFFIXES[dtype.name]}" for place in ("_a_h_a", "")]
        function = getattr(elpa, next(name for name in names if hasattr(elpa, name)))
        self.error.value = 99
        function(self.handle, *(address(x) if isinstance(x, np.ndarray) else x for x in arguments),
                 ctypes.byref(self.error))
        return self.error.value

    def solve(self, a, b=None, decomposed=False, vectors=True):
        """Returns the error code, the values, and all of Q and of what B holds afterwards."""
        values, q = np.zeros(self.n, a.real.dtype), self.spread(np.zeros_like(a))
        local_b = None if b is None else self.spread(b)
        arguments = [self.spread(a), local_b, values, q if vectors else None, None if b is None else int(decomposed)]
        method = "generalized_" * (b is not None) + ("eigenvectors" if vectors else "eigenvalues")
        error = self.call(method, a.dtype, *(x for x in arguments if x is not None))
        return error, values, self.gather(q), None if b is None else self.gather(local_b)

    def solve_guarded(self, a, b, decomposed, nev):
        """Q has room for `nev` columns alone, or is absent for None. Also returns the arrays that were overrun."""
        given = {"a": self.spread(a), "b": None if b is None else self.spread(b), "ev": np.zeros(self.n),
                 "q": None if nev is None else self.spread(np.zeros_like(a))[:, :np.sum(self.columns < nev)]}
        reach = self.shape[0] * self.shape[1] + self.n
        guarded = {name: Guarded(x, reach) for name, x in given.items() if x is not None}
        method = "generalized_" * (b is not None) + ("eigenvalues" if nev is None else "eigenvectors")
        error = self.call(method, a.dtype, *(x.array for x in guarded.values()), *[int(decomposed)] * (b is not None))
        overrun = [name for name, x in guarded.items()
                   if not x.intact() or x.array.ndim == 2 and x.array[len(self.rows):].any()]
        q = self.spread(np.zeros_like(a))
        if nev is not None:
            q[:, :given["q"].shape[1]] = guarded["q"].array
        return error, guarded["ev"].array, self.gather(q), overrun
