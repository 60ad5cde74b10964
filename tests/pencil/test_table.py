"""accuracy.py --pairs, at a tiny size."""
import sys
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "studies"))
from scripts import BUILD, ScriptTest, tables  # noqa: E402


class PairTableTest(ScriptTest):
    def test_the_table_tells_the_solvers_apart(self):
        rows, = tables(self.script("accuracy.py", "--pairs", "--build", BUILD, "--size", 24, "--seeds", 1))
        self.assertEqual(len(rows), 8)
        for row in rows:
            self.assertLessEqual(float(row["lili, relative"]), min(1e-13, float(row["its bound"])), row)
            self.assertGreaterEqual(float(row["its bound over its error"]), 1, row)
        self.assertLess(float(rows[0]["pdsygvx"]), 1e-8)
        self.assertGreater(float(rows[1]["pdsygvx"]), 1e-8)


if __name__ == "__main__":
    unittest.main()
