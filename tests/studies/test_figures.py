"""paper.py and plot.py, at tiny sizes."""
import json
import math
import unittest
from fractions import Fraction

import h5py
import numpy as np

from scripts import ScriptTest, tables
import plot
from experiments.hilbert_reference import singular_values
from harness.launch import Launcher

EXPERIMENTS = "convergence", "blocks", "rotation-time", "heat-maps", "hilbert"


class FigureTest(ScriptTest):
    def test_the_papers_experiments(self):
        outputs = self.scripts(*(("paper.py", name, "--size", 40, "--repeats", 1) for name in EXPERIMENTS))
        for name in EXPERIMENTS:
            self.assert_picture(f"paper/{name}.png")
        _, blocks, times, maps, hilbert = (tables(output)[0] for output in outputs)
        for runs in json.loads((self.folder / "paper/convergence.json").read_text()).values():
            errors, reached = dict(runs["lili"]["errors"]), runs["lili"]["reached"]
            self.assertLessEqual(errors[reached], 1e-9)
            self.assertEqual([steps for steps in errors if steps < reached and errors[steps] <= 1e-9], [])
            self.assertLess(errors[max(errors)], min(errors[0], 1e-13))
        self.assertEqual(len(blocks), 7)
        for row in blocks:
            self.assertLessEqual(float(row["largest total error"]), 1e-9 if "1e-9" in row["matrix, task"] else 1e-12)
        self.assertEqual(len(times), 2)
        self.assertLess(float(maps[-1]["within the cluster"]), float(maps[4]["within the cluster"]))
        self.assertEqual(hilbert[2]["values right to 3 digits"], "4")
        self.assertEqual(self.script("paper.py", "hilbert", "--redraw"), outputs[-1])

    def test_the_hilbert_reference_has_the_exact_trace_and_determinant(self):
        n = 30
        values = singular_values(n)
        self.assertAlmostEqual(sum(value**2 for value in values), sum(1 / (2 * i + 1) for i in range(n)), places=12)
        determinant = math.prod(Fraction(math.factorial(k) ** 4, math.factorial(2 * k) * math.factorial(2 * k + 1))
                                for k in range(n))
        self.assertAlmostEqual(float(math.prod(Fraction(value) ** 2 for value in values) / determinant), 1, places=11)

    def test_any_result_can_be_drawn(self):
        symmetric = np.add.outer(np.arange(9.0), np.arange(9.0)) % 5 - 2
        for task, matrix, options in (("svd", np.zeros((3, 2)), ["--history"]), ("eig", np.ones((1, 1)), []),
                                      ("svd", np.diag([1e300, 1e-300]), ["--values-only"]),
                                      ("eig", symmetric, ["--history", "--preconditioner", "none", "--plain",
                                                          "--pivot-block", 1])):
            with h5py.File(self.folder / "a.h5", "w") as file:
                file["matrix"] = matrix
            Launcher(self.build, 1).lili(task, self.folder / "a.h5", *options, "-o", self.folder / "result.h5")
            figure = plot.draw(self.folder / "result.h5")
            figure.savefig(self.folder / "drawn.png")
            self.assertEqual(len(figure.axes[0].lines[0].get_ydata()), min(matrix.shape))
        np.testing.assert_allclose(figure.axes[0].lines[0].get_ydata(), np.linalg.eigvalsh(symmetric), atol=1e-13)
        self.assertEqual(len(figure.axes[2].lines), 2)
        self.script("plot.py", "result.h5")
        self.assert_picture("result.png")
        self.assertIn("is not a result", self.script("plot.py", "a.h5", status=1))

    def test_a_part_is_drawn_at_its_own_indices(self):
        with h5py.File(self.folder / "a.h5", "w") as file:
            file["matrix"] = np.diag(np.arange(9.0))
        for interval, indices in ("2.5:5.5", [4, 5, 6]), ("2.25:2.75", []):
            Launcher(self.build, 1).lili("eig", self.folder / "a.h5", "--between", interval, "-o", self.folder / "r.h5")
            figure = plot.draw(self.folder / "r.h5")
            figure.savefig(self.folder / "drawn.png")
            self.assertEqual(list(figure.axes[0].lines[0].get_xdata()), indices)
            self.assertIn(f"between {interval}", figure.texts[0].get_text())


if __name__ == "__main__":
    unittest.main()
