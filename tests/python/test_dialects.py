"""The arguments of SciPy and NumPy that their own tests leave out."""
import inspect
import itertools
import unittest

import numpy as np
import scipy.linalg as sl

import lili
from checks import assert_close, assert_form, assert_triplets, definite, general, hermitian


class Products(unittest.TestCase):
    def test_types_2_and_3_agree_with_scipy(self):
        subsets = {}, {"subset_by_index": [3, 6]}, {"subset_by_value": [-2, 3]}
        for form, n, dtype, subset, accuracy in itertools.product((2, 3), (9, 40), (float, complex), subsets,
                                                                  ("absolute", "relative")):
            with self.subTest(type=form, n=n, dtype=dtype, accuracy=accuracy, **subset):
                a, b = hermitian(n, dtype), definite(n, dtype)
                w, v = lili.eigh(np.triu(a), np.triu(b), False, type=form, accuracy=accuracy, **subset)
                assert_close(w, sl.eigvalsh(a, b, type=form, **subset), 10 * n)
                assert_form(form, a, b, w, v)

    def test_b_must_be_definite(self):
        with self.assertRaisesRegex(np.linalg.LinAlgError, "not positive definite") as caught:
            lili.eigh(np.eye(2), np.ones((2, 2)), type=2)
        self.assertNotIn("b_cutoff", str(caught.exception))
        for b, keywords in (np.eye(2), {"shift": 0}), (lili.Metric(np.eye(2), b_cutoff=1e-8), {}):
            self.assertRaisesRegex(ValueError, "cutoff or shift", lili.eigh, np.eye(2), b, type=3, **keywords)

    def test_values_that_the_product_has_lost_are_warned_of(self):
        with self.assertWarnsRegex(lili.AccuracyWarning, "are not resolved"):
            lili.eigvalsh(sl.hilbert(12), definite(12), type=2, accuracy="relative")


class Arguments(unittest.TestCase):
    def test_scipys_positions_are_kept(self):
        for name in "eigh", "eigvalsh", "svd", "svdvals":
            ours, theirs = ([each.name for each in inspect.signature(getattr(module, name)).parameters.values()
                             if each.kind is each.POSITIONAL_OR_KEYWORD] for module in (lili, sl))
            self.assertEqual(ours[:len(theirs)], theirs)

    def test_a_deprecated_argument_is_warned_of_at_the_callers_line(self):
        with self.assertWarns(DeprecationWarning) as caught:
            self.assertEqual(lili.eigvalsh(np.diag([1, 2, 3]), eigvals=(1, 1)), [2])
        self.assertEqual(caught.filename, __file__)

    def test_the_triangle_is_named_once(self):
        self.assertRaises(TypeError, lili.eigh, np.eye(2), "L", UPLO="L")
        self.assertRaisesRegex(ValueError, "contradicts", lili.eigh, np.eye(2), lower=False, UPLO="L")

    def test_a_hermitian_svd_reads_the_lower_triangle(self):
        for dtype in float, complex:
            a = hermitian(6, dtype)
            half = np.tril(a) + (1j * np.eye(6) if dtype is complex else 0)
            assert_triplets(a, *lili.svd(half, hermitian=True))
            assert_close(lili.svd([half, half], compute_uv=False, hermitian=True), 2 * [sl.svdvals(a)], 10)
        self.assertRaisesRegex(ValueError, "square", lili.svd, general(3, 2), hermitian=True)


if __name__ == "__main__":
    unittest.main()
