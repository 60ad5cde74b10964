"""A reader tells by what share storing can have changed an entry. The driver checks that all ranks agree."""
import gzip
import unittest

import h5py
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

from batch import BatchTest
from samples import REAL, WHOLE, petsc, saved, zipped
from test_harwell import assembled

SYMMETRIC = REAL[:4, :4] + REAL[:4, :4].T


def printed(rows, form, separator=" "):
    return "".join(separator.join(map(form.format, row)) + "\n" for row in rows)


def listed(matrix, form):
    """The upper triangle by columns, as CalculiX writes it."""
    return "".join(f"{i + 1} {j + 1} {form.format(matrix[i, j])}\n" for j in range(len(matrix)) for i in range(j + 1))


class Uncertainty(BatchTest):
    def has(self, path, expected, **job):
        self.gives(path, lambda file: np.testing.assert_allclose(file.attrs["uncertainty"], expected, 1e-14), **job)

    def add_text_formats(self):
        a = SYMMETRIC
        for digits, expected in (5, 0), (6, 5e-6), (9, 5e-9), (16, 5e-16), (17, 0), (19, 0):
            form = f"{{:.{digits - 1}e}}"
            for name, text, flags in (
                ("table", printed(a, form), ""),
                ("commas", printed(a, form, ";").replace(".", ","), ""),
                ("fortran", "4 4\n" + printed(a, form).replace("e", "D"), ""),
                ("complex", printed(a + 1j * a, form), ""),
                ("triangle", printed([row[:i + 1] for i, row in enumerate(a)], form), ""),
                ("stack", f"4\n{printed(a, '{:.7e}')}4\n{printed(a, form)}", "slice=1"),
                ("list", "row col value\n" + listed(a, form), ""),
                ("bare.mtx", listed(a, form), "upper"),
                ("array.mtx", "%%MatrixMarket matrix array real general\n4 4\n" + printed(a.reshape(-1, 1), form), ""),
                ("list.mtx", "%%MatrixMarket matrix coordinate real general\n4 4 10\n" + listed(a, form), ""),
                ("a.rsa", assembled("RSA", a, real=(f"(2E30.{digits - 1})", 2, f"{{:30.{digits - 1}E}}")), ""),
            ):
                self.has(self.file(f"{digits}-{name}", text), expected, flags=flags)
        for name in "job.sti", "job.mas":
            self.has(self.file(name, listed(a, "{:20.13e}")), 5e-14, flags="shape=4x4 upper")
        self.has(self.file("a.gz", gzip.compress(printed(a, "{:.6e}").encode())), 5e-7)

    def add_what_counts_as_digits(self):
        self.has(self.file("longest", "1.5 2.25\n2.25 3.1415927\n"), 5e-8)
        self.has(self.file("leading-zeros", "0.00000125 2.5\n2.5 0.5\n"), 0)
        self.has(self.file("trailing-zeros", "1.50000 2.50000\n2.50000 0.500000\n"), 5e-6)
        self.has(self.file("labels", "id,a,b\n1234567,1.5,2.5\n1234568,2.5,3.5\n"), 0, flags="row-labels=yes")
        self.has(self.file("long-index", "row col value\n1 1 1.5\n100000 1 2.5\n"), 0)

    def add_whole_numbers(self):
        a = 1234567 + WHOLE[:4, :4].astype(int)
        self.has(self.file("table", printed(a, "{}")), 0)
        self.has(self.file("complex", "1234567+2j 3j\n-3j 7654321\n"), 0)
        self.has(self.file("a.mtx", "%%MatrixMarket matrix coordinate integer general\n4 4 10\n" + listed(a, "{}")), 0)
        self.has(self.file("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n"), 0)
        self.has(self.file("a.iua", assembled("IUA", a, real=("(5I9)", 5, "{:9}"))), 0)

    def add_binary_formats(self):
        for kind, expected in ("f2", 2**-11), ("f4", 2**-24), ("c8", 2**-24), ("f8", 0), ("g", 0), ("i2", 0), ("i8", 0):
            a = WHOLE.astype(kind)
            self.has(self.hdf5(f"{kind}.h5", {"a": a}), expected)
            if kind != "g":
                self.has(self.file(f"{kind}.npy", saved(np.save, a)), expected)
                self.has(self.file(f"{kind}.npz", zipped({"a.npy": saved(np.save, a)})), expected)
            if kind not in ("f2", "g"):
                self.has(self.file(f"{kind}.mat", saved(scipy.io.savemat, {"a": a})), expected)
                self.has(self.file(f"{kind}.npz", saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(a))), expected)
        for width, expected in (4, 2**-24), (8, 0):
            self.has(self.file("petsc", petsc(REAL, width=width)), expected)
            stored = scipy.sparse.csc_matrix(REAL)
            path = self.hdf5("sparse.mat", {"S/data": stored.data.astype(f"f{width}"), "S/ir": stored.indices,
                                            "S/jc": stored.indptr})
            with h5py.File(path, "a") as file:
                file["S"].attrs["MATLAB_sparse"] = np.uint64(len(REAL))
            self.has(path, expected)

    def add_frames(self):
        for kinds, expected in (("f8", "f4", "i8"), 2**-24), (("f2", "f4", "f8"), 2**-11), (("f8", "i4"), 0):
            path = self.path("frame.h5")
            pd.DataFrame({kind: WHOLE[:, 0].astype(kind) for kind in kinds}).to_hdf(path, key="df")
            self.has(path, expected)

    def add_packed_numbers(self):
        for kind, expected in ("i1", 2**-8), ("i2", 2**-16), ("i8", 0), ("f4", 2**-24):
            self.has(self.hdf5("scaled.h5", {"a": WHOLE.astype(kind)}, {"scale_factor": 0.1}), expected)
        self.has(self.hdf5("offset.h5", {"a": WHOLE.astype("i2")}, {"add_offset": 100}), 0)

    def test_uncertainty(self):
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
