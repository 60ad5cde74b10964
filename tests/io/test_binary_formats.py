"""HDF5 and .npy as other programs write them, and the formats that are refused by name."""
import gzip
import os
import pickle
import unittest

import h5py
import numpy as np
import scipy.io
import scipy.sparse

from batch import DOUBLE_TOLERANCE, BatchTest
from samples import COMPLEX, RANDOM, REAL, SPARSE_COMPLEX, STACK, WHOLE, pairs, saved


class BinaryFormats(BatchTest):
    grid = (2, 3)

    def matlab(self, name, fill):
        path = self.path(name)
        with h5py.File(path, "w", userblock_size=512) as file:
            def variable(key, data, kind="double", **attributes):
                file.create_dataset(key, data=data).attrs.update(MATLAB_class=np.bytes_(kind), **attributes)
            fill(file, variable)
        with open(path, "r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64")
        return path

    def add_hdf5_types(self):
        for kind in "i1 u1 <i2 >u2 >i4 <u4 i8 >u8 f2 >f4 >f8 longdouble".split():
            signed = WHOLE - (0 if "u" in kind else 50)
            self.reads(self.hdf5(f"{kind}.h5", {"a": signed.astype(kind)}), signed)
        self.reads(self.hdf5("bool.h5", {"a": WHOLE > 50}), (WHOLE > 50) * 1.0)
        self.reads(self.hdf5("single.h5", {"a": REAL.astype("f4")}), REAL.astype("f4"), "32-bit", tolerance=2.0**-19)
        self.reads(self.hdf5("double.h5", {"a": REAL}), REAL, tolerance=DOUBLE_TOLERANCE)
        self.reads(self.hdf5("as-complex.h5", {"a": REAL}), REAL + 0j, flags="complex")
        self.reads(self.hdf5("c8.h5", {"a": COMPLEX.astype("c8")}), COMPLEX.astype("c8"))
        for names in ("r", "i"), ("real", "imag"), ("Re", "Im"):
            self.reads(self.hdf5("pair.h5", {"a": pairs(COMPLEX, *names, ">f8", swapped=True)}), COMPLEX)
        self.reads(self.hdf5("plain-transpose.h5", {"a": COMPLEX}), COMPLEX.T, flags="transpose")
        self.refuses(self.hdf5("records.h5", {"a": pairs(COMPLEX, "x", "y")}), "records", "{r, i}")
        self.refuses(self.hdf5("text.h5", {"a": np.array([[b"1", b"2"]])}), "not numeric")

    def add_hdf5_native_complex(self):
        """The class that HDF5 2 has for them. h5py is taken to be built with the same release as lili."""
        if not hasattr(h5py.h5t, "COMPLEX_IEEE_F64LE"):
            return
        for name, kind in ("F64LE", "<c16"), ("F64BE", ">c16"), ("F32LE", "<c8"), ("F32BE", ">c8"):
            path, stored = self.path(f"native-{name}.h5"), getattr(h5py.h5t, f"COMPLEX_IEEE_{name}")
            with h5py.File(path, "w") as file:
                dataset = h5py.h5d.create(file.id, b"a", stored, h5py.h5s.create_simple(COMPLEX.shape))
                dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, COMPLEX.astype(kind), stored)
            tolerance = DOUBLE_TOLERANCE if "64" in name else 2.0**-19
            self.reads(path, COMPLEX.astype(kind), f"complex {name[1:3]}-bit", tolerance=tolerance)
            self.reads(path, COMPLEX.astype(kind).T, flags="transpose collective")

    def add_hdf5_layouts(self):
        repetitive = np.tile(RANDOM.integers(0, 4, (20, 9)), (3, 5)) * 1.0
        for flags in "", "transpose", "collective":
            for layout in ({}, dict(chunks=(1, 1)), dict(chunks=(60, 1), compression="gzip"),
                           dict(chunks=(7, 11), compression="gzip", shuffle=True, fletcher32=True),
                           dict(chunks=(9, 9), compression="lzf", shuffle=True, fletcher32=True),
                           dict(chunks=(60, 45), compression="lzf"), dict(chunks=(99, 99), maxshape=(None, None))):
                self.reads(self.hdf5("layout.h5", {"run/1/a": repetitive}, **layout),
                           repetitive.T if flags == "transpose" else repetitive, "/run/1/a", flags=flags)
        large = RANDOM.integers(0, 9, (700, 400))
        self.reads(self.hdf5("one-chunk.h5", {"a": large.astype("i1")}, chunks=large.shape, compression="lzf"), large)
        self.reads(self.hdf5("tiny.h5", {"a": [[2.0]]}), [[2.0]], flags="collective")
        self.reads(self.hdf5("misnamed.csv", {"a": REAL}), REAL)

    def add_hdf5_choices(self):
        several = self.hdf5("several.h5", {"g/a": REAL, "b": WHOLE[:2], "line": REAL[0], "cube": np.ones((2, 3, 4))})
        self.refuses(several, "/g/a (13 x 7)", "/b (2 x 7)", "--dataset")
        self.reads(several, REAL, dataset="g/a")
        self.reads(several, WHOLE[:2], dataset="/b")
        self.refuses(several, "no dataset /c", "/g/a", dataset="c")
        self.refuses(several, "/g/a", dataset="g")
        self.refuses(several, "3-D", "2 x 3 x 4", dataset="cube")
        self.refuses(self.hdf5("nothing.h5", {}), "holds nothing")
        self.refuses(self.hdf5("empty.h5", {"a": np.ones((0, 4))}), "empty")
        self.refuses(self.file("a.csv", "1,2\n"), "has no datasets", dataset="a")
        links = self.hdf5("links.h5", {"a": REAL, "n": 3, "title": "x"})
        with h5py.File(links, "a") as file:
            file["alias"], file["loop"], file["dangling"] = h5py.SoftLink("/a"), file["/"], h5py.SoftLink("/no")
            file["outside"] = h5py.ExternalLink(several.name, "/b")
        self.reads(links, REAL)
        self.reads(links, WHOLE[:2], dataset="outside")

    def add_hdf5_faults(self):
        whole = self.hdf5("whole.h5", {"a": RANDOM.standard_normal((99, 99))}, chunks=(20, 20), compression="gzip")
        content = whole.read_bytes()
        for length in 4, 100, len(content) - 1:
            self.refuses(self.file("short.h5", content[:length]), "cut short")
        self.refuses(self.file("damaged.h5", content[:-2000] + bytes(50) + content[-1950:]), "dataset /a", "damaged")
        lzf = self.hdf5("lzf.h5", {"a": np.ones((9, 9))}, chunks=(9, 9), compression="lzf")
        with h5py.File(lzf, "a") as file:
            file["a"].id.write_direct_chunk((0, 0), b"\xff\xff\xff")
        self.refuses(lzf, "damaged")
        odd = self.path("odd.h5")
        with h5py.File(odd, "w") as file:
            file.create_dataset("huge", (10**8, 10**8), "f8", chunks=(9, 9))
            file.create_dataset("endless", (2**40, 2), "f8", chunks=(9, 2))
            file.create_dataset("unwritten", (2, 2), "f8")
            file.create_dataset("filtered", (2, 2), "f8", compression=40000, allow_unknown_filter=True)
            layout = h5py.VirtualLayout((2, 2), "f8")
            layout[:] = h5py.VirtualSource("gone.h5", "a", (2, 2))
            file.create_virtual_dataset("virtual", layout)
        self.gives(odd, lambda file: self.assertEqual(file.attrs["rows"], 10**8), dataset="huge", flags="probe")
        self.refuses(odd, "too large", dataset="endless")
        self.reads(odd, np.zeros((2, 2)), "Nothing was ever written", dataset="unwritten")
        self.refuses(odd, "40000", "HDF5_PLUGIN_PATH", dataset="filtered")
        self.refuses(odd, "other files", dataset="virtual")
        busy = self.hdf5("busy.h5", {"a": REAL})
        self.addCleanup(h5py.File(busy, "a").close)
        if "HDF5_USE_FILE_LOCKING" not in os.environ:
            self.refuses(busy, "another program")

    def add_matlab(self):
        def workspace(file, variable):
            variable("A", REAL.T)
            variable("title", np.array([[104], [105]], "u2"), "char")
            variable("label", np.ones((1, 6), "u4"), "string")
            variable("none", np.zeros(2, "u8"), MATLAB_empty=1)
            variable("#refs#/b", WHOLE)

        def sparse(file, variable):
            matrix = scipy.sparse.csc_matrix(SPARSE_COMPLEX)
            file.create_group("S").attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
            file["S/data"] = pairs(matrix.data, "real", "imag")
            file["S/ir"], file["S/jc"] = matrix.indices, matrix.indptr
            variable("n", [[3.0]])

        path = self.matlab("workspace.mat", workspace)
        self.reads(path, REAL, "MATLAB variable /A")
        self.reads(path, REAL.T, flags="transpose")
        self.refuses(path, "char", dataset="title")
        self.reads(self.matlab("z.mat", lambda _, variable: variable("Z", pairs(COMPLEX.T, "real", "imag"))), COMPLEX)
        self.reads(self.matlab("sparse.mat", sparse), SPARSE_COMPLEX, "MATLAB variable /S, sparse")
        self.refuses(self.file("old.mat", saved(scipy.io.savemat, {"A": REAL}, format="4")), "version 4")

    def add_slices(self):
        for stack in STACK, (STACK * 1j).astype("c8"):
            paths = [self.file("stack.npy", saved(np.save, np.array(stack, order=order))) for order in "CF"]
            paths += [self.hdf5("stack.h5", {"a": stack}, **layout)
                      for layout in ({}, dict(chunks=(2, 3, 2), compression="gzip"))]
            paths.append(self.matlab("stack.mat", lambda _, variable: variable("A", stack.T)))
            for path in paths:
                self.reads(path, stack[0], flags="slice=0 collective")
                self.reads(path, stack[2].T, "matrix 2 of an array of 3 x 5 x 4", flags="slice=2 transpose")
                self.refuses(path, "3 x 5 x 4", "--slice K")
                self.refuses(path, "no --slice 3", flags="slice=3")
        self.reads(self.hdf5("beside.h5", {"a": REAL, "stack": STACK}), STACK[1], flags="slice=1")
        self.refuses(self.file("four.npy", saved(np.save, [STACK])), "4-D", flags="slice=0")

    def add_netcdf(self):
        packed = WHOLE.astype("i2")
        self.reads(self.hdf5("packed.nc", {"a": packed}, dict(scale_factor=[0.25], add_offset=-3.0, _FillValue=-99)),
                   WHOLE * 0.25 - 3, "scale_factor 0.25", tolerance=2.0**-14)
        self.reads(self.hdf5("unsigned.nc", {"a": np.array([[-1, 1]], "i1")}, dict(_Unsigned="true")), [[255, 1]])
        self.refuses(self.hdf5("text-scale.nc", {"a": packed}, dict(scale_factor="2")), "scale_factor")
        for kind, name, mark in ("i2", "_FillValue", -99), ("f4", "missing_value", 1e20), ("f8", "_FillValue", np.nan):
            holed = WHOLE.astype(kind)
            holed[2, 5] = mark
            path = self.hdf5("holed.nc", {"a": holed}, {name: mark})
            self.refuses(path, "[2, 5]", "fill value")
            self.refuses(path, "[2, 5]", flags="lower transpose")
            self.reads(path, holed, flags="lower")
        default = 9.969209968386869e36
        self.refuses(self.hdf5("default.nc", {"a": [[1, default]]}, dict(_Netcdf4Dimid=0), fillvalue=default), "[0, 1]")
        self.reads(self.hdf5("h5py-fill.h5", {"a": [[1.0, 5.0]]}, fillvalue=5), [[1, 5]])

    def add_npy(self):
        for kind in "i1 u1 >i2 u2 i4 >u4 >i8 u8 f2 >f2 f4 >f4 >f8".split():
            signed = WHOLE if "u" in kind else (WHOLE - 50) / (4 if "f" in kind else 1)
            self.reads(self.file(f"{kind}.npy", saved(np.save, signed.astype(kind))), signed)
        halves = np.arange(2**16, dtype="u2").view("f2").reshape(256, 256)
        self.reads(self.file("halves.npy", saved(np.save, halves)), halves.astype(float))
        for matrix in REAL, COMPLEX, COMPLEX.astype(">c8"), WHOLE > 50, REAL[:1], REAL[:, :1]:
            for order in "CF":
                path = self.file(f"{order}.npy", saved(np.save, np.array(matrix, order=order)))
                self.reads(path, matrix)
                self.reads(path, matrix.T + 0j, flags="transpose complex")
        for version in (2, 0), (3, 0):
            self.reads(self.file("version.bin", saved(np.lib.format.write_array, REAL, version)), REAL)
        content = saved(np.save, REAL)
        self.reads(self.file("python2.npy", content.replace(b"(13, 7), }  ", b"(13L, 7L), }")), REAL)
        self.refuses(self.file("short.npy", content[:-1]), "cut short")
        self.refuses(self.file("header.npy", content[:40]), "cut short")
        self.refuses(self.file("twice.npy", content * 2), "several arrays")
        self.refuses(self.file("negative.npy", content.replace(b"(13, 7)", b"(-1, 7)")), "shape")
        self.refuses(self.file("line.npy", saved(np.save, REAL[0])), "1-D array of 7", "two dimensions")
        self.refuses(self.file("objects.npy", saved(np.save, scipy.sparse.eye(3))), "save_npz")
        self.refuses(self.file("records.npy", saved(np.save, pairs(COMPLEX, "x", "y"))), "records")
        self.refuses(self.file("strings.npy", saved(np.save, np.array([["a"]]))), "<U1")

    def add_foreign_formats(self):
        for content, word in ((pickle.dumps(REAL), "pickle"), (b"CDF\1\0\0", "nccopy"),
                              (WHOLE.tobytes(), "binary"), ("<!DOCTYPE html>\n<p>1</p>", "HTML"), ("", "empty"),
                              ("[[1, 2],\n [3, 4]]", "JSON"), (gzip.compress(b"\n"), "empty")):
            self.refuses(self.file("foreign", content), word)
        self.refuses(self.path("absent"), "no such file")
        self.refuses(self.folder, "directory")
        pipe = self.path("pipe")
        os.mkfifo(pipe)
        self.refuses(pipe, "pipe")

    def test_cases(self):
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
