"""A forked child has a copy of its parent's MPI. Using that would take the parent's messages, or wait for ever."""
from __future__ import annotations

import os
import sys
from pathlib import Path

from . import _core


def _mpi_is_started() -> bool:
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi is not None and bool(mpi.Is_initialized())


def _parent_has_mpi4py() -> bool:
    try:
        libraries = Path(f"/proc/{os.getppid()}/maps").read_bytes()
    except OSError:
        return False
    return os.fsencode(os.path.realpath(sys.modules["mpi4py.MPI"].__file__ or "")) in libraries


# After a fork that came before this import, only the parent shows whose MPI it is.
_inherited = _mpi_is_started() and _core.is_forked() and _parent_has_mpi4py()


def _note_fork() -> None:
    global _inherited
    _inherited = _mpi_is_started()


os.register_at_fork(after_in_child=_note_fork)


def refuse_inherited_mpi() -> None:
    if _inherited:
        raise RuntimeError("this process was forked from an MPI rank, and cannot use the rank's communicators; "
                           "give a worker whole arrays, and no comm")
