"""Five real programs give their own results through the drop-ins, and lili takes their calls.

They are large, so this is not among the usual tests. docs/drop-in.md names the packages and gives the command.
"""
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("LILI_BUILD", HERE.parents[1] / "build")).resolve()
DROP_INS = f"{BUILD}/liblili_scalapack.so:{BUILD}/liblili_elpa.so"
PYTHON = "/usr/bin/python3"


def run(ranks, command, settings):
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([os.environ.get("LILI_MPIEXEC", "mpirun"), "-n", str(ranks), "env", "OMP_NUM_THREADS=1",
                               *settings, *command], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True,
                              text=True, timeout=1200)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


class Clients(unittest.TestCase):
    def check(self, ranks, command, routines, pattern=r"^result (\S+)", within=1e-10, settings=()):
        """`pattern` finds the results in the output, and `routines` are those that lili must have taken."""
        def results(done):
            return [float(word) for word in re.findall(pattern, done.stdout, re.MULTILINE)]

        expected = results(run(ranks, command, settings))
        self.assertTrue(expected)
        for setting in ("LILI_COMPARE=1", "LILI_ACCURACY=relative"):
            done = run(ranks, command, [*settings, f"LD_PRELOAD={DROP_INS}", "LILI_VERBOSE=1", setting])
            for ours, theirs in zip(results(done), expected, strict=True):
                self.assertAlmostEqual(ours, theirs, delta=within)
            [closing] = re.findall(r"^lili: in all.*", done.stderr, re.MULTILINE)
            print(f"\n{setting}: {results(done)} against {expected}\n{closing}")
            self.assertEqual(set(re.findall(r"^lili: (\w+) .* accuracy", done.stderr, re.MULTILINE)), routines)
            self.assertRegex(closing, "passed on 0($|;)")
            self.assertNotIn("not compared", done.stderr)

    def test_gpaw(self):
        self.check(2, [PYTHON, HERE / "gpaw_lih.py", "1"], {"pdsyevd"})
        self.check(2, [PYTHON, HERE / "gpaw_lih.py", "2"], {"pzheevd"})

    def test_gpaw_with_elpa(self):
        self.check(2, [PYTHON, HERE / "gpaw_lih.py", "1", "elpa"], {"elpa_generalized_eigenvectors_d"})
        self.check(2, [PYTHON, HERE / "gpaw_lih.py", "2", "elpa"], {"elpa_generalized_eigenvectors_dc"})

    def test_cp2k_with_elpa(self):
        self.check(2, ["cp2k.popt", "-i", HERE / "cp2k_ammonia.inp", "-E", "LIBRARY=ELPA", "-E", "EMPTY=16"],
                   {"elpa_eigenvectors_d"}, r"ENERGY\|.* (\S+)$")

    def test_cp2k(self):
        self.check(2, ["cp2k.popt", "-i", HERE / "cp2k_ammonia.inp"], {"pdsyevd"}, r"ENERGY\|.* (\S+)$")

    def test_quantum_espresso(self):
        # It prints eight decimals.
        self.check(4, ["pw.x", "-nd", "4", "-i", HERE / "espresso_aluminium.in"], {"pzheevd"}, r"^!.*= +(\S+)", 1.5e-8)

    def test_nwchem(self):
        self.check(2, ["nwchem.openmpi", HERE / "nwchem_fluoride.nw"], {"pdsyev", "pdsyevd"},
                   r"Total DFT energy = +(\S+)")

    def test_slepc(self):
        folders = Path("/usr/lib").glob("*cdir/*/*-real/lib/python3/dist-packages")
        self.check(2, [PYTHON, HERE / "slepc_string.py"], {"pdsyev", "pdsygvx", "pdgesvd"}, within=1e-13,
                   settings=["PYTHONPATH=" + ":".join(map(str, folders))])


if __name__ == "__main__":
    unittest.main()
