"""eig and svd: what they read, write and say."""
import os
import re
import unittest

import h5py
import numpy as np

from harness import ENVIRONMENT, ProgramTest, definite, gaussian, hermitian


class Results(ProgramTest):
    def test_eig_writes_a_result_and_one_summary(self):
        a = self.save("a.h5", hermitian(70))
        done = self.lili("eig a.h5 -o r.h5 --grid 3x1 --block 8 --history --io collective", 3)
        self.assert_eig("r.h5", a)
        self.assertEqual(self.files(), ["a.h5", "r.h5"])
        self.assertEqual(done.stdout, "")
        for pattern in "converged", r"  grid +3x1", "path", r"steps +\d+, with \d+ pivot", "error bounds", " solve ":
            self.assertEqual(len(re.findall(pattern, done.stderr)), 1, f"{pattern} in {done.stderr}")
        self.assertNotIn("\r", done.stderr)
        with h5py.File(self.folder / "r.h5") as file:
            self.assertGreater(len(file["history/step"]), 0)

    def test_without_a_file_the_values_are_printed_once_and_exactly(self):
        self.save("a.h5", hermitian(20))
        done = self.silent("eig a.h5 --quiet", 2)
        self.assertRegex(done.stdout, r"\A(-?\d\.\d{16}e[-+]\d+\n){20}\Z")
        self.lili("eig a.h5 --values-only -o r.h5", 2)
        self.assertNotIn("vectors", self.load("r.h5"))
        self.assertEqual([float(line) for line in done.stdout.split()], list(self.load("r.h5")["values"]))

    def test_svd_of_any_shape(self):
        for shape, ranks, grid in ((300, 5), 4, "4x1"), ((7, 200), 3, "3x1"), ((1, 1), 2, "1x2"):
            with self.subTest(shape):
                a = self.save("a.h5", gaussian(*shape, imaginary=ranks == 3))
                self.assertIn(grid, self.lili("svd a.h5 -o r.h5", ranks).stderr)
                self.assert_svd("r.h5", a)

    def test_transpose(self):
        a = self.save("a.h5", gaussian(9, 4))
        self.lili("svd a.h5 --transpose -o r.h5")
        self.assert_svd("r.h5", a.T)

    def test_the_step_limit_gives_the_result_so_far(self):
        self.save("a.h5", hermitian(30))
        done = self.lili("eig a.h5 -q -o r.h5 --plain --preconditioner none --pivot-block 1 --pivots-per-step 1 "
                         "--max-steps 5", 2, status=3)
        self.assertEqual(done.stderr.count("lili: warning: not converged"), 1)
        self.assertEqual([self.load("r.h5")[key] for key in ("converged", "steps", "pivots")], [0, 5, 5])

    def test_the_summary_names_the_kernels_of_this_processor(self):
        self.save("a.h5", hermitian(12))
        kernels = self.lili("--version").stdout.split()[-1]
        self.assertRegex(self.lili("eig a.h5", 2).stderr, rf"\n  kernels +{kernels}\n")

    def test_unresolved_values_are_counted(self):
        self.save("a.h5", np.ones((12, 12)))
        said = self.lili("eig a.h5 --accuracy relative -o r.h5").stderr
        self.assertIn("11 of 12 values are zero within the error bound", said)
        self.assertNotIn("warning", said)
        self.assertEqual(self.load("r.h5")["unresolved"], 11)
        self.save("a.h5", 1 / (1 + np.add.outer(np.arange(20), np.arange(20))))
        for options, words in ("", "no certain digit.*--accuracy relative"), ("--accuracy relative --plain", "--plain"):
            self.assertRegex(self.lili(f"eig a.h5 {options} -q").stderr, "warning: .*" + words)
        self.silent("eig a.h5 --accuracy relative -q", 2)


class Symmetry(ProgramTest):
    def test_one_triangle(self):
        a = hermitian(15)
        self.save("a.h5", np.triu(a))
        self.fails("eig a.h5", "a.h5", "--triangle", ranks=2)
        self.lili("eig a.h5 --triangle upper -o r.h5")
        self.assert_eig("r.h5", a)

    def test_the_stored_type_sets_what_counts_as_rounding(self):
        a = (hermitian(15) + 1e-7 * gaussian(15, 15, 5)).astype("f4")
        self.save("single.h5", a)
        a = self.save("double.h5", a.astype("f8"))
        self.assertIn("note", self.lili("eig single.h5 -o r.h5").stderr)
        self.assert_eig("r.h5", (a + a.T) / 2)
        self.fails("eig double.h5", "double.h5", "symmetric")


