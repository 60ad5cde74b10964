"""scaling.py, traffic.py and the model, at tiny sizes. No time is judged."""
import csv
import math
import unittest

from scripts import ScriptTest, counts_traffic, tables
from harness.launch import Launcher
from harness.model import BYTE_TERMS, Model


class ScalingTest(ScriptTest):
    def rows(self, name):
        with open(self.folder / name) as file:
            return list(csv.DictReader(file))

    def test_a_local_weak_study(self):
        self.script("scaling.py", "weak", "--size", 100, "--ranks", 1, 4, "--repeats", 1, "--peer", "pdsyevd,block=16")
        first, _, last, peer = self.rows("scaling/scaling.csv")
        self.assertEqual([last["n"], last["grid"], peer["settings"]], ["200", "2x2", "pdsyevd,block=16"])
        self.assertAlmostEqual(float(last["efficiency"]), 2 * float(first["seconds"]) / float(last["seconds"]))
        self.assertLess(float(last["residual"]), 1e-13)
        (self.folder / "scaling/scaling.png").unlink()
        self.script("scaling.py", "plot")
        self.assert_picture("scaling/scaling.png")

    @counts_traffic
    def test_the_counts_of_a_product_are_those_of_theory(self):
        """On a 2 × 2 grid a rank sends its part of each factor once."""
        product, local = Launcher(self.build, 4).bench("product,size=256,repeats=1,traffic",
                                                       ["multiply", "local"]).results
        self.assertAlmostEqual(product.traffic["total"]["mean"][1], 2 * 8 * 128**2, delta=100)
        self.assertEqual(local.traffic["total"]["most"][:2], [0, 0])

    @counts_traffic
    def test_the_phases_add_up(self):
        output = self.script("traffic.py", "--ranks", 4, "--size", 128, "--block", 16)
        *phases, total, double, part, peer = (row for row in self.rows("traffic.csv") if row["n"] == "128")
        self.assertGreater(len(phases), 2)
        self.assertEqual(sum(float(phase["mean_bytes"]) for phase in phases), float(total["mean_bytes"]))
        self.assertGreater(float(peer["mean_messages"]), 128)
        ratios = [round(float(row["most_messages"]) / float(peer["most_messages"]), 2)
                  for row in (total, double, part)]
        self.assertEqual([float(row["messages"].split()[0]) for row in tables(output)[3]], ratios)

    @counts_traffic
    def test_the_reduction_sends_under_two_messages_a_column(self):
        """The difference between two sizes leaves out what each solve sends once."""
        small, large = (run.results[0].traffic["precondition"]["most"][0] for run in Launcher(self.build, 9).benches(
            [(f"eig,size={n},repeats=1,unchecked,traffic", ["lili"]) for n in (192, 384)]))
        self.assertLess(large - small, 2 * 192)

    def test_the_forecast_recovers_a_known_law(self):
        def volume(n, p):
            return 80 * n * n * (math.sqrt(p) - 1) / p + 500 * n * math.log2(p)

        samples = [(n, p, volume(n, p)) for n in (1000, 2000) for p in (4, 9, 16, 36)]
        lines = [f"lili,total,{n},{p},{6 * n},1,1,1,{count},1\n" for n, p, count in samples]
        lines.append("lili,total,4000,2,1,1,3.2,1,1,1\n")
        (self.folder / "traffic.csv").write_text("header\n" + "".join(lines))
        row = tables(self.script("traffic.py", "--reuse"))[-1][-1]
        self.assertEqual(list(row.values())[1:6], ["10,000", "10.0", "8.58", "8.05", "26.6"])
        # Traffic that does not fall with P must show in the forecast.
        model = Model(BYTE_TERMS, [samples, [(n, p, 8 * n * n) for n, p, _ in samples]])
        self.assertAlmostEqual(model(1e5, 4096) / (volume(1e5, 4096) + 8e10), 1, places=6)


if __name__ == "__main__":
    unittest.main()
