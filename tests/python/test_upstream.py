"""The installed SciPy's and NumPy's own tests of their functions, run by pytest with lili in the place of those."""
import collections
import functools
import importlib.util
import os
import re
import unittest
from pathlib import Path

import numpy.linalg
import pytest
import scipy.linalg

import lili

FUNCTIONS = "eigh", "eigvalsh", "svd", "svdvals"
# Those that a version lacks are passed over.
MODULES = ("scipy.linalg.tests.test_decomp", "scipy.linalg.tests.test_batch", "numpy.linalg.tests.test_linalg",
           "numpy.linalg.tests.test_regression", "numpy.matrixlib.tests.test_matrix_linalg")
OF_THESE_FUNCTIONS = re.compile(r"(?i)(?<![a-z])(Test)?(eigh|eigvalsh|svd|gesdd)(?!_?tridiagonal)")
# docs/python.md gives the reason for each.
LEFT_OUT = "TestSVDMatrix", "test_nonfinite", "test_svd_gesdd_nofegfault", "test_large_matrix", "test_wrong_inputs"
# Somewhat under the counts of SciPy 1.10 and NumPy 1.24: a selection that has lost a class of tests falls short.
FEWEST = {"scipy": 65, "numpy": 40}


class Substitution:
    """A plug-in of pytest. It counts, by package, the outcomes of the tests that have called lili."""

    def __init__(self):
        self.calls = 0
        self.outcomes = collections.Counter()
        self.packages = {}

    def counted(self, function):
        @functools.wraps(function)
        def call(*arguments, **keywords):
            self.calls += 1
            return function(*arguments, **keywords)
        return call

    def pytest_configure(self):
        for name in FUNCTIONS:
            function = self.counted(getattr(lili, name))
            for module in scipy.linalg, numpy.linalg:
                if hasattr(module, name):
                    setattr(module, name, function)

    def pytest_collection_modifyitems(self, items):
        chosen = []
        for item in items:
            names = item.cls.__name__ if item.cls else "", item.originalname
            if not OF_THESE_FUNCTIONS.search(" ".join(names)):
                continue
            self.packages[item.nodeid] = package = item.module.__name__.partition(".")[0]
            if set(names) & set(LEFT_OUT):
                self.outcomes[package, "left out"] += 1
            else:
                chosen.append(item)
        items[:] = chosen

    def pytest_runtest_setup(self):
        self.calls = 0

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and self.calls > 0:
            self.outcomes[self.packages[report.nodeid], report.outcome] += 1


class Upstream(unittest.TestCase):
    def test_their_tests_pass(self):
        os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        substitution = Substitution()
        status = pytest.main(["-q", "--noconftest", "--assert=plain", "--disable-warnings", "-p", "no:cacheprovider",
                              "-c", os.devnull, "--pyargs", *filter(importlib.util.find_spec, MODULES)], [substitution])
        for (package, outcome), count in sorted(substitution.outcomes.items()):
            print(f"{package} {importlib.import_module(package).__version__}: {count} {outcome}")
        self.assertEqual(status, pytest.ExitCode.OK)
        for package, fewest in FEWEST.items():
            self.assertGreaterEqual(substitution.outcomes[package, "passed"], fewest, package)

    def test_the_manual_lists_what_is_left_out(self):
        page = (Path(__file__).resolve().parents[2] / "docs/python.md").read_text("utf-8")
        for name in LEFT_OUT:
            self.assertIn(f"`{name}`", page)


if __name__ == "__main__":
    unittest.main()
