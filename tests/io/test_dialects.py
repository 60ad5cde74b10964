"""The messages of the readers name each option as the user's interface spells it."""
import gzip
import re
import unittest
from pathlib import Path

import h5py
import numpy as np
import scipy.io

from batch import BatchTest
from samples import REAL, STACK, record, saved, tarred, zipped

SOURCES = Path(__file__).resolve().parents[2] / "src/io"
BARE_FLAG = r"(?<!the lili program's )(?<!lili )--[a-z]"


class Dialects(BatchTest):
    def says(self, path, program, python, dataset="", flags=""):
        """The refusal, or else the notes and doubts, hold these words."""
        def message(output, error):
            if error is not None:
                return error.replace(str(path), "")
            with h5py.File(output) as file:
                return file.attrs["notes"]

        def in_python(output, error):
            self.assertIn(python, message(output, error))
            self.assertNotRegex(message(output, error), BARE_FLAG)

        self.cases.append(("matrix", path, dataset, flags, lambda *found: self.assertIn(program, message(*found))))
        self.cases.append(("matrix", path, dataset, f"{flags} python", in_python))

    def add_raw_doubles(self):
        square, oblong = self.file("square", REAL[:4, :4].tobytes()), self.file("oblong", REAL.tobytes())
        self.says(square, "give --shape MxN.", "give shape=(M, N).")
        self.says(square, "as for --shape 4x4", "as for shape=(4, 4)", flags="shape=3x3")
        self.says(square, "--slice 0 reads", "slice=0 reads", flags="shape=2x4")
        self.says(square, "with --slice K,", "with slice=K,", flags="shape=2x2")
        self.says(oblong, "with --transpose, --shape 13x7 reads", "with transpose=True, shape=(13, 7) reads",
                  flags="shape=13x7 transpose")
        records = self.file("records", record(REAL))
        self.says(records, "with --shape MxN", "with shape=(M, N)")
        self.says(records, "for this --shape,", "for this shape=,", flags="shape=3x3")

    def add_arrays_in_any_wrapping(self):
        npy, hdf5 = saved(np.save, STACK), self.hdf5("stack.h5", {"a": STACK}).read_bytes()
        for stack in npy, hdf5, saved(scipy.io.savemat, {"a": STACK}):
            for content in stack, gzip.compress(stack), tarred({"inner.zip": zipped({"a": stack})}):
                path = self.file("stack", content)
                self.says(path, "with --slice K,", "with slice=K,")
                self.says(path, "no --slice 7 in", "no slice=7 in", flags="slice=7")
        self.says(self.file("pages.mat", saved(scipy.io.savemat, {"a": STACK})), "--slice K takes", "slice=K takes",
                  flags="slice=1")

    def add_datasets(self):
        two, plain = self.hdf5("two.h5", {"a": REAL, "b": REAL}), self.file("a.npy", saved(np.save, REAL))
        self.says(two, "with --dataset NAME", "with dataset= NAME")
        self.says(two, "for --dataset", "for dataset=", dataset="c")
        self.says(self.file("a.zip", zipped({"a": plain.read_bytes(), "README": "text"})), "--dataset chooses",
                  "dataset= chooses")
        self.says(plain, "leave out --dataset", "leave out dataset=", dataset="a")
        self.says(plain, "leave out --shape", "leave out shape=", flags="shape=2x2")
        self.says(self.hdf5("gaps.h5", {"a": np.eye(3)}, {"_FillValue": 0.0}), "use --triangle if",
                  "use the lili program's --triangle if")

    def add_tables(self):
        triangles = "2\n1.5\n2.5 3.5\n" * 2
        for text, flags, program, python in (
            ("1,2,3\n0.5,5.5,7.5\n2.5,8.5,9.5\n3.5,4.5,6.5\n", "", "--header yes to skip it, or --header no to",
             "header=True to skip it, or header=False to"),
            ("1,5\n2,6\n3,9\n", "", "--row-labels yes to skip it, or --row-labels no to",
             "row_labels=True to skip it, or row_labels=False to"),
            ("x,1.5,2.5\ny,3.5,4.5\n7,5.5,6.5\n", "", "add --row-labels yes", "add row_labels=True"),
            ("1.5,x\n3.5,4.5\n", "header=no", "add --header yes", "add header=True"),
            ("1.5 2.5\n3.5 4.5\n", "shape=3x4", "--shape 3x4 needs", "shape=(3, 4) needs"),
            ("1.5 2.5\n3.5 4.5\n", "shape=3x4", "see --header and --row-labels", "see header= and row_labels="),
            ("1.5 2.5 3.5\n4.5\n5.5 6.5 7.5 8.5\n", "", "add --shape MxN", "add shape=(M, N)"),
            ("2 3\n1.5 2.5 3.5 4.5 5.5 6.5\n", "", "add --shape 3x2 --transpose if",
             "add shape=(3, 2) transpose=True if"),
            ("row,col,value\n1,1,2.5\n2,2,3.5\n", "", "--shape sets", "shape= sets"),
            (triangles, "", "with --slice K,", "with slice=K,"),
            (triangles, "slice=2", "no --slice 2:", "no slice=2:"),
            ("only words\nand more\n", "", "; lili --help lists", "; lili --help lists"),
        ):
            self.says(self.file("table", text), program, python, flags=flags)
        self.says(self.file("bare.mtx", "1 1 1.5\n2 1 2.5\n2 2 3.5\n3 3 4.5\n"), "add --triangle lower to",
                  "add the lili program's --triangle lower to")
        self.says(self.file("bare.mtx", "2 2 2\n1 1 1.5\n2 2 3.5\n3 1\n"), "or --header no if", "or header=False if")

    def test_messages(self):
        self.run_cases()


class Sources(unittest.TestCase):
    def test_one_file_spells_the_flags(self):
        # Comments and characters are matched too, so that a quote in one starts no string.
        token = re.compile(r"""//.*|'(?:\\.|[^'\\])'|"((?:\\.|[^"\\\n])*)\"""")
        spelling = set()
        for path in SOURCES.glob("*/*.?pp"):
            if path.parent.name not in ("own", "write"):
                if any(re.search("--[a-z]", literal) for literal in token.findall(path.read_text("utf-8"))):
                    spelling.add(path.relative_to(SOURCES).as_posix())
        self.assertEqual(spelling, {"words/reading_option.hpp"})


if __name__ == "__main__":
    unittest.main()
