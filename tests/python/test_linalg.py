"""eigh, eigvalsh and svd beside SciPy's, in one process without a launcher."""
import contextlib
import doctest
import inspect
import io
import itertools
import os
import re
import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np
import scipy.linalg as sl
import scipy.sparse

import lili
from checks import assert_close, assert_pairs, assert_triplets, definite, general, hermitian

ROOT = Path(__file__).resolve().parents[2]


class Eigh(unittest.TestCase):
    def test_every_combination_agrees_with_scipy(self):
        subsets = {}, {"subset_by_index": [3, 11]}, {"subset_by_value": (-2, 3)}, {"subset_by_value": [-np.inf, 0]}
        for seed, (a_type, b_type, lower, subset, accuracy) in enumerate(itertools.product(
                (float, complex), (None, float, complex), (True, False), subsets, ("absolute", "relative"))):
            with self.subTest(a=a_type, b=b_type, lower=lower, accuracy=accuracy, **subset):
                n = 12 + seed % 29
                a, b = hermitian(n, a_type, seed), b_type and definite(n, b_type, seed)
                half = np.tril if lower else np.triu
                halves = half(a) + 7 * (1 - half(np.ones((n, n)))), None if b is None else half(b)
                w, v = lili.eigh(*halves, lower=lower, accuracy=accuracy, **subset)
                assert_close(w, sl.eigh(*halves, lower=lower, **subset)[0], n)
                assert_pairs(a, w, v, b)
                assert_close(lili.eigvalsh(*halves, lower=lower, accuracy=accuracy, **subset), w, n)

    def test_any_array_like_is_taken_and_left_unchanged(self):
        a = np.rint(9 * hermitian(12))
        unaligned = np.frombuffer(b"\0" + a.tobytes(), offset=1).reshape(a.shape)
        forms = [a.tolist(), a.astype(int), a.astype(np.int8), a > 0, np.asfortranarray(a), a[::-2, ::-2], unaligned,
                 a.astype(">f8"), a.astype(np.longdouble), np.broadcast_to(2.0, (5, 5)), a.view(np.matrix), [[-3]],
                 memoryview(a), np.asfortranarray(a + 0j)]
        for k, form in enumerate(forms):
            with self.subTest(k):
                kept = np.array(form)
                w, v = lili.eigh(form, overwrite_a=True)
                self.assertEqual((type(v), w.dtype), (np.ndarray, np.float64))
                assert_pairs(kept.astype(complex), w, v)
                assert_triplets(kept.astype(complex), *lili.svd(form, overwrite_a=True))
                np.testing.assert_array_equal(form, kept)

    def test_single_precision_comes_back_rounded(self):
        for dtype, wide in (np.float32, float), (np.complex64, complex):
            a = hermitian(20, wide).astype(dtype)
            for ours, theirs in zip((*lili.eigh(a), *lili.svd(a)), (*sl.eigh(a), *sl.svd(a))):
                self.assertEqual((ours.dtype, ours.shape), (theirs.dtype, theirs.shape))
            w, report = lili.eigvalsh(a, return_report=True)
            assert_close(report.values, sl.eigvalsh(a.astype(wide)))
            np.testing.assert_array_equal(w, report.values.astype(np.float32))
            self.assertEqual(lili.eigvalsh(a, np.eye(20)).dtype, np.float64)

    def test_empty_matrices_and_empty_subsets(self):
        self.assertEqual([x.shape for x in lili.eigh(np.empty((0, 0)), np.empty((0, 0)))], [(0,), (0, 0)])
        self.assertEqual([x.shape for x in lili.eigh(np.eye(3), subset_by_value=[1, 2])], [(0,), (3, 0)])
        self.assertEqual(lili.eigh(np.eye(3), subset_by_value=[0, 1], eigvals_only=True).tolist(), [1, 1, 1])

    def test_what_scipy_does_not_read_is_ignored(self):
        a = hermitian(9, complex)
        assert_close(lili.eigvalsh(a + 5j * np.eye(9)), sl.eigvalsh(a))
        assert_close(lili.eigvalsh(a + np.triu(np.full((9, 9), np.nan), 1), check_finite=False), sl.eigvalsh(a))
        assert_close(lili.eigvalsh(a, type=2, driver="evr", overwrite_b=True), sl.eigvalsh(a))

    def test_the_report_bounds_the_errors(self):
        n = 60
        a = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
        exact = 4 * np.sin(np.arange(1, n + 1, dtype=np.longdouble) * np.arctan(np.longdouble(1)) * 2 / (n + 1)) ** 2
        for preconditioner in "automatic", "single", "none", "scalapack":
            w, _, report = lili.eigh(a, accuracy="relative", subset_by_index=[2, 20], return_report=True,
                                     preconditioner=preconditioner)
            self.assertEqual((report.first_index, report.unresolved), (2, 0))
            self.assertTrue((abs(w - exact[2:21]) <= report.error_bounds).all())
            self.assertTrue((report.error_bounds < 1e-9 * w).all())
            self.assertEqual("precondition" in report.phases, preconditioner != "none")
            self.assertIn("prepare", report.phases)

    def test_a_tolerance_and_a_warm_start_save_steps(self):
        a = hermitian(80)
        w, v, cold = lili.eigh(a, preconditioner="none", return_report=True)
        rough = lili.eigh(a, preconditioner="none", tolerance=1e-2, return_report=True)[2]
        self.assertLessEqual(rough.steps, cold.steps)
        self.assertTrue((abs(rough.values - w) <= rough.error_bounds).all())
        nearby = a + 1e-9 * hermitian(80, seed=3)
        *pairs, warm = lili.eigh(nearby, start=v, return_report=True)
        self.assertIn("warm", warm.path)
        assert_pairs(nearby, *pairs)
        for start in v[:, :5], v[:, :0], np.ones((80, 80)):
            assert_pairs(nearby, *lili.eigh(nearby, start=start))

    def test_unresolved_values_are_warned_of_at_the_callers_line(self):
        g = np.rint(9 * general(12, 3))
        for solve in lili.eigvalsh, lili.eigh, lili.svd:
            with self.assertWarnsRegex(lili.AccuracyWarning, "9 of 12 values") as caught:
                solve(g @ g.T, accuracy="relative")
            self.assertEqual(caught.filename, __file__)


