"""The drop-in keeps ELPA's contract. It runs on six ranks, and a failure on any ends them all."""
import ctypes
import itertools
import random
import sys
import unittest

import numpy as np
import scipy.linalg
from mpi4py import MPI
from numpy.testing import assert_allclose

from handle import Handle, elpa, listening

WORLD = MPI.COMM_WORLD
HAS_SINGLE = hasattr(elpa, "__elpa1_impl_MOD_elpa_solve_evp_real_1stage_a_h_a_single_impl")


def pair(n, dtype=float, condition=30):
    draw = np.random.default_rng(n).standard_normal
    g = draw((n, n)) + (1j * draw((n, n)) if dtype is complex else 0)
    basis = np.linalg.qr(g)[0]
    b = (basis * np.geomspace(1, condition, n)) @ basis.conj().T
    return (g + g.conj().T) / n ** 0.5, (b + b.conj().T) / 2


def teams(*grids):
    """Each grid with a communicator of the first ranks, on those ranks."""
    for grid in grids:
        comm = WORLD.Split(0 if WORLD.rank < grid[0] * grid[1] else MPI.UNDEFINED)
        if comm != MPI.COMM_NULL:
            yield comm, grid
            comm.Free()


class Contract(unittest.TestCase):
    def check(self, a, b, nev, error, values, q, within=1e-13):
        self.assertEqual(error, 0)
        assert_allclose(values, scipy.linalg.eigvalsh(a, b), rtol=0, atol=within)
        self.assertTrue((np.diff(values) >= 0).all())
        x = q[:, :nev]
        bx = x if b is None else b @ x
        assert_allclose(a @ x, bx * values[:nev], rtol=0, atol=within, equal_nan=False)
        assert_allclose(x.conj().T @ bx, np.eye(nev), rtol=0, atol=within)

    def one_line(self, comm, lines, pattern):
        [line] = comm.allreduce(lines)
        self.assertRegex(line, pattern)

    def test_all_values_and_nev_vectors_on_any_grid(self):
        # The small orders leave ranks with nothing. The order of the ranks changes under one communicator.
        cases = (150, 40, 16, False), (150, 150, 7, True), (5, 2, 4, False), (1, 1, 1, True), (40, 0, 8, True)
        for comm, grid in teams((1, 1), (2, 1), (2, 3)):
            for (n, nev, block, by_rows), dtype in itertools.product(cases, (float, complex)):
                a, _ = pair(n, dtype)
                with Handle(comm, grid, n, nev, block, by_rows, spare=3) as handle:
                    with listening(LILI_VERBOSE="1") as lines:
                        self.check(a, None, nev, *handle.solve(np.triu(a))[:3])
                    self.one_line(comm, lines, rf"^lili: elpa_eigenvectors_dc? {n} x {n}: grid {grid[0]}x{grid[1]}, "
                                               rf"absolute accuracy, {nev} vectors, ")
                    self.check(a, None, 0, *handle.solve(a, vectors=False)[:3])

    def test_no_setting_writes_past_an_array_and_q_needs_only_nev_columns(self):
        preconditioners = "automatic", "single", "double", "none", "scalapack"
        settings = [{"LILI_ACCURACY": accuracy, "LILI_PRECONDITIONER": name}
                    for accuracy in ("absolute", "relative") for name in preconditioners]
        settings += [{"LILI_ACCURACY": "relative", "LILI_COMPARE": "1"}, {"LILI_COMPARE": "1"},
                     {"LILI_B_CUTOFF": "0.5"}]
        for comm, grid in teams((1, 1), (2, 2)):
            draw = random.Random(comm.size).choice
            for setting, form, vectors in itertools.product(settings, ("standard", "pair", "factor"), (True, False)):
                n, nev = draw(((20, 1), (20, 7), (20, 19), (20, 20), (3, 1)))
                spare = draw((0, 2))
                if "LILI_COMPARE" in setting:  # ELPA itself overruns its heap with spare rows, and needs a block a rank
                    n, spare = 20, 0
                a, b = pair(n, draw((float, complex)))
                b = None if form == "standard" else b
                second = np.linalg.inv(scipy.linalg.cholesky(b)) if form == "factor" else b
                with Handle(comm, grid, n, nev, 4, spare=spare) as handle, listening(**setting):
                    *result, overrun = handle.solve_guarded(a, second, form == "factor", nev if vectors else None)
                self.assertEqual(overrun, [], (setting, form, n, nev))
                self.check(a, b, nev * vectors, *result)

    def test_a_part_that_ends_inside_a_multiple_value_stays_in_order(self):
        basis = np.linalg.qr(pair(90)[0])[0]
        a = (basis * (np.arange(90) // 30)) @ basis.T
        for comm, grid in teams((1, 2)):
            with Handle(comm, grid, 90, 40, 8) as handle:
                self.check(a, None, 40, *handle.solve(a)[:3])

    def test_b_gets_the_inverse_factor_and_can_be_handed_back(self):
        settings = {}, {"LILI_ACCURACY": "relative"}, {"LILI_PRECONDITIONER": "scalapack"}
        for comm, grid in teams((1, 2), (3, 2)):
            for dtype, setting, condition in zip((float, complex, complex, float), settings + ({},), (30, 30, 30, 1e6)):
                a, b = pair(140, dtype, condition)
                within = 1e-14 * condition
                with Handle(comm, grid, 140, 30, 16) as handle, listening(LILI_VERBOSE="1", **setting) as lines:
                    *result, w = handle.solve(a, np.triu(b))
                    self.check(a, b, 30, *result, within)
                    assert_allclose(w, np.linalg.inv(scipy.linalg.cholesky(b)), rtol=0, atol=within)
                    *result, kept = handle.solve(a + np.eye(140), w, decomposed=True)
                    self.check(a + np.eye(140), b, 30, *result, within)
                    np.testing.assert_array_equal(kept, w)
                    self.check(a, b, 0, *handle.solve(a, w, decomposed=True, vectors=False)[:3], within)
                    assert_allclose(handle.solve(a, b, vectors=False)[3], w, rtol=0, atol=within, equal_nan=False)
                self.assertEqual([" accuracy" in line for line in comm.allreduce(lines)], [True] * 4)

    def test_elpa_and_lili_take_each_others_factors(self):
        for comm, grid in teams((1, 2), (2, 2)):
            a, b = pair(64, float if grid[0] == 1 else complex)
            with Handle(comm, grid, 64, 64, 8) as handle:
                w = handle.spread(b)
                self.assertEqual([handle.call(step, b.dtype, w) for step in ("cholesky", "invert_trm")], [0, 0])
                self.check(a, b, 64, *handle.solve(a, handle.gather(w), decomposed=True)[:3])
                ours = handle.solve(a, b)[3]
                with listening(LILI_COMPARE="1") as lines:
                    self.check(a, b, 64, *handle.solve(a, ours, decomposed=True)[:3])
                self.one_line(comm, lines, r"; ELPA \S+ s, time ratio \S+, largest differences \S+e-1[4-7] absolute")

    def test_relative_accuracy_holds_for_the_values_beyond_nev(self):
        a = -scipy.linalg.pascal(20).astype(float)  # its values come in pairs, λ and 1/λ
        for comm, grid in teams((2, 1)):
            with Handle(comm, grid, 20, 2, 4) as handle, listening(LILI_ACCURACY="relative"):
                values = handle.solve(a)[1]
            assert_allclose(values * values[::-1], 1, rtol=1e-13)

    def test_failures_set_the_error_void_the_values_and_leave_b(self):
        a, b = pair(30)
        poisoned = a.copy()
        poisoned[3, 20] = np.nan
        cases = [(poisoned, None, False, {}, "NaN"), (a, poisoned, False, {}, "B holds NaN"),
                 (a, poisoned, True, {}, "B holds NaN"), (a, None, False, {"LILI_ACCURACY": "best"}, "LILI_ACCURACY"),
                 (a, -b, False, {"LILI_B_CUTOFF": "1e-8"}, "minor of order 1 of B is not positive definite$")]
        for comm, grid in teams((2, 2)):
            for first, second, decomposed, settings, words in cases:
                with Handle(comm, grid, 30, 5, 4) as handle, listening(**settings) as lines:
                    error, values, _, kept = handle.solve(first, second, decomposed)
                self.assertEqual(error, -1)
                self.assertTrue(np.isnan(values).all())
                np.testing.assert_array_equal(kept, second)
                self.one_line(comm, lines, words)

    def test_what_lili_cannot_take_is_passed_on_with_its_reason(self):
        a, _ = pair(48)
        band = np.triu(np.tril(a, 8), -8)
        extreme = np.diag([2.0 ** -1009] + [1] * 47), np.diag([2.0 ** -1010] + [1] * 47)
        for comm, grid in teams((1, 2)):
            for matrices, keys, within, reason in (((a.astype("float32"), None), {}, 1e-4, "single precision"),
                                                   ((band, None), {"solver": 2, "bandwidth": 8}, 1e-13, "band matrix"),
                                                   (extreme, {}, 1e-13, "B")):
                with Handle(comm, grid, 48, 0, 8, **keys) as handle, listening(LILI_VERBOSE="1") as lines:
                    error, values, _, _ = handle.solve(*matrices, vectors=False)
                self.one_line(comm, lines, "48 x 48: passed on to ELPA: .*" + reason)
                if reason == "single precision" and not HAS_SINGLE:
                    self.assertEqual(error, -13, "ELPA's own answer")
                    continue
                self.assertEqual(error, 0, reason)
                assert_allclose(values, scipy.linalg.eigvalsh(*matrices), rtol=0, atol=within)

    def test_elpa_gets_the_trials_of_its_autotuning_and_lili_the_solves_after_it(self):
        a, _ = pair(32)
        elpa.elpa_autotune_setup.restype = ctypes.c_void_p
        for comm, grid in teams((1, 2)):
            with Handle(comm, grid, 32, 8, 8) as handle:
                error = ctypes.byref(handle.error)
                tuning = ctypes.c_void_p(elpa.elpa_autotune_setup(handle.handle, 1, 1, error))
                while elpa.elpa_autotune_step(handle.handle, tuning, error):
                    with listening(LILI_VERBOSE="1") as lines:
                        self.check(a, None, 8, *handle.solve(a)[:3])
                    self.one_line(comm, lines, "passed on to ELPA: a trial of its autotuning")
                elpa.elpa_autotune_set_best(handle.handle, tuning, error)
                with listening(LILI_VERBOSE="1") as lines:
                    self.check(a, None, 8, *handle.solve(a)[:3])
                self.one_line(comm, lines, "8 vectors")
                elpa.elpa_autotune_deallocate(tuning, error)


if __name__ == "__main__":
    if not unittest.main(exit=False, failfast=True, verbosity=2 if WORLD.rank == 0 else 0).result.wasSuccessful():
        sys.stderr.flush()
        WORLD.Abort(1)
