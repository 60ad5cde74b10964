#!/usr/bin/python3
"""A few self-consistent steps of silicon in GPAW's atomic basis, to time a drop-in under LILI_COMPARE=1.

usage: mpirun -n 2 env LD_PRELOAD=… LILI_COMPARE=1 benchmarks/gpaw_silicon.py 1stage|2stage|scalapack [BLOCK]

The first two are the solvers of ELPA. 160 atoms give matrices of order 2080.
The grid is coarse, since the rest of the step is not what is timed.
"""
import sys

from ase.build import bulk
from gpaw import GPAW, FermiDirac, KohnShamConvergenceError

STEPS = 4


def main(solver: str, block: str = "64") -> None:
    atoms = bulk("Si").repeat((4, 4, 5))
    atoms.rattle(0.05, seed=1)
    elpa: dict[str, object] = {} if solver == "scalapack" else {"use_elpa": True, "elpasolver": solver}
    parallel = elpa | {"sl_default": (2, 1, int(block))}
    atoms.calc = GPAW(mode="lcao", basis="dzp", gpts=(48, 48, 64), occupations=FermiDirac(0.05), maxiter=STEPS,
                      parallel=parallel, symmetry="off", txt=None)
    try:
        atoms.get_potential_energy()
    except KohnShamConvergenceError:
        pass


if __name__ == "__main__":
    main(*sys.argv[1:])
