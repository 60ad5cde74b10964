"""What LILI_VERBOSE and LILI_COMPARE tell the user of a program that knows nothing of lili."""
import os
import subprocess
import unittest

PROGRAM = os.environ["LILI_SMALL_CALLS"]


def run(routines, *settings, wrapper=()):
    """The first value that each routine found, and lili's lines."""
    done = subprocess.run([os.environ["LILI_MPIEXEC"], "-n", "2", "env", "LD_PRELOAD=" + os.environ["LILI_PRELOAD"],
                           *settings, *wrapper, PROGRAM, "64", "2", *routines],
                          capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return ([float(line.split()[-1]) for line in done.stdout.splitlines()],
            [line for line in done.stderr.splitlines() if line.startswith("lili")])


class Reports(unittest.TestCase):
    def test_without_a_setting_nothing_is_printed(self):
        self.assertEqual(run(["pdsyevd", "pssyevd"], "LILI_VERBOSE=0")[1], [])

    def test_values_that_b_has_ruined_get_a_line_without_a_setting(self):
        warning = "lili: pdsygvx 64 x 64: warning: 7 of 7 values have no certain digit"
        self.assertEqual([line[:len(warning)] for line in run(["pdsygvx"], "LIGHT_MASS=1e-20")[1]], [warning] * 2)
        self.assertEqual(run(["pdsygvx"], "LIGHT_MASS=1e-6")[1], [])
        self.assertEqual(run(["pdsygvx"], "LIGHT_MASS=1e-20", "LILI_ACCURACY=relative")[1], [])

    def test_each_call_has_a_line_and_the_closing_line_counts_them(self):
        values, lines = run(["pdsyevd", "pdsyevx", "pssyevd"], "LILI_VERBOSE=1")
        self.assertAlmostEqual(values[0], values[1], delta=1e-13)
        self.assertAlmostEqual(values[0], values[2], delta=1e-4)
        # lili's preconditioner may call pssyevd too, which is no call of the program's.
        self.assertEqual([line.split()[1] for line in lines[:-1]], ["pdsyevd"] * 2 + ["pdsyevx"] * 2 + ["pssyevd"] * 2)
        self.assertRegex(lines[2], r"^lili: pdsyevx 64 x 64: grid 1x2, absolute accuracy, values 1 to 7, .* s$")
        self.assertEqual(lines[4], "lili: pssyevd 64 x 64: passed on to ScaLAPACK: single precision")
        self.assertRegex(lines[6], r"^lili: in all, on rank 0: calls taken 4 \(2 pdsyevd, 2 pdsyevx\) in \S+ s, "
                                   r"passed on 2 \(2 pssyevd: single precision\)$")

    def test_a_comparison_gives_both_times_and_the_differences(self):
        # ScaLAPACK's pdsygvx calls pdsyevx, which must not come back to lili.
        *calls, closing = run(["pdsygvx"], "LILI_COMPARE=1")[1]
        figures = r"ScaLAPACK \S+ s, time ratio \S+, largest differences \S+e-1[3-7] absolute, \S+e-1[3-7] relative$"
        self.assertEqual(len(calls), 2)
        for line in calls:
            self.assertRegex(line, r"^lili: pdsygvx 64 x 64: .* s; " + figures)
        self.assertRegex(closing, r"calls taken 2 \(2 pdsygvx\) in \S+ s, passed on 0; compared 2: " + figures)

    def test_a_program_that_never_calls_is_told_once_and_its_helpers_are_not(self):
        lines = run([], "LILI_VERBOSE=1", wrapper=["sh", "-c", 'env true; exec "$@"', "sh"])[1]
        self.assertEqual(len(lines), 1, lines)
        self.assertIn("lili: loaded into small_calls, but never called", lines[0])


if __name__ == "__main__":
    unittest.main()
