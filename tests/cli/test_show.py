"""lili show."""
import os
import re
import socket
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np

from harness import ENVIRONMENT, ProgramTest, gaussian, hermitian


def table(text):
    """The index, the value and the bound of each row, as printed."""
    return re.findall(r"^ +(\d+) +(\S+) +(\S+)$", text, re.MULTILINE)


def corner(text):
    rows = [line.replace("...", "").replace("i", "j").split() for line in text.split("\n\n")[1].splitlines()]
    return np.array([[complex(word) for word in row] for row in rows if row])


class Results(ProgramTest):
    def result(self, values, bounds):
        with h5py.File(self.folder / "r.h5", "w") as file:
            file.attrs.update(format="lili result", format_version=1, converged=1)
            file["values"], file["error_bounds"] = values, bounds

    def test_a_part_is_shown_once_at_its_own_indices(self):
        self.save("a.h5", np.diag(np.arange(50) + 0.25))
        self.lili("eig a.h5 --indices 6:45 -o r.h5")
        text = self.lili("show r.h5", ranks=3).stdout
        self.assertEqual([(int(index), float(value)) for index, value, _ in table(text)],
                         [(k, k - 0.75) for k in (*range(6, 16), *range(36, 46))])
        for words in "converged", "a.h5", "50 x 50 real", "40 of 50 (indices 6:45)", "/vectors (50 x 40)", "20 more":
            self.assertIn(words, text)
        self.assertIn("a 50 x 40 real matrix", self.lili("show r.h5 --dataset vectors").stdout)

    def test_every_digit_is_supported_and_none_is_held_back(self):
        random = np.random.default_rng(3)
        values = random.standard_normal(3000) * 10.0 ** random.integers(-300, 300, 3000)
        bounds = np.abs(values) * 10.0 ** random.uniform(-19, 2, 3000)
        self.result(values, bounds)
        rows = table(self.lili("show r.h5 --all").stdout)
        self.assertEqual(len(rows), len(values))
        for (_, shown, shown_bound), value, bound in zip(rows, map(Fraction, values), map(Fraction, bounds)):
            self.assertTrue(bound <= float(shown_bound) <= bound * Fraction(111, 100), shown_bound)
            if shown.startswith("("):
                self.assertGreater(20 * bound, abs(value))
                continue
            _, digits, place = Decimal(shown).as_tuple()
            unit = Fraction(10) ** place
            self.assertLessEqual(abs(Fraction(shown) - value) + bound, unit, shown)
            if len(digits) == 17:
                self.assertEqual(float(shown), value)
            elif any(digits[1:]):  # unless the rounding carried into a new digit
                self.assertLess(unit, 20 * bound, shown)

    def test_digits_at_the_edges(self):
        cases = [(1.25, 4e-3, "1.25e+00", "4.0e-03"), (1.26, 6e-3, "1.3e+00", "6.0e-03"), (0, 0, "0", "0"),
                 (0.1, 0, "1.0000000000000001e-01", "0"), (9.9996, 9.91e-4, "1.00e+01", "1.0e-03"),
                 (0, 1e-16, "(0e+00)", "1.0e-16"), (-3, 2, "(-3e+00)", "2.0e+00"), (1, np.inf, "(1e+00)", "inf"),
                 (np.nan, np.nan, "(nan)", "nan"), (1, 1.79e308, "(1e+00)", "1.8e+308")]
        self.result([float(case[0]) for case in cases], [case[1] for case in cases])
        text = self.lili("show r.h5 --dataset values").stdout
        self.assertEqual([row[1:] for row in table(text)], [case[2:] for case in cases])
        self.assertIn("no certain digit", text)

    def test_released_files(self):
        released = Path(__file__).parent / "released"
        with h5py.File(released / "svd-complex.result.h5") as file:
            largest = file["values"][0]
        (self.folder / "old").symlink_to(released)
        text = self.lili("show old/svd-complex.result.h5").stdout
        self.assertIn("singular values", text)
        self.assertAlmostEqual(float(table(text)[0][1]) / largest, 1, places=11)
        self.assertRegex(self.lili("show old/generalized-real.checkpoint.h5").stdout, r"\n  B +\d+x\d+ real")

    def test_an_unfinished_run_and_its_checkpoint(self):
        self.save("a.h5", hermitian(12))
        self.lili("eig a.h5 -o r.h5 --preconditioner none --plain --pivot-block 1 --max-steps 3 --checkpoint c.h5 "
                  "--checkpoint-interval 0", status=3)
        self.assertIn("NOT CONVERGED", self.lili("show r.h5").stdout)
        text = self.lili("show c.h5", ranks=2).stdout
        for words in "a checkpoint", "12x12 real", "preconditioner none", "steps 3", "/basis (12 x 12)":
            self.assertIn(words, text)

    def test_runs_without_a_launcher_share_no_session_folder(self):
        """A file stands where Open MPI would put the shared one, for which runs side by side would race."""
        self.result([1.0], [0.0])
        shared = f"ompi.{socket.gethostname().split('.')[0]}.{os.getuid()}"
        here = ENVIRONMENT | {"TMPDIR": str(self.folder)}
        self.lili("show r.h5", env=here)
        # Open MPI 5 never removes that folder, so nothing races for it.
        if not (self.folder / shared / "jf.0").is_dir():
            (self.folder / shared).touch()
            self.lili("show r.h5", env=here)
        self.assertEqual(self.files(), [shared, "r.h5"])

    def test_bad_files(self):
        self.fails("show r.h5", "r.h5", "no such file")
        self.result([1.0, 2.0], [0.0])
        self.fails("show r.h5", "damaged", ranks=2)
        (self.folder / "r.h5").write_bytes((self.folder / "r.h5").read_bytes()[:900])
        self.fails("show r.h5", "cut short")


