"""The overloads give each call its exact type, and the results are of those types."""
import inspect
import os
import subprocess
import sys
import tempfile
import typing
import unittest
from pathlib import Path
from unittest import mock

import numpy as np

import lili
import typed_calls


def is_of(value, kind):
    parts = typing.get_args(kind)
    if typing.get_origin(kind) is typing.Union:
        return any(is_of(value, part) for part in parts)
    if typing.get_origin(kind) is tuple:
        return isinstance(value, tuple) and (... in parts or len(value) == len(parts) and all(map(is_of, value, parts)))
    return type(value) is kind


class Types(unittest.TestCase):
    def test_mypy_finds_the_stated_types(self):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "lili").symlink_to(Path(lili.__file__).parent)
            done = subprocess.run([sys.executable, "-m", "mypy", "--config-file=", f"--cache-dir={os.devnull}",
                                   "--follow-imports=silent", typed_calls.__file__], text=True, capture_output=True,
                                  cwd=folder, env=os.environ | {"PYTHONPATH": ""})
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def test_the_results_have_them(self):
        a, spread = np.eye(2), lili.DistributedMatrix((2, 2))
        spread.local = a
        with mock.patch.object(typed_calls, "assert_type", create=True) as stated:
            for flag in False, True:
                typed_calls.eigenproblems(a, spread, flag)
                typed_calls.singular_problems(a, spread, flag)
        self.assertGreater(stated.call_count, 50)
        for (value, kind), _ in stated.call_args_list:
            self.assertTrue(is_of(value, kind), (value, kind))

    @unittest.skipUnless(hasattr(typing, "get_overloads"), "this Python does not keep the overloads")
    def test_each_overload_has_every_parameter(self):
        for function in lili.eigh, lili.eigvalsh, lili.svd, lili.svdvals:
            overloads = typing.get_overloads(function)
            self.assertGreater(len(overloads), 2)
            for overload in overloads:
                self.assertEqual(*(list(inspect.signature(each).parameters) for each in (overload, function)))


if __name__ == "__main__":
    unittest.main()
