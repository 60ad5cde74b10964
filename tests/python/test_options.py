"""Every interface has every option of the library's table."""
import re
import unittest
import warnings
from pathlib import Path

import numpy as np

import lili
from checks import assert_close, hermitian

SOURCE = Path(__file__).resolve().parents[2]
NAMES = set(lili._core.option_names())
BY_ARGUMENT = {"triangle"}  # in C and Fortran it is `uplo`, as in ScaLAPACK
NOT_OPTIONS = {"reserved", "shift_mode", "warm_start"}  # the last is Control::start


def members(file, start, end, pattern):
    text = re.sub(r"//.*|/\*(?s:.*?)\*/", "", (SOURCE / file).read_text("utf-8"))
    body = text[text.index(start) + len(start):]
    return re.findall(pattern, body[:body.index(end)])


class Table(unittest.TestCase):
    def test_it_has_each_member_of_the_cpp_options(self):
        declared = members("include/lili/options.hpp", "struct Options {", "\n};", r"(\w+)(?: =|\{\};|;\n\n)")
        self.assertEqual(set(declared), NAMES)

    def test_c_and_fortran_have_each_option_in_the_same_place(self):
        in_c = members("include/lili/lili.h", "struct lili_options {", "}", r"(\w+)(?:\[\d+\])?;")
        self.assertEqual(set(in_c) - NOT_OPTIONS, NAMES - BY_ARGUMENT)
        self.assertEqual(members("src/capi/fortran/lili.f90.in", ":: lili_options\n", "end type",
                                 r"(\w+)(?:\(\d+\))? = 0"), in_c)
        linked = re.findall(r"&lili_options::(\w+)", (SOURCE / "src/options/table.cpp").read_text("utf-8"))
        self.assertEqual({name.removesuffix("_mode") for name in linked}, NAMES - BY_ARGUMENT)

    def test_python_takes_and_describes_each_option(self):
        headings = " ".join(re.findall(r"(?m)^ {0,4}(\w[\w, ]*) : ", lili.eigh.__doc__))
        self.assertEqual(NAMES - set(re.findall(r"\w+", headings)), set())
        for function in lili.eigh, lili.eigvalsh, lili.svd, lili.svdvals:
            for name in NAMES:
                with self.subTest(name), self.assertRaises((ValueError, TypeError)) as caught:
                    function(np.eye(2), **{name: np.zeros(2)})
                self.assertNotIn("unexpected keyword", str(caught.exception))
            self.assertRaisesRegex(TypeError, "unexpected keyword argument 'acuracy'", function, np.eye(2), acuracy=1)


class Keywords(unittest.TestCase):
    def test_those_for_studies_reach_the_iteration(self):
        a = hermitian(12, float)
        w, report = lili.eigvalsh(a, preconditioner="none", plain=True, pivot="cyclic", pivot_block=1, history=True,
                                  return_report=True)
        assert_close(w, np.linalg.eigvalsh(a), 20)
        self.assertGreater(report.pivots, 100)
        self.assertLess(report.history[-1][2], 1e-6 * report.history[0][2])
        self.assertRaises(np.linalg.LinAlgError, lili.eigh, a, preconditioner="none", plain=True, max_steps=0)
        self.assertRaisesRegex(ValueError, "not symmetric", lili.eigh, [[1, 2], [3, 4]], triangle="both")
        with self.assertWarnsRegex(lili.AccuracyWarning, "seed= has no effect"):
            lili.eigh(a, seed=3)

    def test_lowest_and_largest_go_alone_or_with_an_interval(self):
        for n in 12, 60:  # by plane rotations, and on the general route
            a = hermitian(n, complex)
            w, s = np.linalg.eigvalsh(a), np.linalg.svd(a, compute_uv=False)
            assert_close(lili.eigvalsh(a, largest=3), w[-3:], n)
            assert_close(lili.eigvalsh(a, subset_by_value=[0, np.inf], lowest=3), w[w > 0][:3], n)
            assert_close(lili.eigvalsh(a, subset_by_value=[0, np.inf], lowest=1000), w[w > 0], n)
            found, v = lili.eigh(a, subset_by_value=[-np.inf, 0], largest=2)
            assert_close(a @ v, v * w[w <= 0][-2:], n)
            level = (s[4] + s[5]) / 2
            assert_close(lili.svd(a, subset_by_value=[level, np.inf], lowest=2).S, s[3:5], n)
            assert_close(lili.svdvals(a, subset_by_value=[0, level], largest=2), s[5:7], n)
        for keywords in ({"lowest": 0}, {"lowest": 61}, {"lowest": 1, "largest": 1},
                         {"lowest": 1, "subset_by_index": [0, 1]}):
            self.assertRaises(ValueError, lili.eigh, a, **keywords)

    def test_lost_digits_are_warned_of_once_and_exact_zeros_never(self):
        for n in 4, 40:
            free = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1) - np.diag(np.r_[1, np.zeros(n - 2), 1])
            held = free + np.diag(np.r_[1e36, np.zeros(n - 1)])
            for function in lili.eigvalsh, lili.svdvals:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    for accuracy in "absolute", "relative":
                        function(free, accuracy=accuracy)
                    function(held, accuracy="relative")
                    self.assertEqual(caught, [])
                    function([free, held, held])
                self.assertEqual(len(caught), 1)
                self.assertRegex(str(caught[0].message), "no certain digit.*accuracy='relative'")


if __name__ == "__main__":
    unittest.main()
