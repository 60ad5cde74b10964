"""ScaLAPACK's own testers, with their own input files, on 4 ranks with the drop-in preloaded."""
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

TESTERS = Path(os.environ["LILI_SCALAPACK_TESTERS"])


class Testers(unittest.TestCase):
    accuracy = "absolute"

    def run_tester(self, name):
        """What the tester printed, and the routine of each verbose line."""
        with tempfile.TemporaryDirectory() as folder:
            for data in ("SEP.dat", "SVD.dat"):
                shutil.copy(TESTERS / data, folder)
            done = subprocess.run(
                [os.environ["LILI_MPIEXEC"], "-n", "4", "env", "LD_PRELOAD=" + os.environ["LILI_PRELOAD"],
                 "LILI_VERBOSE=1", "LILI_ACCURACY=" + self.accuracy, TESTERS / name],
                cwd=folder, capture_output=True, text=True, timeout=600)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertNotRegex(done.stdout, r"(?im)FAILED  |^failed|overwrite|illegal|returned INFO|processes return")
        lines = [line for line in done.stderr.splitlines() if line.startswith("lili: ")]
        for line in lines:
            self.assertIn(f"{self.accuracy} accuracy", line)
        return done.stdout, [line.split()[1] for line in lines]

    def check_eigensolvers(self, name, routine_of_label):
        output, calls = self.run_tester(name)
        total = int(re.search(r"Finished +(\d+) tests", output).group(1))
        self.assertGreater(total, 100)
        self.assertRegex(output, rf" {total} tests completed and passed")
        # The totals count only one of the routines of each case, so the rows are checked one by one.
        for label, routine in routine_of_label.items():
            rows = [line.split() for line in output.splitlines() if re.match(rf" *\d.* {label} *$", line)]
            self.assertEqual({row[-2] for row in rows}, {"PASSED"})
            not_empty = [row for row in rows if row[0] != "0"]
            self.assertGreater(len(not_empty), 50)
            self.assertGreaterEqual(calls.count(routine), len(not_empty))

    def test_xdsep(self):
        self.check_eigensolvers("xdsep", {"EV": "pdsyev", "EVD": "pdsyevd"})

    def test_xzsep(self):
        self.check_eigensolvers("xzsep", {"EEVD": "pzheevd"})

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