class Inputs(ProgramTest):
    def test_the_same_on_every_grid(self):
        a = self.save("a.h5", hermitian(9, imaginary=True))
        text = self.lili("show a.h5").stdout
        self.assertRegex(text, r"(?s)9 x 9 complex.*symmetry +Hermitian")
        np.testing.assert_allclose(corner(text), a[:6, :3], rtol=1e-5)
        self.assertEqual(self.lili("show a.h5 --grid 3x2 --block 5", ranks=6).stdout, text)

    def test_a_table_and_what_is_amiss(self):
        (self.folder / "t.csv").write_text("x,y\n1.5,0\n-2,4\n")
        text = self.lili("show t.csv").stdout
        self.assertRegex(text, r"(?s)2 x 2 real.*from -2 to 4.*1 of 4.*not symmetric.* 5.0e-01")
        np.testing.assert_array_equal(corner(text), [[1.5, 0], [-2, 4]])
        self.save("a.h5", np.array([[1, np.nan, np.inf]]))
        self.assertRegex(self.lili("show a.h5").stdout, r"NaN or Inf +2")

    def test_a_generated_matrix_shows_its_recipe(self):
        self.lili(f"generate geometric --size 3 --condition 50 --seed {2**64 - 1} -o a.h5")
        self.assertRegex(self.lili("show a.h5").stdout, rf"kind geometric, condition 50\n +seed +{2**64 - 1}\n")

    def test_several_matrices_are_listed_and_a_large_one_is_not_read(self):
        with h5py.File(self.folder / "a.h5", "w") as file:
            file["overlap"] = gaussian(2, 3)
            file.create_dataset("huge", (10**6, 10**6), "f8", chunks=(100, 100))
        self.assertRegex(self.lili("show a.h5", ranks=2).stdout, r"/huge \(1000000 x 1000000\), /overlap \(2 x 3\)")
        self.assertIn("not read", self.lili("show a.h5 --dataset huge").stdout)
        self.fails("show a.h5 --dataset huge --all", "memory")
        self.fails("show a.h5 --dataset overlpa", "did you mean /overlap?")
