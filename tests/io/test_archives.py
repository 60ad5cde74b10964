"""Compression, archives, and the .npz files of NumPy and SciPy."""
import bz2
import gzip
import lzma
import tarfile
import unittest
import zipfile

import numpy as np
import scipy.io
import scipy.sparse

from batch import BatchTest
from samples import COMPLEX, RANDOM, REAL, SPARSE, SPARSE_COMPLEX, STACK, WHOLE, flipped, saved, tarred, zipped, zstd

COMPRESSORS = gzip.compress, bz2.compress, lzma.compress, zstd
TABLE = saved(np.savetxt, REAL)
MARKET = saved(scipy.io.mmwrite, scipy.sparse.coo_matrix(WHOLE))
NPY = saved(np.save, REAL)


class Archives(BatchTest):
    grid = (3, 1)

    def add_compression(self):
        hdf5 = self.hdf5("a.h5", {"a": REAL}, chunks=(4, 4)).read_bytes()
        for compress in COMPRESSORS:
            for content in TABLE, NPY, hdf5, saved(scipy.io.savemat, {"A": REAL}):
                self.reads(self.file("packed", compress(content)), REAL, flags="collective")
            self.reads(self.file("joined", compress(TABLE[:99]) + compress(TABLE[99:])), REAL)
            self.refuses(self.file("nothing", compress(b"")), "empty")
            for content in TABLE, NPY:
                packed = compress(content)
                for length in 12, len(packed) // 2, len(packed) - 2:
                    self.refuses(self.file("short", packed[:length]), "cut short")
                self.refuses(self.file("damaged", flipped(packed, len(packed) // 2)), "damaged")
        self.reads(self.file("padded.gz", gzip.compress(TABLE) + bytes(100)), REAL)
        self.refuses(self.file("short.npy.gz", gzip.compress(NPY[:-8])), "cut short")
        self.refuses(self.file("long.npy.gz", gzip.compress(NPY * 2)), "several arrays")
        self.refuses(self.file("bare.mtx.xz", lzma.compress(b"1 1 1\n")), "%%MatrixMarket")

    def add_several_tiles(self):
        large = RANDOM.integers(0, 9, (700, 400)).astype("i1")
        for order in "CF":
            path = self.file("large.npz", saved(np.savez, np.array(large, order=order)))
            self.reads(path, large.T, flags="transpose")
        self.reads(self.file("large.npz", saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(large), False)), large)

    def add_archives(self):
        for pack in (zipped, lambda members: zipped(members, zipfile.ZIP_STORED), tarred,
                     lambda members: tarred(members, "gz", tarfile.GNU_FORMAT), lambda members: tarred(members, "xz")):
            self.reads(self.file("one", pack({"README": b"hello", "data/größe.csv": TABLE, "data/._a.csv": b"\0\5"})),
                       REAL, "member data/größe.csv")
            two = self.file("two", pack({"./run/a.mtx": MARKET, "./run/b.npy": NPY}))
            self.refuses(two, "run/a.mtx", "run/b (13 x 7)", "--dataset")
            for name in "run/b.npy", "./run/b.npy", "run/b", "b":
                self.reads(two, REAL, dataset=name)
            self.reads(two, WHOLE, dataset="a.mtx")
            self.refuses(two, "no member run/a.mxt", "did you mean run/a.mtx", dataset="run/a.mxt")
            self.refuses(self.file("ragged", pack({"a.csv": b"1 2\n3 4\n5\n"})), "member a.csv, line 3")
            content = pack({"a.npy": saved(np.save, RANDOM.standard_normal((40, 40)))})
            self.refuses(self.file("short", content[:len(content) // 2]), "cut short")
            if not content.startswith(b"a.npy"):  # a bare tar file has no checksum of its data
                self.refuses(self.file("damaged", flipped(content, len(content) // 2)), "damaged")
        collection = {"plate/plate_b.mtx": b"1", "plate/plate.mtx": MARKET}
        self.reads(self.file("plate.tar.gz", tarred(collection, "gz")), WHOLE, "Passed over plate/plate_b.mtx")
        self.reads(self.file("again.tar", tarred([("a", MARKET), ("a", TABLE)])), REAL, dataset="a")
        self.refuses(self.file("empty.zip", zipped({})), "holds nothing")
        self.refuses(self.file("book.xlsx", zipped({"xl/workbook.xml": b""})), "CSV")

    def add_nesting(self):
        inner = saved(scipy.io.savemat, {"K": REAL, "M": WHOLE})
        nested = self.file("nested.tgz", tarred({"a.zip": zipped({"k.mat.bz2": bz2.compress(inner)})}, "gz"))
        for name in "M", "a.zip/k.mat.bz2/M", "k.mat.bz2/M":
            self.reads(nested, WHOLE, dataset=name)
        self.refuses(nested, "K (13 x 7)", "--dataset")
        for wrap in gzip.compress, bz2.compress, lambda content: zipped({"a": content}):
            content = TABLE
            for _ in range(4):
                content = wrap(content)
            self.reads(self.file("deep", content), REAL)
            self.refuses(self.file("deeper", wrap(content)), "limit of 4 layers")

    def add_hostile_archives(self):
        self.outside = self.folder / "outside"
        self.reads(self.file("absolute.tar", tarred({str(self.outside): TABLE})), REAL)
        self.refuses(self.file("link.tar", tarred({"a.csv": str(self.file("a.csv", TABLE))})), "holds nothing")
        self.refuses(self.file("lines.zip", zipped({"a\nb": b"1", "c": b"1"})), "a?b")
        self.refuses(self.file("crowd.tar", tarred({"a": "b"})[:512] * 10001 + bytes(1024)), "10000 members")
        self.refuses(self.file("bomb.zst", zstd(bytes(2**24)) * 80), "limit of 1 GiB", flags="shape=2x2")
        self.refuses(self.file("pickled.npz", saved(np.savez, np.array([[{}]]))), "Python objects")

    def add_npz(self):
        for save in np.savez, np.savez_compressed:
            path = self.file("run.npz", saved(save, K=COMPLEX, n=3, line=REAL[0], stack=np.asfortranarray(STACK)))
            self.reads(path, COMPLEX)
            self.reads(path, STACK[2], flags="slice=2")
            self.refuses(path, "3 x 5 x 4", "--slice", dataset="stack")
            self.refuses(path, "no member k", "did you mean K", dataset="k")

    def add_sparse_npz(self):
        def npz(matrix, **changes):
            arrays = dict(np.load(self.file("whole.npz", saved(scipy.sparse.save_npz, matrix))))
            return self.file("sparse.npz", saved(np.savez, **{**arrays, **changes}))

        for kind in "csr", "csc", "coo", "dia", "bsr":
            for matrix in SPARSE, SPARSE_COMPLEX.T, SPARSE != 0, np.zeros((4, 3)):
                self.reads(npz(scipy.sparse.coo_matrix(matrix).asformat(kind)), matrix, kind)
        rows = scipy.sparse.csr_matrix(SPARSE)
        self.reads(npz(rows.tobsr((2, 3))), SPARSE.T, flags="transpose")
        self.reads(npz(rows, format="csr", indices=rows.indices.astype(">i8")), SPARSE)
        self.reads(npz(scipy.sparse.coo_matrix(([1, 2], ([0, 0], [1, 1])))), [[0, 3]])
        self.refuses(npz(rows, indices=rows.indices + 2), "index 9 is not from 0 to 8")
        self.refuses(npz(rows.tocoo(), row=-rows.tocoo().row), "index -")
        self.refuses(npz(rows, indptr=rows.indptr[::-1]), "first pointer")
        self.refuses(npz(rows, indptr=np.r_[0, 5, rows.indptr[2:] * 0]), "decrease")
        self.refuses(npz(rows, indptr=np.minimum(rows.indptr, 5)), "account for 5")
        self.refuses(npz(rows, data=rows.data[1:]), "do not fit")
        self.refuses(npz(rows, format="lil"), "tocsr")
        self.refuses(npz(rows, shape=[2**40, 2]), "too large")

    def test_cases(self):
        self.run_cases()
        self.assertFalse(self.outside.exists())


if __name__ == "__main__":
    unittest.main()
