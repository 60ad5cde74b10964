"""scaling.py, at tiny sizes. No time is judged."""
import unittest

from scripts import ScriptTest
from harness.launch import Launcher
from harness.tables import worst


class ScalingTest(ScriptTest):
    def test_a_local_weak_study(self):
        self.script("scaling.py", "weak", "--size", 100, "--ranks", 1, 4, "--repeats", 1, "--peer", "pdsyevd,block=16",
                    "--peer", "elpa,block=8")
        rows = self.rows("scaling/scaling.csv")
        elpas = ["elpa,stages=1,block=8", "elpa,stages=2,block=8"] * Launcher(self.build).has_elpa()
        self.assertEqual([row["settings"] for row in rows], ["lili", "pdsyevd,block=16", *elpas] * 2)
        first, last = (row for row in rows if row["solver"] == "lili")
        self.assertEqual([last["n"], last["grid"]], ["200", "2x2"])
        self.assertAlmostEqual(float(last["efficiency"]), 2 * float(first["seconds"]) / float(last["seconds"]))
        self.assertLess(worst(float(row["residual"]) for row in rows), 1e-13)
        (self.folder / "scaling/scaling.png").unlink()
        self.script("scaling.py", "plot")
        self.assert_picture("scaling/scaling.png")

    def test_a_request_with_a_tuned_peer_and_a_work_folder(self):
        self.script("scaling.py", "strong", "--size", 60, "--ranks", 1, "--repeats", 1, "--pair", "--lowest", 7,
                    "--preconditioner", "double", "--against", "scalapack", "--work", "work")
        lili, peer = self.rows("scaling/scaling.csv")
        self.assertEqual([lili["solver"], lili["settings"]], ["lili, double", "lili,preconditioner=double,lowest=7"])
        self.assertRegex(peer["settings"], r"^pdsygvx,lowest=7,panel=\d+")
        self.assertEqual([path.name for path in (self.folder / "work").iterdir()], ["peer-settings.json"])
        self.assertEqual(sorted(path.name for path in self.build.iterdir()), ["lili", "lili_bench"])
        self.assert_picture("scaling/scaling.png")


if __name__ == "__main__":
    unittest.main()
