"""Each kind of matrix against its definition."""
import re
from decimal import Decimal
from math import factorial
from pathlib import Path

import numpy as np

from harness import ProgramTest


class Generate(ProgramTest):
    def make(self, arguments, ranks=0):
        self.lili(f"generate {arguments} -o a.h5", ranks)
        return self.load("a.h5")

    def test_every_kind_is_in_the_help_and_the_manual_and_can_be_made(self):
        manual = (Path(__file__).parents[2] / "docs/command-line.md").read_text()
        listed = self.lili("generate --help").stdout.split("/true_values):")[1].split("Examples")[0]
        kinds = dict(re.findall(r"^  ([a-z-]+)( \*)?", listed, re.MULTILINE))
        self.assertLessEqual({"random", "molecule", "spins", "arrowhead"}, set(kinds))
        self.fails("generate magic --size 3 -o a.h5", ", ".join(kinds))
        for kind, starred in kinds.items():
            with self.subTest(kind):
                made = self.make(f"{kind} --size 16")
                self.assertEqual((made["kind"], "true_values" in made), (kind, bool(starred)))
                self.assertTrue(made["matrix"].any())
                self.assertTrue(re.search(rf"^\|.*`{kind}`.*\| {'yes ' * bool(starred)}\|$", manual, re.MULTILINE))

    def test_known_values(self):
        cluster = np.r_[1 + np.exp(-0.5 * np.arange(1, 21)), np.linspace(2, 3, 20)]
        for ranks, (arguments, wanted) in enumerate([
            ("cluster --alpha 0.5", cluster),
            ("geometric --condition 1e9 --complex", np.logspace(0, -9, 40)),
            ("uniform --condition 100 --indefinite", np.linspace(1, 0.01, 40) * (-1) ** np.arange(40)),
            ("clustered --condition 1e6", np.r_[1, np.full(39, 1e-6)]),
        ]):
            with self.subTest(arguments):
                made = self.make(f"{arguments} --size 40 --block 3", ranks)
                np.testing.assert_array_equal(made["matrix"], made["matrix"].conj().T)
                np.testing.assert_allclose(made["true_values"], np.sort(wanted), rtol=1e-14)
                self.assert_small(np.linalg.eigvalsh(made["matrix"]) - made["true_values"], 2e-14)
                self.assertEqual(np.iscomplexobj(made["matrix"]), "--complex" in arguments)

    def test_known_singular_values(self):
        for rows, columns in (50, 12), (12, 50), (12, 12):
            made = self.make(f"geometric --size {rows}x{columns} --condition 1e4")
            self.assertEqual(made["matrix"].shape, (rows, columns))
            self.assertFalse(np.array_equal(made["matrix"], made["matrix"].T))
            np.testing.assert_allclose(made["true_values"], np.logspace(0, -4, 12), rtol=1e-14)
            self.assert_small(np.linalg.svd(made["matrix"], compute_uv=False) - made["true_values"], 1e-14)

    def test_random_is_standard_normal_and_depends_on_the_seed_alone(self):
        first = self.make("random --size 100")["matrix"]
        np.testing.assert_array_equal(first, first.T)
        self.assertAlmostEqual(first.mean(), 0, delta=0.05)
        self.assertAlmostEqual(first.std(), 1, delta=0.05)
        np.testing.assert_array_equal(self.make("random --size 100 --grid 3x2 --block 7", 6)["matrix"], first)
        self.assertFalse(np.any(self.make("random --size 100 --seed 1")["matrix"] == first))

    def test_graded_matrices_have_the_core_asked_for(self):
        scales = np.logspace(0, -30, 20)
        for kind, grading in [("graded", np.sqrt(np.outer(scales, scales))), ("column-graded", scales),
                              ("row-graded", scales[:, None])]:
            made = self.make(f"{kind} --size 20 --condition 1e30 --core-condition 50", 2)
            self.assertAlmostEqual(np.linalg.cond(made["matrix"] / grading), 50, places=9)
            self.assertNotIn("true_values", made)

    def test_hilbert_and_its_factor(self):
        n = 100
        hilbert = self.make(f"hilbert --size {n}")["matrix"]
        np.testing.assert_array_equal(hilbert, 1 / (np.add.outer(np.arange(n), np.arange(n)) + 1))
        factor = self.make(f"hilbert-cholesky --size {n} --block 9", 4)["matrix"]
        exact = [[float(Decimal(2 * j + 1).sqrt() * factorial(i) ** 2 / (factorial(i + j + 1) * factorial(i - j)))
                  if i >= j else 0 for j in range(n)] for i in range(n)]
        np.testing.assert_allclose(factor, exact, rtol=2.3e-16)
        np.testing.assert_allclose(factor @ factor.T, hilbert, rtol=1e-14)

    def test_an_option_without_effect_gets_a_warning(self):
        self.assertIn("warning: --alpha", self.lili("generate random --size 2 --alpha 3 -o a.h5").stderr)

    def test_refusals_come_before_the_work(self):
        self.fails("generate random --size 9 -o nowhere/a.h5", "nowhere")
        self.fails("generate random --size 9000000 -o a.h5", "memory", "ranks would do")
