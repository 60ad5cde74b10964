"""What the user of a Fortran program is told, with either drop-in or both."""
import math
import os
import re
import subprocess
import unittest

ELPA, SCALAPACK = os.environ["LILI_PRELOAD"], os.environ["LILI_PRELOAD_SCALAPACK"]


class Reports(unittest.TestCase):
    def lines(self, preloads, solvers, *settings):
        done = subprocess.run([os.environ["LILI_MPIEXEC"], "-n", "2", "env", "LD_PRELOAD=" + ":".join(preloads),
                               *settings, os.environ["LILI_CLIENT"], *solvers],
                              capture_output=True, text=True, timeout=300)
        self.assertEqual(done.returncode, 0, done.stderr)
        for _, value in zip(solvers, done.stdout.split(), strict=True):
            self.assertAlmostEqual(float(value), 2 - 2 * math.cos(math.pi / 97), delta=1e-14)
        return [line for line in done.stderr.splitlines() if line.startswith("lili")]

    def test_without_a_setting_nothing_is_printed(self):
        self.assertEqual(self.lines([ELPA], ["elpa", "scalapack"]), [])

    def test_both_drop_ins_share_one_ledger_in_either_order(self):
        for preloads in (ELPA, SCALAPACK), (SCALAPACK, ELPA):
            # This preconditioner calls pssyevd, which is no call of the program's.
            *calls, closing = self.lines(preloads, ["elpa", "scalapack", "elpa"], "LILI_COMPARE=1",
                                         "LILI_PRECONDITIONER=scalapack")
            self.assertEqual([line.split()[1] for line in calls],
                             ["elpa_eigenvectors_d", "pdsyev", "elpa_eigenvectors_d"])
            self.assertRegex(calls[0], r"96 x 96: grid 1x2, absolute accuracy, single-precision .*, 10 vectors, .* s; "
                                       r"ELPA \S+ s, time ratio \S+, largest differences \S+e-1[4-7] absolute")
            self.assertRegex(closing, r"calls taken 3 \(2 elpa_eigenvectors_d, 1 pdsyev\) in \S+ s, passed on 0; "
                                      r"compared 1: ScaLAPACK .*; compared 2: ELPA ")

    def test_the_wrong_drop_in_names_the_right_one(self):
        [line] = self.lines([SCALAPACK], ["elpa"], "LILI_VERBOSE=1")
        self.assertRegex(line, r"but never called.* It imports ELPA; to take those calls, preload \S+$")
        self.assertTrue(os.path.samefile(line.split()[-1], ELPA))
        [line] = self.lines([ELPA], ["scalapack"], "LILI_VERBOSE=1")
        self.assertRegex(line, "but never called.* none of ELPA's solvers")
        self.assertTrue(os.path.samefile(line.split()[-1], SCALAPACK))
        [line] = self.lines([ELPA, SCALAPACK], [], "LILI_VERBOSE=1")
        self.assertIsNone(re.search("preload|symbolic", line))


if __name__ == "__main__":
    unittest.main()
