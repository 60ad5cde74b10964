"""ScaLAPACK's own seven testers, on 4 ranks with the drop-in preloaded, at both accuracies.

They get a short input written here. With LILI_TEST_FULL=1 they get their own input files, which takes minutes.
"""
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

TESTERS = Path(os.environ["LILI_SCALAPACK_TESTERS"])
FULL = os.environ.get("LILI_TEST_FULL") == "1"


def section(sizes, triangles, grids, kinds, subsets, threshold):
    """One test of SEP.dat. A grid is (rows, columns, block). The thresholds are those of ScaLAPACK's own inputs."""
    rows = [[len(sizes)], sizes, [len(triangles)], [f"'{letter}'" for letter in triangles], [len(grids)], *zip(*grids),
            [len(kinds)], kinds, ["'Y'" if subsets else "'N'"], [threshold], [-1]]
    return ["' '", "'TEST'", *(" ".join(map(str, row)) for row in rows)]


def short_input(switch):
    """`switch` is 'N' to keep pdsyev in the tests of SEP.dat, and must be 'Y' in SEPR.dat."""
    return "\n".join(["", "", "'Short input'", "' '", "'unused.out'", "6", "4", f"'{switch}'",
                      *section([0, 1], "L", [(1, 2, 1)], [8], True, 80.0),
                      *section([5], "L", [(1, 2, 2)], range(1, 23), False, 250.0),
                      *section([4], "L", [(1, 2, 2)], [10], True, 250.0),
                      *section([21], "U", [(2, 2, 8)], [9, 10, 21, 22], False, 50.0),
                      "' '", "'End of tests'", "-1", ""])


class Testers(unittest.TestCase):
    accuracy = "absolute"

    def run_tester(self, name):
        """What the tester printed, and the routine of each call that lili took."""
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(TESTERS / "SVD.dat", folder)
            for data, switch in (("SEP.dat", "N"), ("SEPR.dat", "Y")):
                Path(folder, data).write_text((TESTERS / data).read_text() if FULL else short_input(switch))
            done = subprocess.run(
                [os.environ["LILI_MPIEXEC"], "-n", "4", "env", "LD_PRELOAD=" + os.environ["LILI_PRELOAD"],
                 "LILI_VERBOSE=1", "LILI_ACCURACY=" + self.accuracy, TESTERS / name],
                cwd=folder, capture_output=True, text=True, timeout=3600 if FULL else 600)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertNotRegex(done.stdout, r"(?im)FAILED  |^failed|overwrite|illegal|returned INFO|processes return")
        *lines, closing = [line for line in done.stderr.splitlines()
                           if line.startswith("lili: ") and "no certain digit" not in line]  # some are graded
        for line in lines:
            self.assertIn(f"{self.accuracy} accuracy", line)
        self.assertRegex(closing, rf"calls taken {len(lines)} .*, passed on 0$")
        print(f"\n{name}: {closing}")
        return done.stdout, [line.split()[1] for line in lines]

    def check_eigensolvers(self, name, routine_of_label):
        output, calls = self.run_tester(name)
        total = int(re.search(r"Finished +(\d+) tests", output).group(1))
        self.assertGreater(total, 100 if FULL else 25)
        self.assertRegex(output, rf" {total} tests completed and passed")
        # The totals count only one of the routines of each case, so the rows are checked one by one.
        for label, routine in routine_of_label.items():
            rows = [line for line in output.splitlines() if re.match(rf"( +\d+){{5}} .* {label} *$", line)]
            for row in rows:
                self.assertIn(" PASSED ", row)
            not_empty = [row for row in rows if row.split()[0] != "0"]
            self.assertGreater(len(not_empty), 50 if FULL else 25)
            self.assertGreaterEqual(calls.count(routine), len(not_empty))

    def test_xdsep(self):
        self.check_eigensolvers("xdsep", {"EV": "pdsyev", "EVD": "pdsyevd", "EVX": "pdsyevx"})

    def test_xzsep(self):
        self.check_eigensolvers("xzsep", {"EEVD": "pzheevd", "EVX": "pzheevx"})

    def test_xdgsep(self):
        self.check_eigensolvers("xdgsep", {"": "pdsygvx"})

    def test_xzgsep(self):
        self.check_eigensolvers("xzgsep", {"": "pzhegvx"})

    def test_xdsyevr(self):
        self.check_eigensolvers("xdsyevr", {"EVR": "pdsyevr"})

    def test_xzheevr(self):
        self.check_eigensolvers("xzheevr", {"EVR": "pzheevr"})

    def test_xdsvd(self):
        output, calls = self.run_tester("xdsvd")
        self.assertIn("End of tests", output)
        # Three shapes times six kinds of matrix, each with the four choices of JOBU and JOBVT.
        self.assertEqual(len(re.findall(r"^Passed", output, re.MULTILINE)), 18)
        self.assertEqual(calls, ["pdgesvd"] * 72)


class TestersAtRelativeAccuracy(Testers):
    accuracy = "relative"


if __name__ == "__main__":
    unittest.main()
