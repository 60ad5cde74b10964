"""The files of MATLAB 5 to 7, pandas, ELSI and Fortran, and raw doubles."""
import gzip
import struct
import unittest
import zlib

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

from batch import BatchTest
from samples import COMPLEX, REAL, SPARSE, SPARSE_COMPLEX, STACK, WHOLE, elsi, flipped, pairs, record, saved


def matlab_element(kind, data, order="<"):
    return struct.pack(order + "II", kind, len(data)) + data + bytes(-len(data) % 8)


def matlab_file(shape, kind, data, order="<"):
    """A matrix of class double, whose entries are stored in the type `kind`."""
    parts = ((6, struct.pack(order + "II", 6, 0)), (5, struct.pack(order + "ii", *shape)), (1, b"A"), (kind, data))
    return (b"MATLAB 5.0 MAT-file".ljust(124) + struct.pack(order + "HH", 0x100, 0x4d49) +
            matlab_element(14, b"".join(matlab_element(*part, order) for part in parts), order))


class Programs(BatchTest):
    grid = (1, 3)

    def mat(self, compress=True, **variables):
        return self.file("a.mat", saved(scipy.io.savemat, variables, do_compression=compress))

    def add_matlab(self):
        sparse = scipy.sparse.csc_matrix(SPARSE)
        for compress in False, True:
            for matrix in REAL, COMPLEX, WHOLE.astype("i2") - 50, WHOLE > 50, COMPLEX.astype("c8"), [[2.0]]:
                self.reads(self.mat(compress, A=matrix), matrix)
            for matrix in SPARSE, SPARSE_COMPLEX, SPARSE != 0, np.zeros((2, 3)):
                path = self.mat(compress, title="x", S=scipy.sparse.csc_matrix(matrix))
                self.reads(path, matrix.T, "sparse", flags="transpose")
            problem = self.mat(compress, Problem=dict(name="plate", id=7, A=sparse, b=REAL, aux=dict(coord=WHOLE)))
            self.reads(problem, SPARSE, "Problem/A")
            self.reads(problem, REAL.T, dataset="Problem/b", flags="transpose")
            self.reads(problem, WHOLE, dataset="Problem.aux.coord")
            self.refuses(problem, "text", dataset="Problem/name")
            content = problem.read_bytes()
            for length in 60, 130, 200, len(content) - 1:
                self.refuses(self.file("short.mat", content[:length]), "cut short")
        self.reads(self.mat(n=13, A=REAL, line=REAL[0], none=np.zeros((0, 0))), REAL, "Passed over n (1 x 1)")
        self.reads(self.mat(A=REAL.astype("f4")), REAL.astype("f4"), tolerance=2.0**-19)
        self.refuses(self.mat(K=REAL, M=sparse), "K (13 x 7), M (16 x 9)", "--dataset")
        self.refuses(self.mat(C=np.array([REAL, "x"], object)), "cell array")
        self.refuses(self.mat(A=STACK), "3 x 5 x 4", "--slice")
        self.reads(self.mat(A=STACK * 1j), STACK[1] * 1j, "doubt: --slice K takes A(K+1,:,:)", flags="slice=1")
        self.reads(self.file("narrow.mat", matlab_file(WHOLE.shape, 2, WHOLE.T.astype("u1").tobytes())), WHOLE)
        self.reads(self.file("sun.mat", matlab_file(REAL.shape, 9, REAL.T.astype(">f8").tobytes(), ">")), REAL)

    def add_matlab_faults(self):
        content = self.mat(A=REAL).read_bytes()
        for at in 150, 400, -2:
            self.refuses(self.file("damaged.mat", flipped(content, at)), "damaged")
        self.refuses(self.file("shape.mat", matlab_file((14, 7), 9, REAL.tobytes())), "entries of its shape")
        small = matlab_file((20000, 20000), 9, b"")
        start = zlib.compress(struct.pack("<II", 14, 8 * 20000**2 + 56) + small[136:] + bytes(999))
        self.refuses(self.file("large.mat", small[:128] + struct.pack("<II", 15, len(start)) + start),
                     "2.98 GiB", "-v7.3")
        nest = dict(A=REAL)
        for _ in range(70):
            nest = dict(s=nest)
        self.refuses(self.mat(**nest), "64 levels")

    def add_pandas(self):
        def stored(frame, **options):
            path = self.path("frame.h5")
            frame.to_hdf(path, key="df", **options)
            return path

        mixed = pd.DataFrame({"x": REAL[:, 0], "count": WHOLE[:, 0].astype(int), "y": REAL[:, 1],
                              "z": REAL[:, 2].astype("f4")})
        levels = pd.MultiIndex.from_arrays([range(13), range(13)], names=["i", "j"])
        for options in {}, dict(complevel=1), dict(format="table"), dict(format="table", data_columns=["y"]):
            self.reads(stored(mixed, **options), mixed.to_numpy(), "pandas", tolerance=2.0**-19)
            self.reads(stored(mixed.set_index(levels), **options), mixed.to_numpy().T, flags="transpose")
            labelled = mixed.assign(name="a", day=pd.Timestamp("2020-01-01"))
            self.reads(stored(labelled, **options), mixed.to_numpy(), "doubt: /df has columns of text")
        for layout in "fixed", "table":
            self.reads(stored(pd.DataFrame(COMPLEX), format=layout), COMPLEX)
            self.reads(stored(pd.DataFrame(WHOLE).astype({2: int, 0: int}), format=layout), WHOLE)
            self.reads(stored(mixed.assign(w=1j), format=layout), mixed.assign(w=1j).to_numpy())
            self.refuses(stored(pd.DataFrame({"name": ["a"]}), format=layout), "no numbers")
        self.reads(stored(mixed.assign(kind=pd.Categorical(WHOLE[:, 0])), format="table"), mixed.to_numpy(), "doubt")
        self.reads(stored(pd.DataFrame(REAL.T, columns=levels)), REAL.T)
        self.refuses(stored(mixed.set_axis(levels[:4], axis=1)), "order of the columns")
        two = stored(mixed)
        pd.DataFrame(REAL).to_hdf(two, key="other")
        self.refuses(two, "/df (a pandas frame), /other (a pandas frame);")
        self.reads(two, REAL, dataset="other")
        self.reads(two, REAL, dataset="other/block0_values")
        self.reads(self.file("frame.h5.gz", gzip.compress(two.read_bytes())), REAL, dataset="other")

    def add_elsi(self):
        for integer in "<i4", "<i8":
            for matrix in SPARSE[-9:], SPARSE_COMPLEX[:9]:
                content = elsi(matrix, integer)
                self.reads(self.file("H.csc", content), matrix, "ELSI")
                self.refuses(self.file("short.csc", content[:-8]), "cut short")
        self.refuses(self.file("pointer.csc", flipped(elsi(SPARSE[:9], "<i4"), 67)), "index")

    def add_raw(self):
        shape = "shape=13x7"
        for matrix in REAL, WHOLE, REAL.astype("f4") * np.ones(7), np.zeros((13, 7)), np.full((13, 7), 0.1):
            self.reads(self.file("a.bin", matrix.astype("f8").tobytes()), matrix, "row-major", flags=shape)
        for seed in range(20):
            tiny = np.random.default_rng(seed).standard_normal((2, 2))
            self.reads(self.file("tiny.bin", tiny.tobytes()), tiny, flags="shape=2x2")
        self.reads(self.file("twos.bin", np.full(4, 2.0).tobytes()), np.full((2, 2), 2), flags="shape=2x2")
        self.reads(self.file("columns.bin", REAL.T.tobytes()), REAL, "column-major", flags=shape + " transpose")
        self.reads(self.file("a.bin.gz", gzip.compress(REAL.tobytes())), REAL, flags=shape)
        self.reads(self.file("complex.bin", pairs(COMPLEX, "r", "i").tobytes()), COMPLEX, "doubt: ", flags=shape)
        self.reads(self.file("swapped.bin", REAL.astype(">f8").tobytes()), REAL, "doubt: ", "byte order", flags=shape)
        stack = self.file("stack.bin", STACK.tobytes())
        self.reads(stack, STACK[2], flags="shape=5x4 slice=2")
        self.refuses(stack, "3 matrices", "--slice", flags="shape=5x4")
        self.refuses(stack, "480", flags="shape=7x7")
        self.refuses(self.file("square.bin", REAL[:7].tobytes()), "--shape 7x7")
        self.reads(self.file("wide.txt", "1 2 3 4".encode("utf-16-le")), [[1, 2], [3, 4]], flags="shape=2x2")
        self.refuses(self.file("stated.npy", saved(np.save, REAL)), "states", "13 x 7", flags="shape=7x13")

    def add_fortran(self):
        shape = "shape=13x7"
        for marker in "<i", ">i", "<q":
            for matrix in REAL, COMPLEX:
                ordered = matrix.astype(matrix.dtype.newbyteorder(marker[0]))
                size = record(np.array([13, 7], "i4"), marker)
                for content in (record(ordered.T, marker), size + record(ordered.T, marker, piece=101),
                                size + b"".join(record(column, marker) for column in ordered.T),
                                b"".join(record(row, marker) for row in ordered)):
                    self.reads(self.file("fort.10", content), matrix, "Fortran", flags=shape)
        content = record(REAL.T)
        self.reads(self.file("fort.gz", gzip.compress(content)), REAL, flags=shape)
        self.reads(self.file("rows", record(REAL)), REAL, flags=shape + " transpose")
        self.refuses(self.file("fort.10", content), "1 of 728 bytes", "--shape MxN")
        self.refuses(self.file("fort.10", content), "1 of 728 bytes", "392 bytes", flags="shape=7x7")
        for damaged in content[:-8], content[:-1], flipped(content, -4):
            self.refuses(self.file("short", damaged), "cut short or damaged", flags=shape)
        for records in [matrix.T for matrix in STACK], [column for matrix in STACK for column in matrix.T]:
            stack = self.file("stack", b"".join(map(record, records)))
            self.reads(stack, STACK[1], flags="shape=5x4 slice=1")
            self.refuses(stack, "3 matrices", flags="shape=5x4")
        self.refuses(self.file("two", content + record(REAL[0, :2]) + content), "several", flags=shape)

    def test_cases(self):
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