class Svd(unittest.TestCase):
    def test_every_shape_agrees_with_scipy(self):
        shapes = (1, 1), (1, 6), (6, 1), (17, 17), (150, 9), (20, 75)
        for shape, dtype, full in itertools.product(shapes, (float, complex), (True, False)):
            for a in general(*shape, dtype), np.ones(shape, dtype), np.zeros(shape, dtype):
                with self.subTest(shape=shape, dtype=dtype, full=full, corner=a[0, 0]):
                    ours, theirs = lili.svd(a, full), sl.svd(a, full)
                    self.assertEqual([(x.shape, x.dtype) for x in ours], [(x.shape, x.dtype) for x in theirs])
                    assert_triplets(a, *ours)
                    assert_close(lili.svd(a, full, False, lapack_driver="gesvd"), theirs[1], 10)

    def test_subsets(self):
        a = general(40, 25, complex)
        s = sl.svdvals(a)
        for subset, wanted in (({"subset_by_index": [0, 4]}, s[:5]),
                               ({"subset_by_value": [4, 8]}, s[(4 < s) & (s <= 8)]),
                               ({"subset_by_value": [100, np.inf]}, s[:0])):
            u, found, vh = lili.svd(a, **subset)
            self.assertEqual((u.shape, vh.shape), ((40, len(wanted)), (len(wanted), 25)))
            assert_close(found, wanted)
            assert_triplets(a, u, found, vh)

    def test_empty_matrices(self):
        for m, n in (0, 0), (3, 0), (0, 2):
            for found, wanted in zip(lili.svd(np.empty((m, n))), (np.eye(m), np.empty(0), np.eye(n))):
                assert_close(found, wanted)
            self.assertEqual([x.shape for x in lili.svd(np.empty((m, n)), False)], [(m, 0), (0,), (0, n)])

    def test_relative_accuracy_keeps_the_determinant(self):
        scales = 2.0 ** np.random.default_rng(0).permutation(np.arange(0, -200, -10))
        q = sl.qr(general(20, 20))[0]
        np.testing.assert_allclose(lili.svd(q * scales, compute_uv=False, accuracy="relative"), np.sort(scales)[::-1],
                                   rtol=1e-13)


