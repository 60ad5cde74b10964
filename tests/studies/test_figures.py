"""paper.py, at tiny sizes."""
import json
import math
import unittest
from fractions import Fraction

from scripts import ScriptTest, tables
from experiments.hilbert_reference import singular_values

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


if __name__ == "__main__":
    unittest.main()
