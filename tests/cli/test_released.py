"""Results and checkpoints that releases wrote, in released/. Every later release must take them as they are.

Each pair came from the job of that name, once with `-o NAME.result.h5`, and once with `--checkpoint NAME.checkpoint.h5
--checkpoint-interval 0 --max-steps STEPS`. They have version 1 of the formats. Those of parts have version 2, and
SIGUSR1 stopped them, so that their checkpoints hold only a few vectors. Those of the cutoff have version 3. The
checkpoint of the certified part has version 4: SIGUSR1 stopped it in its reduction, which was in single precision.
The certified result of a graded matrix has version 3, and no checkpoint.
"""
import shutil
from pathlib import Path

import numpy as np

from harness import ProgramTest

FOLDER = Path(__file__).with_name("released")
SLOWLY = "--plain --preconditioner none --pivot-block 2"


def whole_numbers(rows, columns, imaginary):
    """A checkpoint needs its matrix to the last bit, on any machine."""
    i, j = np.indices((rows, columns))
    real = (7 * i * i + 3 * i * j + 11 * j * j * j + i + 5) % 19 - 9.0
    return real + 1j * ((5 * i * j * j + 2 * i + 3 * j) % 13 - 6) if imaginary else real


def jobs():
    """The name, the arguments, the steps before the checkpoint, and A and B."""
    for kind, options, steps in ("real", "", 0), ("complex", SLOWLY, 2):
        square = whole_numbers(10, 10, kind == "complex")
        a, b = square + square.conj().T, square @ square.conj().T + 100 * np.eye(10)
        yield f"eig-{kind}", f"eig a.h5 {options}", steps, a, None
        yield f"generalized-{kind}", f"eig a.h5 b.h5 {options}", steps, a, b
        yield f"svd-{kind}", f"svd a.h5 {options}", steps, square[:, :7] if steps else square[:7], None


def part_jobs():
    """The name, the arguments, A, and the values that are wanted."""
    a = whole_numbers(128, 128, False) + np.diag(40.0 * np.arange(128))
    yield "eig-part", "eig a.h5 --lowest 3", a + a.T, np.linalg.eigvalsh(a + a.T)[:3]
    yield "svd-part", "svd a.h5 --largest 3", a, np.linalg.svd(a, compute_uv=False)[:3]


class Released(ProgramTest):
    def each_job(self, ending):
        for name, arguments, steps, a, b in jobs():
            self.save("a.h5", a)
            if b is not None:
                self.save("b.h5", b)
            shutil.copy(FOLDER / f"{name}.{ending}.h5", self.folder / "old.h5")
            yield name, arguments, steps, a, b

    def test_results_verify_and_start_a_solve_that_replaces_them(self):
        for name, _, _, a, b in self.each_job("result"):
            with self.subTest(name):
                inputs = "a.h5" if b is None else "a.h5 b.h5"
                self.assertIn("is good", self.lili(f"verify old.h5 {inputs}").stdout)
                if not name.startswith("svd"):
                    self.lili(f"eig {inputs} --start-from old.h5 -o old.h5")
                    self.assert_eig("old.h5", a, b)
                    self.assertEqual("warm" in self.load("old.h5")["path"], b is None)
                    self.assertNotIn("old.h5.bak", self.files())

    def test_checkpoints_resume(self):
        for name, arguments, steps, a, b in self.each_job("checkpoint"):
            with self.subTest(name):
                messages = self.lili(f"{arguments} --checkpoint old.h5 -o r.h5 --block 3", steps).stderr
                self.assertIn(f"resuming from old.h5 at step {steps}", messages)
                if name.startswith("svd"):
                    self.assert_svd("r.h5", a)
                else:
                    self.assert_eig("r.h5", a, b)

    def test_parts_verify_and_resume(self):
        for name, arguments, a, wanted in part_jobs():
            with self.subTest(name):
                self.save("a.h5", a)
                shutil.copy(FOLDER / f"{name}.result.h5", self.folder / "old.h5")
                self.assertIn("is good", self.lili("verify old.h5 a.h5").stdout)
                shutil.copy(FOLDER / f"{name}.checkpoint.h5", self.folder / "old.h5")
                self.assertIn("resuming from old.h5", self.lili(f"{arguments} --checkpoint old.h5 -o r.h5", 2).stderr)
                self.assert_small((self.load("r.h5")["values"] - wanted) / np.linalg.norm(a, 2), 1e-14)

    def test_a_certified_part_verifies_and_resumes(self):
        _, arguments, a, wanted = next(part_jobs())
        self.save("a.h5", a)
        shutil.copy(FOLDER / "certified-part.result.h5", self.folder / "old.h5")
        self.assertIn("is good", self.lili("verify old.h5 a.h5 --certify").stdout)
        self.assertIn("radius", self.lili("show old.h5").stdout)
        old = self.load("old.h5")
        shutil.copy(FOLDER / "certified-part.checkpoint.h5", self.folder / "c.h5")
        messages = self.lili(f"{arguments} --certify --checkpoint c.h5 -o r.h5", 2).stderr
        self.assertIn("resuming from c.h5 at column 64", messages)
        new = self.load("r.h5")
        self.assertIn("resumed", new["path"])
        self.assert_small((new["values"] - wanted) / np.linalg.norm(a, 2), 1e-14)
        distances = abs((new["values"] - old["values"]) + (new["values_low"] - old["values_low"]))
        self.assertTrue(np.all(distances <= new["radii"] + old["radii"]))

    def test_radii_far_narrower_than_were_asked_for_are_confirmed(self):
        square = whole_numbers(48, 48, False)
        scales = 0.5 ** np.arange(48)
        self.save("a.h5", (square + square.T + 100 * np.eye(48)) / 3 * np.outer(scales, scales))
        shutil.copy(FOLDER / "certified-graded.result.h5", self.folder / "old.h5")
        self.assertIn("is good", self.lili("verify old.h5 a.h5 --certify", 2).stdout)

    def test_a_cutoff_verifies_and_resumes(self):
        square = whole_numbers(10, 10, False)
        repeated = np.ix_(np.arange(10) % 8, np.arange(10) % 8)
        self.save("a.h5", (square + square.T)[repeated])
        self.save("b.h5", (square @ square.T + 100 * np.eye(10))[repeated])
        shutil.copy(FOLDER / "cutoff.result.h5", self.folder / "old.h5")
        self.assertIn("is good", self.lili("verify old.h5 a.h5 b.h5").stdout)
        shutil.copy(FOLDER / "cutoff.checkpoint.h5", self.folder / "c.h5")
        messages = self.lili("eig a.h5 b.h5 --b-cutoff 1e-8 --checkpoint c.h5 -o r.h5", 2).stderr
        self.assertIn("resuming from c.h5", messages)
        self.assert_small(self.load("r.h5")["values"] - self.load("old.h5")["values"])
