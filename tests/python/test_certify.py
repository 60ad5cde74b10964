"""certify=True, and certificates for SciPy's results."""
import unittest
import warnings
from fractions import Fraction

import numpy as np
import scipy.linalg as sl

import lili
from checks import definite, general, hermitian


class Certify(unittest.TestCase):
    def assert_agree(self, first, second, narrow=1e-24):
        """Both enclose the same true values, so they overlap."""
        self.assertTrue(first.certified and second.certified)
        self.assertLess(np.max([first.radii, second.radii]), narrow * abs(first.values).max())
        apart = (first.values - second.values) + (first.values_low - second.values_low)
        self.assertTrue(np.all(abs(apart) <= first.radii + second.radii))

    def test_the_enclosure_of_a_root_holds_it(self):
        w, report = lili.eigvalsh([[1, 1], [1, -1]], certify=True, return_report=True)
        self.assertEqual(w[1], 2 ** 0.5)
        middle, radius = Fraction(w[1]) + Fraction(report.values_low[1]), Fraction(report.radii[1])
        self.assertTrue((middle - radius) ** 2 < 2 < (middle + radius) ** 2 and radius < 1e-26)
        self.assertFalse(lili.eigvalsh([[1, 1], [1, -1]], return_report=True)[1].certified)

    def test_scipys_results_are_certified(self):
        for dtype in float, complex:
            a, b, m = hermitian(40, dtype), definite(40), general(25, 40, dtype)
            for second in None, b, lili.Metric(b.astype(dtype)):
                w, v = sl.eigh(a, None if second is None else b)
                scaled = v * np.geomspace(1e-9, 1e9, 40)
                self.assert_agree(lili.certify_eigh(np.triu(a), w, scaled, second, lower=False),
                                  lili.eigh(a, second, certify=True, return_report=True)[2])
            self.assert_agree(lili.certify_svd(m, *sl.svd(m)), lili.svdvals(m, certify=True, return_report=True)[1])

    def test_a_certificate_is_for_the_triangle_that_is_read(self):
        a = np.array([[0, 1 + 2.0 ** -50], [1, 0]])  # the triangles differ by rounding
        for lower, entry in (True, a[1, 0]), (False, a[0, 1]):
            for report in (lili.eigvalsh(a, lower=lower, certify=True, return_report=True)[1],
                           lili.certify_eigh(a, [-entry, entry], [[1, 1], [-1, 1]], lower=lower)):
                self.assertLessEqual(abs(report.values[1] - entry + report.values_low[1]), report.radii[1])
                self.assertLess(report.radii[1], 1e-20)
            for b in a + 2 * np.eye(2), lili.Metric(a + 2 * np.eye(2), lower=lower):
                report = lili.eigvalsh(np.eye(2), b, lower=lower, certify=True, return_report=True)[1]
                error = Fraction(report.values[1]) + Fraction(report.values_low[1]) - 1 / (2 - Fraction(entry))
                self.assertTrue(abs(error) <= report.radii[1] < 1e-20)
        for mirrored, wanted in (False, [a[0, 1], 1]), (True, [1, 1]):
            report = lili.svd(a, hermitian=mirrored, certify=True, return_report=True)[3]
            self.assertTrue(np.all(abs(report.values - wanted + report.values_low) <= report.radii))
            self.assertLess(report.radii.max(), 1e-20)

    def test_a_result_in_single_precision_gets_twice_its_digits(self):
        a = hermitian(30)
        rough = lili.certify_eigh(a, *sl.eigh(a.astype(np.float32)))
        self.assert_agree(rough, lili.eigvalsh(a, certify=True, return_report=True)[1], narrow=1e-8)

    def test_certified_vectors_are_not_rounded_to_single(self):
        a = hermitian(6).astype(np.float32)
        results = *lili.eigh(a, certify=True), *lili.svd(a, certify=True)
        self.assertEqual({x.dtype for x in results}, {np.dtype(float)})

    def test_each_matrix_of_a_stack_has_its_certificate(self):
        stack = general(24, 4).reshape(2, 3, 4, 4)
        _, report = lili.svdvals(stack, subset_by_index=[1, 2], certify=True, return_report=True)
        _, alone = lili.svdvals(stack[1, 2], certify=True, return_report=True)
        for name in "values", "values_low", "radii", "vector_bounds":
            self.assertEqual(getattr(report, name).shape, (2, 3, 2))
            np.testing.assert_array_equal(getattr(report, name)[1, 2], getattr(alone, name)[1:3])

    def test_a_failed_proof_warns_at_the_callers_line(self):
        a = hermitian(5)
        for call in (lambda: lili.certify_eigh(a, np.zeros(5), np.ones((5, 5))),
                     lambda: lili.eigvalsh(np.eye(5), a, shift=0, certify=True, return_report=True)[1]):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                report = call()
            [warning] = caught
            self.assertEqual((warning.category, warning.filename), (lili.AccuracyWarning, __file__))
            self.assertRegex(str(warning.message), "^not certified: ")
            self.assertFalse(report.certified or report.radii.size)

    def test_what_cannot_be_certified_is_refused(self):
        a = hermitian(5)
        w, v = sl.eigh(a)
        for words, call in (("all 5 values", lambda: lili.certify_eigh(a, w[:3], v)),
                            ("shape", lambda: lili.certify_eigh(a, w, v[:, :3])),
                            ("shape", lambda: lili.certify_svd(a, v[:4], w, v)),
                            ("types 2 and 3", lambda: lili.eigh(a, np.eye(5), type=2, certify=True))):
            with self.subTest(words), self.assertRaisesRegex(ValueError, words):
                call()


if __name__ == "__main__":
    unittest.main()
