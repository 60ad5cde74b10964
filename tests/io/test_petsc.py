"""PETSc's binary files, which do not state the type of their values."""
import gzip
import itertools
import unittest

import numpy as np

from batch import BatchTest
from samples import COMPLEX, REAL, SPARSE, SPARSE_COMPLEX, WHOLE, flipped, petsc, quadruple

LAPLACIAN = 2 * np.eye(6) - np.eye(6, k=1) - np.eye(6, k=-1)


def rounded(matrix, width):
    return matrix.astype("c8" if np.iscomplexobj(matrix) else "f4") if width == 4 else matrix


class Petsc(BatchTest):
    def means(self, name, content, matrix, width, *doubt):
        """The file gives the matrix in this precision, with a doubt that has these words, or else with none."""
        def check(file):
            np.testing.assert_array_equal(file["matrix"][:], rounded(matrix, width))
            self.assertEqual(file["matrix"].dtype.kind == "c", np.iscomplexobj(matrix))
            notes, _, doubts = file.attrs["notes"].partition("doubt: ")
            self.assertIn(f"{8 * width}-bit floats", notes)
            self.assertEqual("rounded to double" in notes, width == 16)
            self.assertEqual(bool(doubts), bool(doubt), doubts)
            for word in doubt:
                self.assertIn(word, doubts)
        self.gives(self.file(f"{name}-{width}", content), check)

    def add_layouts(self):
        for integer in ">i4", ">i8":
            for matrix in SPARSE, SPARSE_COMPLEX:
                for dense in False, True:
                    content = petsc(matrix, integer, dense)
                    self.reads(self.file("a.petsc", content), matrix, "PETSc")
                    self.refuses(self.file("short.petsc", content[:-8]), "cut short")
                system = petsc(matrix[0], integer) + petsc(matrix, integer) + petsc(matrix[1], integer)
                self.reads(self.file("system.gz", gzip.compress(system)), matrix)
        pair = self.file("pair.petsc", petsc(SPARSE) + petsc(REAL))
        self.refuses(pair, "1 (16 x 9), 2 (13 x 7)")
        self.reads(pair, REAL, dataset="2")
        self.refuses(self.file("vector.petsc", petsc(REAL[0])), "no matrix")
        self.refuses(self.file("index.petsc", flipped(petsc(SPARSE), 4 * (4 + 16))), "index")

    def add_every_type(self):
        matrices = {"real": SPARSE, "complex": SPARSE_COMPLEX, "whole": WHOLE, "gaussian": WHOLE + 1j * WHOLE[::-1],
                    "real-as-complex": REAL + 0j, "whole-as-complex": WHOLE + 0j, "imaginary": REAL * 1j,
                    "tiny": COMPLEX * 1e-20, "huge": REAL * 1e20}
        for (name, matrix), width in itertools.product(matrices.items(), (4, 8, 16)):
            for integer, dense in (">i4", False), (">i8", False), (">i4", True):
                self.means(name, petsc(matrix, integer, dense, width), matrix, width)
        late = np.pad(COMPLEX, ((1500, 0), (0, 0)))
        self.means("late", petsc(late, dense=True, width=4), late, 4)

    def add_ordinary_doubles(self):
        graded = REAL * np.logspace(-150, 150, 7)
        for k, matrix in enumerate((LAPLACIAN, LAPLACIAN * 101**2, LAPLACIAN / 3, np.eye(3), graded,
                                    REAL.astype("f4").astype(float), np.zeros((2, 2)))):
            self.means(f"real-{k}", petsc(matrix), matrix, 8)
            self.means(f"complex-{k}", petsc(matrix + 0j, dense=True), matrix + 0j, 8)

    def add_few_values(self):
        small = np.array([[4, 1 + 2j], [1 - 2j, 3]])
        self.means("small", petsc(small, width=4), small, 4)
        # The same bytes are a real matrix of doubles, and a complex one of singles.
        other = np.where(LAPLACIAN < 0, -2.0**-7, LAPLACIAN)
        self.assertEqual(petsc(LAPLACIAN + 0j, width=4), petsc(other))
        self.means("either", petsc(other), other, 8, "read as real in double", "may be complex in single")
        self.means("likely", petsc(LAPLACIAN, width=16), LAPLACIAN, 16, "read as real in quad", "may be complex in")
        graded = np.diag(2.0**-np.arange(30))
        self.gives(self.file("graded", petsc(graded)), lambda file: np.testing.assert_equal(file["matrix"][:], graded))
        for divisor in range(3, 40):
            self.gives(self.file("ratios", petsc(LAPLACIAN / divisor, width=16)),
                       lambda file: self.assertRegex(file.attrs["notes"], "128-bit|may be real in quadruple"))
        likely = np.diag([3, 5, 7, 9, 11]) + 0j
        self.means("likely", petsc(likely, width=4), likely, 4, "read as complex in single", "may be real in double")
        for width, matrix in (4, LAPLACIAN + 0j), (16, LAPLACIAN):
            side = REAL.ravel().astype(matrix.dtype)
            self.means("vector", petsc(matrix, width=width) + petsc(side, width=width), matrix, width)

    def add_mixed_objects(self):
        for width, integer in itertools.product((4, 8, 16), (">i4", ">i8")):
            def stored(*objects):
                return b"".join(petsc(item, integer, width=width) for item in objects)
            self.means("real-side", stored(SPARSE_COMPLEX, REAL[0]), SPARSE_COMPLEX, width)
            self.means("complex-side", stored(SPARSE, COMPLEX[0]), SPARSE, width)
            self.means("sizes-tell", stored(LAPLACIAN + 0j, np.ones(6)), LAPLACIAN + 0j, width)
            index_set = np.array([1211218, 1, 0], integer).tobytes()
            several = stored(REAL[0, :1], COMPLEX, COMPLEX[0], REAL[0, :0]) + index_set
            self.means("several", gzip.compress(several), COMPLEX, width)
        # The vector is as long as the imaginary parts would be.
        self.means("swallowed", petsc(REAL) + petsc(REAL.ravel()[1:]), REAL, 8)
        self.refuses(self.file("two-precisions", petsc(COMPLEX) + petsc(REAL[0], width=4)), "damaged")

    def add_rounding(self):
        values = 1 + np.arange(32) * 2.0**-52 + np.arange(32) / 64
        header = np.array([1211216, 1, 32, -1], ">i4").tobytes()
        up = np.nextafter(values, 2)
        even = np.where(np.arange(32) % 2, up, values)
        for tail, expected in (2**59 - 1, values), (2**59, even), (2**59 + 1, up):
            content = header + b"".join(quadruple(x, tail) for x in values) + petsc(COMPLEX[0], width=16)
            self.means("rounding", content, expected[None], 16)

    def add_cuts(self):
        for name, content in ("sparse", petsc(WHOLE[:5, :5] + 1)), ("dense", petsc(REAL[:5, :6], ">i8", True)):
            for length in range(8, len(content), 4):
                self.refuses(self.file(f"{name}-{length}", content[:length]), "cut short")
        halved = petsc(LAPLACIAN * 3)[:-4 * 16]
        self.gives(self.file("halved", halved), lambda file: self.assertIn("not cut short", file.attrs["notes"]))
        halved = petsc(REAL) + petsc(REAL[0])[:-4 * 7]
        self.refuses(self.file("halved", halved), "cut short")

    def test_cases(self):
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
