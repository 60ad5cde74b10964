"""Lithium hydride in GPAW's atomic basis.

The first argument is the number of k-points: with 1 the matrices are real. A second one, "elpa", chooses that solver.
"""
import sys

from ase import Atoms
from gpaw import GPAW
from gpaw.mpi import world

molecule = Atoms("LiH", positions=[(0, 0, 0), (0, 0, 1.6)], cell=(4, 4, 5), pbc=True)
molecule.calc = GPAW(mode="lcao", basis="dzp", gpts=(16, 16, 20), kpts=(1, 1, int(sys.argv[1])), txt="gpaw.txt",
                     parallel={"sl_default": (2, 1, 4), "kpt": 1, "use_elpa": sys.argv[2:] == ["elpa"]})
energy = molecule.get_potential_energy()
if world.rank == 0:
    print("result", repr(float(energy)))
