"""A reader tells whether the doubles are the file's very numbers."""
import random
import unittest
from decimal import Decimal
from fractions import Fraction

import numpy as np
import scipy.io
import scipy.sparse

from batch import BatchTest
from samples import saved


class Rounding(BatchTest):
    def rounds(self, path, expected, **job):
        self.gives(path, lambda file: self.assertEqual(file.attrs["rounded"], expected), **job)

    def number(self, text):
        exact = Fraction(Decimal(text.lower().replace("d", "e")))
        self.rounds(self.file(f"{text[:40]}.txt", f"1.5 2\n2 {text}\n"), Fraction(float(exact)) != exact)

    def add_numbers(self):
        for text in ("0", "-0.000e+400", "0.1", ".5", "5.", "-125e-3", "+1.25D+2", "1e22", "1e23", "1e-400", "4.9e-324",
                     str(2 ** 53), str(2 ** 53 + 1), str(2 ** 200), "0.50000000000000000000000000000005",
                     "1.000000000000000000e+00", str(Decimal(5e-324)), f"{Decimal(0.1):f}", "2.5e-1", "0.35"):
            self.number(text)
        draw = random.Random(0)
        for _ in range(40):
            x = draw.randrange(1, 2 ** draw.choice((4, 30, 53))) * 2.0 ** draw.randrange(-70, 70)
            self.number(f"{Decimal(x):.{draw.choice((5, 16, 40, 90))}{draw.choice('ef')}}")

    def add_text_formats(self):
        market = "%%MatrixMarket matrix coordinate real general\n2 2 2\n"
        for value, rounded in ("0.25", False), ("0.2", True):
            self.rounds(self.file("a.mtx", f"{market}1 1 1\n2 2 {value}\n"), rounded)
            self.rounds(self.file("complex.txt", f"1+0j 2+{value}j\n3+0j 4+0j\n"), rounded)
            self.rounds(self.file("commas.csv", f"1;2\n2;{value.replace('.', ',')}\n"), rounded)
            self.rounds(self.file("list.txt", f"1 1 1\n1 2 3\n2 1 3\n2 2 {value}\n"), rounded, flags="shape=2x2")
        for term, rounded in (2 ** 52, False), (2 ** 60, True):
            self.rounds(self.file("sum.mtx", f"{market}2 1 1\n2 1 {term}\n"), rounded)

    def add_binary_formats(self):
        for entry, rounded in (2 ** 53 - 1, False), (2 ** 53 + 1, True):
            for matrix in np.array([[1, 2], [3, -entry]], "i8"), np.array([[1, entry], [3, 4]], "u8"):
                self.rounds(self.file("a.npy", saved(np.save, matrix)), rounded)
                self.rounds(self.hdf5("a.h5", {"a": matrix}), rounded)
                self.rounds(self.file("a.mat", saved(scipy.io.savemat, {"a": matrix})), rounded)
                self.rounds(self.file("a.npz", saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(matrix))), rounded)
        thirds = np.ones((2, 2), np.longdouble) / 3
        self.rounds(self.hdf5("long.h5", {"a": thirds}), thirds[0, 0] != 1 / 3)
        self.rounds(self.hdf5("packed.h5", {"a": np.ones((2, 2), "i2") * 3}, {"scale_factor": 0.1}), True)
        for kind in "f4", "f8":
            self.rounds(self.hdf5("floats.h5", {"a": (1e30 * thirds).astype(kind)}), False)

    def test_rounding(self):
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
