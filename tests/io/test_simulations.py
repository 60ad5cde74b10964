"""Text as simulation programs save it: triangles, tables under short lines, several in a file, and bare lists."""
import gzip
import itertools
import re
import unittest

import h5py
import numpy as np

from batch import BatchTest
from samples import zipped

SIDES = "lower", "upper"
FRONTS = "", "{0} ", "{0}\n", "{0} {0}\n"
PAIRS = "({!r},{!r})", "( {:.6E}, {:14.6E} )", "{!r}{:+}j"


def cell(x, pair=PAIRS[0]):
    return pair.format(x.real, x.imag) if isinstance(x, complex) else repr(x)


def lines(rows, pair=PAIRS[0], separator=" "):
    return "".join(separator.join(cell(x, pair) for x in row) + "\n" for row in rows)


def half(matrix, side):
    return [row[:i + 1] if side == "lower" else row[i:] for i, row in enumerate(matrix.tolist())]


def triangle(matrix, side, front="", **form):
    return front.format(len(matrix)) + lines(half(matrix, side), **form)


def marked(matrix, per_line=8):
    """As ABACUS writes a matrix under comments: each row has a mark, and is wrapped."""
    text = f"#------\n# ionic step 1\n# rows {len(matrix)}\n# columns {len(matrix)}\n#------\n"
    for i, row in enumerate(half(matrix, "upper")):
        text += f"Row {i + 1}\n" + lines(row[k:k + per_line] for k in range(0, len(row), per_line))
    return text


def k_points(*matrices):
    """As DFTB+ writes them: a column on each line, and a complex entry as two numbers."""
    flag = "F" if np.iscomplexobj(matrices[0]) else "T"
    text = f"#      REAL   NALLORB   NKPOINT\n {flag:>10}{len(matrices[0]):10}{len(matrices):10}\n"
    for k, matrix in enumerate(matrices):
        text += f"#   IKPOINT\n {k + 1:10}\n# MATRIX\n"
        text += "".join("".join(map("{:24.15E}".format, line)) + "\n" for line in matrix.T.copy().view(float))
    return text


def entries(matrix, **form):
    return lines(((i + 1, j + 1, matrix[i, j].item()) for i, j in np.argwhere(matrix).tolist()), **form)


