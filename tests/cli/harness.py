"""Runs the built program as a user would, in a scratch folder. CTest says where the program is."""
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import h5py
import numpy as np

PROGRAM = os.environ["LILI_PROGRAM"]
MPIEXEC = os.environ.get("LILI_MPIEXEC", "mpirun")
SANITIZED = os.environ.get("LILI_SANITIZE") == "1"
TIMEOUT = 300
RANK = "${OMPI_COMM_WORLD_RANK:-${PMI_RANK:-0}}"  # for a prelude, under Open MPI or MPICH
# Open MPI need not look for networks, nor wait before it cleans up after a failed job.
ENVIRONMENT = dict(os.environ, OMPI_MCA_pml="ob1", OMPI_MCA_btl="self,vader", OMPI_MCA_odls_base_sigkill_timeout="0")


def gaussian(rows, columns, seed=0, imaginary=False):
    draw = np.random.default_rng(seed).standard_normal
    return draw((rows, columns)) + 1j * draw((rows, columns)) if imaginary else draw((rows, columns))


def hermitian(n, seed=0, imaginary=False):
    matrix = gaussian(n, n, seed, imaginary)
    return matrix + matrix.conj().T


def definite(n, seed=1, imaginary=False):
    return hermitian(n, seed, imaginary) + 4 * n * np.eye(n)


def command(arguments, ranks=0, prelude=None):
    """With no ranks, the program runs without mpirun. `prelude` is shell code that each rank runs first."""
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks else []
    shell = ["sh", "-c", prelude + '\nexec "$@"', "sh"] if prelude else []
    return [*launcher, *shell, PROGRAM, *arguments.split()]


class ProgramTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def save(self, name, matrix):
        with h5py.File(self.folder / name, "w") as file:
            file["matrix"] = matrix
        return matrix

    def load(self, name):
        with h5py.File(self.folder / name) as file:
            return {key: item[()] for key, item in file.items() if isinstance(item, h5py.Dataset)} | dict(file.attrs)

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())

    def execute(self, words, status=0, **how):
        how = dict(env=ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE) | how
        done = subprocess.run(words, cwd=self.folder, text=True, timeout=TIMEOUT, **how)
        self.assertEqual(done.returncode, status, f"{words}\n{done.stdout}{done.stderr}")
        return done

    def lili(self, arguments, ranks=0, status=0, prelude=None, **how):
        return self.execute(command(arguments, ranks, prelude), status, **how)

    def silent(self, arguments, ranks, prelude=""):
        """No rank says a word. The launcher may, as it has warnings of its own that come at random."""
        done = self.lili(arguments, ranks, prelude=f"{prelude}\nexec 2>>ranks.log")
        log = self.folder / "ranks.log"
        self.assertEqual(log.read_text(), "")
        log.unlink()
        return done

    def fails(self, arguments, *words, status=2, **how):
        """The program gives one message, which has all the words. Returns it."""
        messages = self.lili(arguments, status=status, **how).stderr
        errors = re.findall(r"^lili: error.*", messages, re.MULTILINE)
        self.assertEqual(len(errors), 1, messages)
        self.assertNotIn("HDF5-DIAG", messages)
        for word in words:
            self.assertIn(word, errors[0])
        return errors[0]

    def assert_small(self, errors, limit=1e-13):
        self.assertLessEqual(np.linalg.norm(np.atleast_2d(errors), axis=0).max(), limit)

    def assert_eig(self, name, a, b=None):
        result, b = self.load(name), np.eye(len(a)) if b is None else b
        values, vectors = result["values"], result["vectors"]
        self.assertEqual(result["converged"], 1)
        self.assertTrue(np.all(np.diff(values) >= 0))
        self.assert_small((a @ vectors - b @ vectors * values) / np.linalg.norm(vectors, axis=0) / np.linalg.norm(a, 2))
        self.assert_small(vectors.conj().T @ b @ vectors - np.eye(len(a)), 5e-13)

    def assert_svd(self, name, a):
        result = self.load(name)
        self.assertEqual(result["converged"], 1)
        self.assert_small((a - result["u"] * result["values"] @ result["v"].conj().T) / np.linalg.norm(a, 2))
        for factor in result["u"], result["v"]:
            self.assert_small(factor.conj().T @ factor - np.eye(min(a.shape)), 5e-13)
