"""lili export, read back by NumPy and SciPy."""
import os
import subprocess
import unittest

import h5py
import numpy as np
import scipy.io

from harness import ENVIRONMENT, SANITIZED, ProgramTest, command, gaussian, hermitian

ENDINGS = "csv", "npy", "mtx", "mat"


def any_doubles(count):
    """Of every exponent, after those at the ends of the range."""
    drawn = np.random.default_rng(5).integers(0, 2**64, 2 * count, np.uint64).view(float)
    return np.r_[-0.0, 5e-324, -np.finfo(float).max, -np.finfo(float).tiny, 0.1, drawn[np.isfinite(drawn)]][:count]


class Export(ProgramTest):
    def result(self, **arrays):
        with h5py.File(self.folder / "r.h5", "w") as file:
            file.attrs.update(format="lili result", format_version=1, converged=1)
            file.update(arrays)

    def assert_exported(self, dataset, wanted, ending, ranks=0):
        self.lili(f"export r.h5 {dataset} -o out.{ending}", ranks)
        path = self.folder / f"out.{ending}"
        found = {"csv": lambda: np.loadtxt(path, wanted.dtype, delimiter=",", ndmin=2), "npy": lambda: np.load(path),
                 "mtx": lambda: scipy.io.mmread(path),
                 "mat": lambda: scipy.io.loadmat(path)[dataset.strip("/").replace("/", "_")]}[ending]()
        path.unlink()
        self.assertEqual(found.dtype, wanted.dtype)
        self.assertEqual(found.shape, wanted.shape if ending == "npy" or wanted.ndim == 2 else (len(wanted), 1))
        np.testing.assert_array_equal(found.reshape(wanted.shape), wanted)

    def test_no_digit_is_lost(self):
        arrays = dict(u=any_doubles(600).reshape(30, 20), v=any_doubles(600).view(complex).reshape(12, 25),
                      error_bounds=any_doubles(7))
        self.result(**arrays)
        for ending in ENDINGS:
            for name, array in arrays.items():
                with self.subTest(f"{name}.{ending}"):
                    self.assert_exported(name, array, ending)

    def test_arrays_of_several_tiles(self):
        arrays = dict(u=gaussian(1030, 1027, imaginary=True), v=gaussian(2, 2**20 + 3))
        self.result(**arrays)
        for name, ending in ("u", "mat"), ("u", "npy"), ("v", "npy"):
            self.assert_exported(name, arrays[name], ending)
        wide = gaussian(3, 1030)
        self.result(v=wide)
        self.assert_exported("v", wide, "mtx")

    def test_a_real_result_on_several_ranks_and_back_into_lili(self):
        self.save("a.h5", hermitian(7, imaginary=True))
        self.lili("eig a.h5 -o r.h5 --history")
        with h5py.File(self.folder / "r.h5") as file:
            vectors, steps = file["vectors"][:], file["history/step"][:]
        self.assert_exported("/vectors", vectors, "mtx", ranks=3)
        self.assert_exported("history/step", steps.astype(float), "mat")
        self.lili("export r.h5 vectors -o x.CSV")
        self.assert_small(np.array(self.lili("svd x.CSV").stdout.split(), float) - 1)

    def test_a_part_without_values(self):
        self.result(vectors=np.zeros((4, 0)))
        for ending in "npy", "mat":
            self.assert_exported("vectors", np.zeros((4, 0)), ending)

    @unittest.skipIf(SANITIZED, "the sanitizers keep freed memory")
    def test_memory_does_not_grow_with_the_array(self):
        self.result(values=[1.0])
        with h5py.File(self.folder / "r.h5", "a") as file:
            file.create_dataset("vectors", (3500, 3500), "f8")  # 93 MiB

        def peak_mib(dataset):
            process = subprocess.Popen(command(f"export r.h5 {dataset} -q -o {dataset}.mat"), cwd=self.folder,
                                       env=ENVIRONMENT)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            self.assertEqual(process.returncode, 0)
            return usage.ru_maxrss / 1024

        self.assertLess(peak_mib("vectors") - peak_mib("values"), 30)

    def test_an_earlier_file_survives_a_failure_and_a_success(self):
        self.result(vectors=gaussian(700, 700))
        (self.folder / "x.mtx").write_text("mine")
        self.fails("export r.h5 vectors -o x.mtx", "cannot write", status=1, prelude="ulimit -f 10000")
        self.assertEqual(self.files(), ["r.h5", "x.mtx"])
        self.assertIn("moved to x.mtx.bak", self.lili("export r.h5 vectors -q -o x.mtx").stderr)
        self.assertEqual((self.folder / "x.mtx.bak").read_text(), "mine")

    def test_refusals_leave_nothing(self):
        self.save("a.h5", np.eye(2))
        self.result(values=[1.0])
        with h5py.File(self.folder / "r.h5", "a") as file:
            file.create_dataset("vectors", (16384, 16384), "f8")
        (self.folder / "link.npy").symlink_to("r.h5")
        self.fails("export r.h5 vectors -o x.mat", "2 GiB", ".npy", ranks=2)
        self.fails("export r.h5 eigenvalues -o x.csv", "did you mean /values?", "/vectors (16384 x 16384)")
        self.fails("export r.h5 values -o x.xlsx", ".csv, .npy, .mtx, .mat")
        self.fails("export r.h5 values -o link.npy", "same file")
        self.fails("export a.h5 matrix -o x.csv", "lili did not write")
        self.fails("export absent.h5 values -o x.csv", "no such file")
        self.assertEqual(self.files(), ["a.h5", "link.npy", "r.h5"])