class Refusals(unittest.TestCase):
    def test_the_exceptions_are_scipys(self):
        a = hermitian(4)
        matrices = ([1, 2], 3, None, np.ones((2, 2, 2)), [[1, np.nan], [0, 1]], [[np.inf]], a.astype(object),
                    np.ma.array(a), scipy.sparse.eye(3), [["a"]])
        calls = [(name, (x,), {}) for name in ("eigh", "eigvalsh", "svd") for x in matrices]
        calls += [("eigh", arguments, {}) for arguments in ((a[:3],), (a, np.eye(3)), (a, -np.eye(4)), (a, a * np.nan))]
        calls += [("eigh", (a,), {"subset_by_index": ends}) for ends in ([-1, 2], [2, 1], [0, 4], [0, 1, 2], [0, 1e30])]
        calls += [("eigh", (a,), {"subset_by_value": ends}) for ends in ([1, 1], [2, 1], [np.nan, 1])]
        calls += [("eigh", (a,), {"subset_by_index": [0, 1], "subset_by_value": [0, 1]}),
                  ("eigh", (a, np.eye(4)), {"type": 4}), ("eigh", (a,), {"driver": "fast"}),
                  ("svd", (a,), {"lapack_driver": "fast"})]
        for name, arguments, keywords in calls:
            with self.subTest(name, arguments=arguments, **keywords):
                with self.assertRaises((ValueError, np.linalg.LinAlgError)) as theirs:
                    getattr(sl, name)(*arguments, **keywords)
                with self.assertRaises(Exception) as ours:
                    getattr(lili, name)(*arguments, **keywords)
                self.assertIs(type(ours.exception), type(theirs.exception))

    def test_each_refusal_gives_its_reason(self):
        a = hermitian(4)
        for kind, words, keywords in (
                (ValueError, "'absolute', 'relative'", {"accuracy": "high"}),
                (ValueError, "type=2 is not supported", {"b": np.eye(4), "type": 2}),
                (ValueError, "high <= 3", {"subset_by_index": [0, 9]}),
                (ValueError, "tolerance", {"tolerance": np.nan}),
                (ValueError, "4 rows", {"start": np.eye(3)}),
                (ValueError, "row 1, column 1", {"b": np.diag([np.nan, 1, 1, 1]), "check_finite": False}),
                (np.linalg.LinAlgError, "not positive definite", {"b": np.zeros((4, 4))}),
                (TypeError, "mpi4py", {"comm": 0})):
            with self.subTest(words), self.assertRaisesRegex(kind, words):
                lili.eigh(a, **keywords)
        with self.assertRaisesRegex(ValueError, "beyond the range"):
            lili.eigh(np.full((4, 4), 1e308))
        with self.assertRaises(MemoryError):
            lili.svd(np.broadcast_to(1.0, (1 << 28, 1 << 28)))
        assert_pairs(a, *lili.eigh(a))


class Documentation(unittest.TestCase):
    def test_the_readme_example_shows_what_it_says(self):
        code, = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
        self.assertEqual(len(code.splitlines()), 5)
        with contextlib.redirect_stdout(io.StringIO()) as output, warnings.catch_warnings():
            warnings.simplefilter("error")
            exec(code, {})
        exact, theirs, ours = map(float, output.getvalue().split())
        self.assertGreater(abs(theirs / exact - 1), 1e-3)
        self.assertLess(abs(ours / exact - 1), 1e-13)

    def test_the_manuals_examples_run(self):
        alone, on_ranks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
        names = {}
        exec(alone, names)
        assert_pairs(names["a"] + 1e-9 * np.eye(200), names["w"], names["v"])
        if hasattr(lili._core, "write") and not os.environ.get("LILI_UNFIT_MPI4PY"):
            with tempfile.TemporaryDirectory() as folder:
                exec(on_ranks.replace("modes.h5", f"{folder}/modes.h5"), names)
            assert_pairs(names["a"].gather(), names["w"], names["v"].gather())

    def test_the_docstrings_are_complete_and_their_examples_run(self):
        runner = doctest.DocTestRunner(verbose=False)
        for item in lili.eigh, lili.eigvalsh, lili.svd, lili.DistributedMatrix:
            runner.run(doctest.DocTestParser().get_doctest(item.__doc__, {"lili": lili}, item.__name__, None, None))
            described = (lili.eigh if item is lili.eigvalsh else item).__doc__
            for name in inspect.signature(item).parameters:
                self.assertRegex(described, rf"(?m)^    (\w+, )*{name}\b")
        self.assertEqual(runner.failures, 0)
        self.assertGreater(runner.tries, 8)


if __name__ == "__main__":
    unittest.main()
