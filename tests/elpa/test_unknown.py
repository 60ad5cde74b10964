"""With an ELPA that it does not know, the drop-in changes nothing, and says so once without being asked."""
import os
import subprocess
import unittest
from pathlib import Path


class Unknown(unittest.TestCase):
    def test_the_drop_in_stands_aside(self):
        reasons = {"names": "has no __elpa_impl_MOD_elpa_eigenvectors_a_h_a_d", "version": "has another interface",
                   "layout": "its handle has a layout that lili does not know"}
        for oddity, reason in reasons.items():
            for verbose in "01":
                with self.subTest(oddity=oddity, verbose=verbose):
                    settings = dict(os.environ, LD_PRELOAD=os.environ["LILI_PRELOAD"], LILI_VERBOSE=verbose)
                    done = subprocess.run([Path(os.environ["LILI_CLIENTS"], f"elpa_{oddity}_client")], env=settings,
                                          capture_output=True, text=True, timeout=60)
                    self.assertEqual(done.returncode, 0, done.stderr)
                    [line] = done.stderr.splitlines()
                    self.assertRegex(line, "^lili: standing aside, so ELPA solves everything itself: .*" + reason)


if __name__ == "__main__":
    unittest.main()
