"""With an ELPA that it does not know or cannot reach, the drop-in changes nothing, and says so once."""
import os
import subprocess
import unittest
from pathlib import Path


class Unknown(unittest.TestCase):
    def lines(self, oddity, verbose):
        settings = dict(os.environ, LD_PRELOAD=os.environ["LILI_PRELOAD"], LILI_VERBOSE=verbose)
        done = subprocess.run([Path(os.environ["LILI_CLIENTS"], f"elpa_{oddity}_client")], env=settings,
                              capture_output=True, text=True, timeout=60)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stderr.splitlines()

    def test_the_drop_in_stands_aside(self):
        reasons = {"names": "has no __elpa_impl_MOD_elpa_eigenvectors_a_h_a_d", "version": "has another interface",
                   "layout": "its handle has a layout that lili does not know"}
        for oddity, reason in reasons.items():
            for verbose in "01":
                with self.subTest(oddity=oddity, verbose=verbose):
                    [line] = self.lines(oddity, verbose)
                    self.assertRegex(line, "^lili: standing aside, so ELPA solves everything itself: .*" + reason)

    def test_an_elpa_that_calls_its_own_solvers_is_named_as_the_cause(self):
        [line] = self.lines("symbolic", "1")
        self.assertRegex(line, r"never called.* \S+libelpa_symbolic.so.19 calls its own .*-Bsymbolic-functions")


if __name__ == "__main__":
    unittest.main()