class Simulations(BatchTest):
    grid = (2, 1)

    def setUp(self):
        super().setUp()
        self.random = np.random.default_rng(6)

    def hermitian(self, n, complex_=False):
        """Exact in six digits, with no zero and no whole number."""
        real, imaginary = (2 * self.random.integers(-70, 70, (2, n, n)) + 1) / 16
        real, imaginary = np.tril(real) + np.tril(real, -1).T, np.tril(imaginary, -1) - np.tril(imaginary, -1).T
        return real + 1j * imaginary if complex_ else real

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def respaced(self, text):
        """The same with other spacing, blank lines, line ends and packing."""
        text = re.sub(r"(?m)^| +", lambda old: self.pick("", " ", "   ") + old[0][:1], text)
        text = re.sub("\n", lambda _: self.pick("\n", "\n", " \n", "\n\n", "\n \t\n"), text)
        text = text.replace("\n", self.pick("\n", "\r\n", "\r")).encode(self.pick("utf-8", "utf-8-sig", "utf-16"))
        return self.pick(text, text, gzip.compress(text))

    def means(self, content, matrix, *notes, name="text", flags=""):
        """The text gives the matrix, and a doubt only if the notes ask for one."""
        def check(file):
            self.assertEqual(file["matrix"].shape, np.shape(matrix), content)
            np.testing.assert_array_equal(file["matrix"][:], matrix, repr(content))
            self.assertEqual(file["matrix"].dtype.kind == "c", np.iscomplexobj(matrix))
            self.assertEqual("doubt" in file.attrs["notes"], "doubt" in notes, file.attrs["notes"])
            for note in notes:
                self.assertIn(note, file.attrs["notes"])
        self.gives(self.file(name, content), check, flags=flags)

    def fails(self, content, *words, name="text", flags=""):
        self.refuses(self.file(name, content), *words, flags=flags)

    def add_triangles(self):
        for n, side, front, complex_ in itertools.product((3, 4, 23), SIDES, FRONTS, (False, True)):
            a = self.hermitian(n, complex_)
            text = triangle(a, side, front, pair=self.pick(*PAIRS))
            self.means(self.respaced(text), a, f"{side} triangle", "Hermitian" if complex_ else "symmetric")
        a = self.hermitian(5, True)
        for side in SIDES:
            for flags in "lower", "upper", "shape=5x5", "slice=3", "header=no", "row-labels=no":
                self.means(triangle(a, side), a, flags=flags)
            self.means(triangle(a, side), a.T, flags="transpose")
            self.means(triangle(a, side, "{0}\n"), a, "Line 1 gives the order", flags="header=yes")
            self.means("The matrix\n" + triangle(a, side).replace("\n", "\n# a row\n"), a, "Skipped 1 line")
            self.means("1 2 3 4 5\n" + triangle(a, side), a, flags="header=yes")
            self.fails(triangle(a, side), "no header", flags="header=yes")
            self.fails(triangle(a, side, "{0} "), "line", flags="header=no")
            self.fails(triangle(a, side), "5 x 5", "--shape 6x6", flags="shape=6x6")
            self.fails(triangle(a + np.diag([0, 0, 0.5j, 0, 0]), side), "row 3", "Hermitian")
            self.means(triangle(a + 1e-17j * np.eye(5), side), a + 1e-17j * np.eye(5))
            for separator, front in itertools.product(",;\t", ("", "{0}\n")):
                self.means(triangle(a.real, side, front, separator=separator), a.real)
            self.means(triangle(a.real, side).replace(".", ","), a.real)
        self.means("5" + "".join(f"\t{line}\n" for line in triangle(a, "upper", separator="\t").splitlines()), a)
        self.means("5 " + lines(a.tolist()), a, "is the order")
        small = [[1, 2, 4], [2, 3, 5], [4, 5, 6]]
        for text in "1\n2 3\n4 5 6\n", "1,,\n2,3,\n4,5,6\n", "1,2,4\n,3,5\n,,6\n", "3 1 2 4\n 3 5\n 6":
            self.means(text, small)
        self.means(" 1.0\n 2*0.5\n 2.0 2*3.0\n", [[1, 0.5, 2], [0.5, 0.5, 3], [2, 3, 3]])
        self.fails(",,1\n,2,3\n4,5,6\n", "empty")
        self.fails("1,,,\n2,3,,\n4,5,6,\n,7,8,9,1\n", "line 4", "columns")
        self.fails("4\n1.5\n2.5 3.5\n4.5 5.5 6.5\n", "3 of its 4 rows", "diagonal")
        self.fails("4\n1.5 2.5 3.5\n4.5 5.5\n6.5\n", "given as 4")

    def add_smallest_triangles(self):
        a, z = self.hermitian(2), self.hermitian(2, True)
        for side in SIDES:
            self.fails(triangle(a, side), "order 2", f"--triangle {side}")
            self.fails(triangle(a, side), "order 2", flags="shape=2x2")
            self.means(triangle(a, side), a, flags=side)
            self.means(triangle(a, side, "{0}\n"), a)
            self.means(triangle(z, side, "{0} "), z)
        self.means(triangle(a, "upper", "{0} "), a)
        self.fails("2 1 0\n1", "order 2", "cut short")
        self.means("1 (0.5,0)\n", [[0.5 + 0j]])
        self.means("1 0.5\n", [[1, 0.5]])
        for flags in "header=yes", "shape=1x1":
            self.means("1 0.5\n", [[0.5]], flags=flags)

    def add_short_lines(self):
        for n, complex_ in itertools.product((1, 2, 3, 4, 19), (False, True)):
            a, b = self.hermitian(n, complex_), self.hermitian(n, complex_)
            self.means(self.respaced(k_points(a)), a, "Skipped 2 lines")
            self.means(self.respaced(k_points(b, a, b)), a, "matrix 1 of 3", flags="slice=1")
            self.fails(k_points(a, b), "2 matrices", "--slice K")
        self.means(k_points(a).replace("NKPOINT", "NKPOINT 2 more words"), a, "DFTB+")
        self.fails(k_points(a, b).rpartition("#   IKPOINT")[0], "1 of the 2", "cut short")
        a = self.hermitian(6)
        table = lines(a.tolist())
        for flags in "header=yes", "shape=6x6", "slice=2", "upper":
            self.means(k_points(a), a, flags=flags)
        for top in "# k\n0.5 0.0 0.25\n# H\n", "6 1\n1\n%\n", "A title\n1 1\n# H\na b c d e f\n", "# k\n1\n# H\n":
            self.means(top + table, a, "Skipped")
            self.means(top + table.replace(" ", ",").replace("\n", "\n# a row\n"), a)
        self.means("T 6 1\n1\n" + table, a, flags="header=yes")
        self.means("T 6 1\n# k\n1\n" + table, a)
        self.fails(k_points(a), "line", flags="header=no")
        self.fails("# a title\n1.5 2.5\n" + table, "line 3")
        self.fails("9\n# the rows\n" + table, "gives the size")
        self.fails("# A\n1.5 2.5\n3.5 4.5\n# B\n" + table, "line 5")
        self.fails(k_points(a) + "1.5 2.5\n", "line 12", "after the 6 rows")
        self.fails("T 6 1\n#\n" + lines(a[:3].tolist()), "3 of its 6 rows", "imaginary", "--shape 3x6")
        self.means("T 6 1\n#\n" + lines(a[:3].tolist()), a[:3], flags="shape=3x6")
        self.fails("# NATOM\n 1\n# IATOM NNEIGH NORB\n 1 1 1\n# IATOM1\n 1 0 1 0 0 0\n# MATRIX\n 0.5\n", "WriteHS")

    def add_stacks(self):
        forms = [marked, lambda a: "# step\n" + lines(a.tolist()), lambda a: lines(a.tolist()) + "\n",
                 lambda a: f"{len(a)}\n" + lines(a.tolist())]
        forms += [lambda a, side=side, front=front: triangle(a, side, front) for side in SIDES for front in FRONTS[:3]]
        for form in forms:
            n, complex_ = self.pick(3, 4, 11), self.pick(False, True)
            stack = [self.hermitian(n, complex_) for _ in range(3)]
            text = "".join(map(form, stack))
            for k in 0, 2:
                self.means(text, stack[k], f"matrix {k} of 3", flags=f"slice={k}")
            self.fails(text, "no --slice 3", flags="slice=3")
            self.fails(text + form(self.hermitian(n + 1, complex_)), "line", flags="slice=0")
        for n in 2, 9, 20:
            a = self.hermitian(n, n == 9)
            self.means(self.respaced(marked(a)), a)
            self.fails(marked(a) * 2, "2 matrices", "--slice K")
        self.fails(marked(a).replace("Row 7", "Row 8"), "Row 8", "out of turn")
        self.fails(triangle(a, "upper", "{0} ") * 2, "2 matrices", "--slice K")

    def add_cut_files(self):
        """Cut after any word but the last, a file that shows its order gives no smaller square matrix."""
        def examine(output, error):
            if error is None:
                with h5py.File(output) as file:
                    self.assertNotEqual(*file["matrix"].shape)
            else:
                self.assertNotIn("FAILURE", error)

        a, z = self.hermitian(4), self.hermitian(2, True)
        # The first few words alone are a small plain table.
        for text, start in ((triangle(a, "upper"), 2), (triangle(a, "upper", "{0} "), 2), (marked(a, 3), 17),
                            (triangle(a, "lower", "{0}\n"), 2), (triangle(a, "lower", "{0} "), 5),
                            ("# n = 4\n" + triangle(a, "lower"), 6), ("T 4 1\n#\n" + triangle(a, "lower"), 5),
                            (k_points(z, z), 8)):
            for word in list(re.finditer(r"\S+", text))[start - 1:-1]:
                path = self.file("cut", text[:word.end()] + self.pick("", "\n"))
                self.cases.append(("matrix", path, "", "", examine))
        cut = triangle(a[:3, :3], "lower")
        self.fails(cut + "1.5 2.5\n", "line 4", "should have 4", "cut short")
        self.fails("# rows: 4\n" + cut, "row 3", "cut short", "--shape 3x3")
        self.means("# rows: 4\n" + cut, a[:3, :3], flags="shape=3x3")
        self.means(cut[:-1], a[:3, :3], "doubt", "no line end")
        self.means("a b c d\n" + cut, a[:3, :3], "doubt", "4 columns")

    def add_spoilt_rows(self):
        """A row with a fault is not passed over to leave a smaller triangle."""
        a = self.hermitian(4)
        for side, fault, i in itertools.product(SIDES, ("NA", "****", "1.5x"), range(4)):
            rows = [list(map(cell, row)) for row in half(a, side)]
            rows[i][self.random.integers(len(rows[i]))] = fault
            self.fails("".join(" ".join(row) + "\n" for row in rows), "line")
        self.fails("A = [" + triangle(a, "upper"), "line")
        self.fails("2 4 0 4\n# a row\n1 0 4\n2 1\n3\n", "line 3")
        self.fails("# A\n1.5\n2.5 3.5\n4.5 5.5\n# B\n" + triangle(a[1:, 1:], "lower"), "line 3")
        self.fails("T 1 1\n# k\n1\n# H\n", "cut short", flags="shape=1x1")
        self.fails("NA NA NA NA\n" + triangle(a[1:, 1:], "upper"), "line 1")
        self.fails(k_points(a).replace(f"{a[0, 0]:.15E}", "****", 1), "line 6, column 1", "Fortran")

    def add_pairs(self):
        z = self.hermitian(4, True)
        for pair in PAIRS[:2]:
            for top, flags in ("", "shape=4x4"), ("i j value\n", ""), ("4 4 16\n", ""):
                self.means(top + entries(z, pair=pair), z, flags=flags)
            self.means("row,col,value\n" + entries(z, pair=pair, separator=","), z)
            self.means(lines(z.tolist(), pair, ""), z)
            self.means(triangle(z, "lower", pair=pair, separator=""), z)
            self.means("T 4\n#\n" + lines(z.tolist(), pair, ";"), z)
        self.means("1\n1 (2.5,0)\n", [[2.5 + 0j]], "row labels", flags="header=yes")
        self.fails(entries(z), "negative", "--shape 4x4")
        self.fails("1 1 (1,5)\n2 2 7\n", "negative", flags="shape=2x2")
        self.fails("7\n(1,5) 2\n3 4 5\n", "negative")

    def add_bare_lists(self):
        for n, complex_ in itertools.product((1, 2, 3, 9), (False, True)):
            a = self.hermitian(n, complex_) * (np.add.outer(range(n), range(n)) % 2 == 0)
            self.means(self.respaced(entries(a)), a, "list of entries", name="k.mtx")
            self.means(entries(a), np.pad(a, (0, 1)), name="k.MTX", flags=f"shape={n + 1}x{n + 1}")
        a, mass = self.hermitian(4), np.diag([1.5, 2.5, 3.5])
        for flags in "", "shape=3x3":
            self.means(entries(mass), mass, name="m.mtx", flags=flags)
        self.means(zipped({"job/k.mtx": entries(a)}), a, name="job.zip")
        self.means(lines(a.tolist()), a, name="table.mtx")
        self.means("4 4 16\n" + entries(a), a, name="k.mtx")
        self.means(entries(np.tril(a)), np.tril(a), name="k.mtx", flags="lower")
        self.means("2 2 1\n1 1 5\n", [[5, 0], [0, 1]], name="k.mtx", flags="header=no shape=2x2")
        for content, *words in (
            (entries(np.tril(a)), "--triangle lower"), ("4 4 10\n" + entries(np.triu(a)), "--triangle upper"),
            ("4 4 17\n" + entries(a), "banner"), ("2 2\n1.5\n2.5\n3.5\n", "banner"), ("2 2\n% a\n1.5\n", "banner"),
            ("2 2\n1.5\n2.5\n3.5\n4.5\n", "banner"), (entries(a[:2]), "cut short", "--shape 2x4"),
            ("2 1 0\n1 2 1\n0 1 2\n", "--shape 3x3"), ("1,1, 1,1, 2.5e+00\n1,2, 1,1, 1.5e+00\n", "FORMAT=COORDINATE"),
            ("** ELEMENT 1\n*MATRIX,TYPE=STIFFNESS\n 1.5,\n 2.5, 3.5\n 4.5, 5.5, 6.5\n", "keywords"),
        ):
            self.fails(content, *words, name="k.mtx")

    def test_cases(self):
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
