"""verify passes good results, and catches each way of spoiling one."""
import shutil

import h5py
import numpy as np

from harness import ProgramTest, definite, gaussian, hermitian


def nudge(array):
    array.flat[-1] += 1e-9 * np.abs(array).max()


def poison(array):
    array.flat[0] = np.nan


def blow_up(array):
    array.flat[0] = 1e200


def repeat_first(array):
    array[..., 1] = array[..., 0]


def reverse(array):
    array[...] = array[..., ::-1].copy()


def erase(array):
    array[...] = 0


class Verify(ProgramTest):
    def assert_caught(self, inputs, spoil, *names):
        shutil.copy(self.folder / "r.h5", self.folder / "bad.h5")
        with self.subTest(spoil=spoil.__name__, names=names):
            with h5py.File(self.folder / "bad.h5", "r+") as file:
                for name in names:
                    array = file[name][()]
                    spoil(array)
                    file[name][...] = array
            self.assertIn("BAD", self.lili(f"verify bad.h5 {inputs} --quiet", status=1).stdout)

    def test_eig(self):
        self.save("a.h5", hermitian(30))
        self.lili("eig a.h5 -o r.h5")
        self.assertEqual(self.lili("verify r.h5 a.h5 --block 4", 6).stdout.count("is good"), 1)
        for spoil in nudge, poison, blow_up, erase:
            self.assert_caught("a.h5", spoil, "values")
            self.assert_caught("a.h5", spoil, "vectors")
        for spoil in repeat_first, reverse:
            self.assert_caught("a.h5", spoil, "values", "vectors")
        self.save("other.h5", hermitian(30) + 1e-9 * np.eye(30))
        self.lili("verify r.h5 other.h5", 2, status=1)
        self.lili("verify r.h5 other.h5 --limit 1e-8")

    def test_svd(self):
        self.save("a.h5", gaussian(8, 25, imaginary=True))
        self.lili("svd a.h5 -o r.h5")
        self.lili("verify r.h5 a.h5 --block 3 --grid 2x2", 4)
        for name in "values", "u", "v":
            self.assert_caught("a.h5", nudge, name)
        self.assert_caught("a.h5", reverse, "values", "u", "v")

    def test_the_svd_of_only_a_part_of_a_wide_matrix_is_caught(self):
        self.save("part.h5", np.array([[1.0, 0, 0], [0, 2, 0]]))
        self.save("a.h5", np.array([[1.0, 0, 5], [0, 2, 0]]))
        self.lili("svd part.h5 -o r.h5")
        self.lili("verify r.h5 a.h5", status=1)

    def test_generalized_with_a_badly_scaled_b(self):
        scales = np.outer(*[np.logspace(0, 8, 20)] * 2)
        self.save("a.h5", hermitian(20, imaginary=True) * scales)
        self.save("b.h5", definite(20) * scales)
        self.lili("eig a.h5 b.h5 -o r.h5")
        self.lili("verify r.h5 a.h5 b.h5 --block 3", 3)
        for spoil in nudge, blow_up:
            self.assert_caught("a.h5 b.h5", spoil, "values")
            self.assert_caught("a.h5 b.h5", spoil, "vectors")
        self.fails("verify r.h5 a.h5", "file of B")

    def test_generalized_with_an_ill_conditioned_b(self):
        self.save("a.h5", hermitian(40))
        self.lili("generate geometric --size 40 --condition 1e10 -o b.h5")
        self.lili("eig a.h5 b.h5 -o r.h5")
        self.lili("verify r.h5 a.h5 b.h5")
        self.assert_caught("a.h5 b.h5", repeat_first, "values", "vectors")

    def test_extreme_scales(self):
        for scale in 0, 1e-300, 1e300:
            self.save("a.h5", hermitian(10) * scale)
            self.lili("eig a.h5 -o r.h5")
            self.lili("verify r.h5 a.h5")
            self.assert_caught("a.h5", nudge, "vectors")

    def test_the_triangle_and_the_tolerance_come_from_the_result(self):
        self.save("a.h5", np.triu(hermitian(30)))
        self.lili("eig a.h5 --triangle upper --plain --preconditioner none --pivot-block 2 --tolerance 1e-4 -o r.h5")
        self.lili("verify r.h5 a.h5")
        self.lili("verify r.h5 a.h5 --triangle lower", status=1)

    def test_files_that_do_not_belong_together(self):
        self.save("a.h5", hermitian(6))
        self.save("larger.h5", hermitian(7))
        self.lili("eig a.h5 -o r.h5")
        self.lili("eig a.h5 --values-only -o values.h5")
        self.fails("verify r.h5 larger.h5", "6 x 6", "7 x 7")
        self.fails("verify r.h5 a.h5 larger.h5", "larger.h5")
        self.fails("verify values.h5 a.h5", "no vectors")
        self.fails("verify a.h5 r.h5", "a.h5")