class Generalized(ProgramTest):
    def test_real_and_complex_mix(self):
        for complex_a, complex_b in (False, False), (True, False), (False, True):
            with self.subTest(complex_a=complex_a, complex_b=complex_b):
                a, b = self.save("a.h5", hermitian(21, 0, complex_a)), self.save("b.h5", definite(21, 1, complex_b))
                self.lili("eig a.h5 b.h5 -o r.h5 --block 4", 2)
                self.assert_eig("r.h5", a, b)

    def test_both_from_one_file(self):
        a, b = hermitian(9), definite(9)
        with h5py.File(self.folder / "both.h5", "w") as file:
            file["H"], file["S"] = a, b
        self.fails("eig both.h5 both.h5 --dataset H", "--b-dataset")
        self.lili("eig both.h5 both.h5 --dataset H --b-dataset S -o r.h5")
        self.assert_eig("r.h5", a, b)

    def test_values_without_a_certain_digit_get_a_warning_that_quiet_keeps(self):
        self.save("a.h5", 2 * np.eye(20) - np.eye(20, k=1) - np.eye(20, k=-1))
        self.save("b.h5", np.diag(np.resize([1, 1e-20], 20)))
        self.assertIn("warning: 10 of 20 values have no certain digit", self.lili("eig a.h5 b.h5 -q", 2).stderr)
        self.silent("eig a.h5 b.h5 -q --largest 3", 2)
        self.silent("eig a.h5 b.h5 -q --accuracy relative", 2)

    def test_a_bad_b_is_named(self):
        self.save("a.h5", hermitian(9))
        for b, word in (-definite(9), "definite"), (definite(8), "same size"), (definite(9) * np.nan, "NaN"):
            self.save("b.h5", b)
            self.fails("eig a.h5 b.h5", "b.h5", word)


class WarmStart(ProgramTest):
    def test_the_result_may_replace_the_start(self):
        self.save("a.h5", hermitian(40))
        cold = self.lili("eig a.h5 -o r.h5").stderr
        a = self.save("a.h5", hermitian(40) + 1e-8 * hermitian(40, 1))
        warm = self.lili("eig a.h5 --start-from r.h5 -o r.h5 --block 7", 3).stderr
        self.assert_eig("r.h5", a)
        self.assertNotEqual(re.search("path.*", warm)[0], re.search("path.*", cold)[0])
        values = [float(line) for line in self.lili("eig a.h5 --start-from r.h5").stdout.split()]
        self.assert_small((values - np.linalg.eigvalsh(a)) / np.linalg.norm(a, 2))

    def test_the_notes_of_the_solver_reach_the_summary_and_the_file(self):
        self.save("a.h5", hermitian(40))
        self.lili("eig a.h5 -o r.h5")
        self.save("a.h5", hermitian(40, 1))
        summary = self.lili("eig a.h5 --start-from r.h5 -o r.h5").stderr
        self.assertIn("start", self.load("r.h5")["notes"])
        self.assertEqual(re.findall("note +(.*)", summary), self.load("r.h5")["notes"].splitlines())

    def test_a_start_that_does_not_suit_is_refused(self):
        self.save("a.h5", hermitian(8))
        self.save("larger.h5", hermitian(9))
        self.save("complex.h5", hermitian(8, imaginary=True))
        for making, word in [("eig larger.h5", "9 x 9"), ("eig complex.h5", "complex"), ("svd a.h5", "SVD"),
                             ("eig a.h5 --values-only", "no vectors")]:
            self.lili(f"{making} -o start.h5")
            self.fails("eig a.h5 --start-from start.h5", "start.h5", word)
        self.fails("eig a.h5 --start-from larger.h5", "larger.h5")


class Refusals(ProgramTest):
    def test_bad_matrices(self):
        for kind, matrix, word in [("eig", np.diag([1, 2, np.nan]), "NaN"), ("svd", np.diag([1, 2, np.inf]), "Inf"),
                                   ("eig", gaussian(5, 5), "symmetric"), ("eig", gaussian(5, 4), "square")]:
            with self.subTest(word):
                self.save("a.h5", matrix)
                self.fails(f"{kind} a.h5 -o r.h5 --block 1", "a.h5", word, ranks=3)
                self.assertEqual(self.files(), ["a.h5"])

    def test_names_are_checked_before_the_matrix_is_read(self):
        self.save("a.h5", np.diag([1, np.nan]))
        self.fails("eig absent.h5", "absent.h5")
        self.fails("eig a.h5 -o nowhere/r.h5", "nowhere")
        self.fails("eig a.h5 -o ./a.h5", "input")
        self.fails("eig a.h5 --checkpoint nowhere/c.h5", "nowhere")
        self.fails("eig a.h5 --checkpoint a.h5", "input")
        self.fails("eig a.h5 --checkpoint r.h5 -o r.h5", "same file")
        self.fails("eig a.h5 --grid 2x2", "--grid 2x2", "4 ranks", ranks=2)


class Surroundings(ProgramTest):
    def test_what_was_skipped_is_in_the_summary(self):
        (self.folder / "a.csv").write_text("x,y\n3,0\n0,4\n")
        self.assertRegex(self.lili("svd a.csv").stderr, "note .*(header|[Ss]kipped)")

    @unittest.skipIf(len(os.sched_getaffinity(0)) < 2, "needs two cores")
    def test_blas_threads_share_the_cores_unless_the_user_sets_them(self):
        self.save("a.h5", hermitian(10))
        unset = {name: value for name, value in ENVIRONMENT.items() if not name.endswith("_NUM_THREADS")}
        two_cores = "taskset -cp {},{} $$ >/dev/null".format(*os.sched_getaffinity(0))
        two = {f"{blas}_NUM_THREADS": "2" for blas in ("OPENBLAS", "BLIS", "MKL")}
        for settings, wanted in ({}, "1 thread "), (two, "1 thread " if "LILI_SERIAL_BLAS" in unset else "2 threads"):
            settings = settings | {"OMPI_MCA_hwloc_base_binding_policy": "none"}
            summary = self.lili("eig a.h5", 2, prelude=two_cores, env=unset | settings).stderr
            if "BLAS" not in summary:
                self.skipTest("this BLAS does not tell its threads")
            self.assertIn(wanted, summary)
