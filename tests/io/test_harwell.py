"""Harwell-Boeing and Rutherford-Boeing: what SciPy writes, what Fortran writes, and damaged files."""
import gzip
import itertools
import unittest

import numpy as np
import scipy.io
import scipy.sparse

from batch import BatchTest

SMALL = np.array([[1.5, 0, -2], [0, 0, 4], [-3, 0, 0.25]])


def cards(items, per_line, form):
    return ["".join(map(form.format, items[k:k + per_line])) for k in range(0, len(items), per_line)]


def harwell(kind, sizes, pointers, indices, values, real=("(3E13.6)", 3, "{:13.6E}"), sides=None):
    """With `sides` of None it is Rutherford-Boeing. The fields are so narrow that they touch."""
    parts = cards(pointers, 4, "{:3}"), cards(indices, 7, "{:2}"), cards(values, *real[1:])
    counts = [len(part) for part in parts] + ([] if sides is None else [len(sides)])
    header = [f"{'# 1 2 3, a title':72}KEY", *cards([sum(counts), *counts], 5, "{:14}"),
              f"{kind:14}" + cards(sizes, 4, "{:14}")[0], f"{'(4I3)':16}{'(7I2)':16}{real[0] if len(values) else ''}"]
    return "\n".join(header + ["F" + " " * 26 + "1"] * bool(sides) + sum(parts, []) + (sides or [])) + "\n"


def assembled(kind, matrix, **options):
    stored = scipy.sparse.csc_matrix(matrix if kind[1] in "UR" else np.tril(matrix))
    values = {"P": [], "C": stored.data.astype(complex).view(float)}.get(kind[0], stored.data)
    return harwell(kind, [*stored.shape, stored.nnz, 0], stored.indptr + 1, stored.indices + 1, values, **options)


class Harwell(BatchTest):
    grid = (3, 2)

    def add_every_kind(self):
        random = np.random.default_rng(6)
        for field, symmetry in itertools.product("RCIP", "URSZH"):
            n = random.integers(2, 15)
            shape = n, n + 3 * (symmetry == "R")
            a = random.integers(-99, 99, shape) * (random.random(shape) < 0.6)
            a = {"R": a / 8, "C": a + 0.5j * a[::-1]}.get(field, a)
            if symmetry in "SZH":
                a = a + {"S": a.T, "Z": -a.T, "H": a.conj().T}[symmetry]
            if field == "P":
                a = np.tril(a != 0) * 1 - np.triu(a != 0) if symmetry == "Z" else (a != 0) * 1
            kind = field + symmetry + "A"
            options = {"real": ("(5I4)", 5, "{:4}")} if field == "I" else {}
            self.reads(self.file(kind, assembled(kind, a, sides=[], **options)), a, f"type {kind}")
            self.reads(self.file(kind, assembled(kind, a, **options).lower()), a.T + 0j, flags="transpose complex")
        self.reads(self.file("zero", assembled("RUA", np.zeros((2, 2)))), np.zeros((2, 2)))
        self.reads(self.file("sides", assembled("RUA", SMALL, sides=[" 1.0 2.0 3.0"])), SMALL, "right-hand sides")

    def add_scipy(self):
        random = np.random.default_rng(7)
        for n, scale in (4, 1), (9, 1e-150), (300, 1):
            a = random.standard_normal((n, n)) * (random.random((n, n)) < 0.8) * scale
            path = self.path("scipy.rua")
            scipy.io.hb_write(str(path), scipy.sparse.csc_matrix(a))
            self.reads(path, a)
        self.reads(self.file("packed", gzip.compress(path.read_bytes().replace(b"\n", b"\r\n"), 1)), a)

    def add_formats(self):
        for real in (("(1P,4E20.12)", 4, "{:20.12E}"), ("(1P2D10.3)", 2, "{:10.3E}"), ("( 10F5.2 )", 10, "{:5.2f}"),
                     ("(2(1X,ES12.3E3))", 2, "{:13.3E}"), ("(3G12.4)", 3, "{:8.3f}    "), ("(4E20.12)", 4, "{} "),
                     ("(E9.2)", 1, "{:9.2E}")):
            self.reads(self.file("format", assembled("RUA", SMALL, real=real)), SMALL)
        text = assembled("RUA", SMALL)
        self.reads(self.file("blank-exponent", text.replace("E+", "E ")), SMALL)
        self.reads(self.file("numbered-cards", text.replace("E+00\n", "E+00   0007\n")), SMALL)
        self.reads(self.file("scaled", assembled("RUA", 100 * SMALL, real=("(2P,5F7.1)", 5, "{:7.1f}"))), SMALL)
        self.refuses(self.file("no-point", assembled("RUA", 100 * SMALL, real=("(5F7.2)", 5, "{:7.0f}"))), "point")
        self.reads(self.file("labelled", "AAA 1 9 3\nBBB 4 5 6\nPSA 7 8 2\n"), [[1, 9, 3], [4, 5, 6], [7, 8, 2]])

    def add_values_at_the_left(self):
        def with_values(form, *lines):
            return harwell("RUA", [3, 2, 6], [1, 4, 7], [1, 2, 3] * 2, lines, (form, 1, "{}"))

        full = ["-1.500000D+00", "-2.500000D+00", "-3.500000D+00", "-4.500000D+00", "-5.500000D+00", "-6.500000D+00"]
        for k, (short, value) in itertools.product(range(6), ((" 0.0", 0), ("-7.25", -7.25), ("8.0D-1", 0.8))):
            fields = full[:k] + [f"{short:13}"] + full[k + 1:]
            matrix = np.where(np.arange(6) == k, value, -1.5 - np.arange(6)).reshape(2, 3).T
            for per_line, letter in (3, "D"), (4, "E"):
                form = f"(1P,{per_line}{letter}13.6)" if "D" in short or not value else f"({per_line}{letter}13.6)"
                lines = cards(fields, per_line, "{}")
                self.reads(self.file("left", with_values(form, *lines)), matrix)
                self.reads(self.file("cards", with_values(form, *(f"{line:80}" for line in lines))), matrix)
                stripped = self.file("stripped", with_values(form, *map(str.rstrip, lines)))
                if value == 0 or k not in (per_line - 1, 5):
                    self.reads(stripped, matrix)
                elif k == 5:  # it cannot be told from a number that is cut
                    self.refuses(stripped, "line 8")
        # As long as SciPy's narrow fields would be.
        narrow = with_values("(3E13.6)", "-1.500000E+00-2.500000E+00-3.500E+00   ", "".join(full[3:]))
        self.reads(self.file("narrow", narrow), -1.5 - np.arange(6).reshape(2, 3).T)
        # A lost character moves the later numbers to the left of their fields.
        for form, line in ("(6D13.6)", "".join(full[:2]) + " 3.500000D+00" * 4), ("(6F5.2)", "10.25" * 6):
            for k, padding in itertools.product(range(len(line)), (0, 80)):
                padded = f"{line:{padding}}"
                self.refuses(self.file(f"lost-{k}", with_values(form, padded[:k] + padded[k + 1:])), "line 7")

    def add_supplements(self):
        for code, sizes, formats, body, words in (
            ("rhsrs", [4, 2, 3], "(3I4)               (3I4)               (3F6.1)",
             ["   1   2   4", "   1   2   4", "   1.5   2.5   3.5"], "right-hand sides"),
            ("RHSRD", [2, 2, 4], "(1P,2E10.2)", ["  1.00E+00  2.00E+00"] * 2, "right-hand sides"),
            ("ords", [3, 1], "(3I4)", ["   3   1   2"], "orderings"),
            ("evl", [2, 1, 0], "(2F6.1)", ["   1.5   2.5"], "eigenvalues"),
        ):
            lines = [f"{'A title':72}KEY", f"{code:6}{'CASE':9}r" + cards(sizes, 3, "{:14}")[0], formats, *body]
            self.refuses(self.file("supplement.rb", "\n".join(lines) + "\n"), "supplementary Rutherford-Boeing", words)
        self.reads(self.file("table", "A title\nrhs1 rhs2\n(m) (s)\n1.5 2\n3 4.5\n"), [[1.5, 2], [3, 4.5]])

    def add_elements(self):
        elements = [[3, 0, 1], [], [1, 3], [2]]
        pointers = np.cumsum([1, *map(len, elements)])
        indices = [k + 1 for element in elements for k in element]
        for kind in "RUE", "RSE":
            total, values = np.zeros((4, 4)), []
            for element in elements:
                block = np.arange(len(element)**2).reshape(len(element), len(element)) + 0.5
                block = block + block.T if kind == "RSE" else block
                total[np.ix_(element, element)] += block
                values += list(block.T[np.triu_indices(len(element))] if kind == "RSE" else block.T.ravel())
            self.reads(self.file(kind, harwell(kind, [4, 4, 6, len(values)], pointers, indices, values)), total, "sum")
            for count in len(values) - 1, len(values) + 1:
                text = harwell(kind, [4, 4, 6, count], pointers, indices, values + [1])
                self.refuses(self.file(kind, text), "values")
        self.refuses(self.file("pattern", harwell("PSE", [4, 4, 6, 0], pointers, indices, [])), "assemble")

    def add_damage(self):
        text = assembled("RUA", SMALL)
        for length in range(text.index("(4I3)"), len(text) - 1):
            self.refuses(self.file(f"cut-{length}", text[:length]), "line")
        for kind, sizes, pointers, indices, *words in (
            ("RUA", [2, 2, 2], [0, 1, 2], [1, 2], "pointers"), ("RUA", [2, 3, 2], [1, 3, 2, 3], [1, 2], "pointers"),
            ("RUA", [2, 2, 2], [1, 2, 2], [1, 2], "pointers"), ("RUA", [2, 2, 2], [1, 2, 3], [1, 3], "line 6"),
            ("RUA", [2, 2, 2], [1, 2, 3], [0, 1], "indices"), ("RSA", [2, 2, 2], [1, 2, 3], [2, 1], "triangles"),
            ("RZA", [2, 2, 2], [1, 2, 3], [1, 2], "diagonal"), ("RSA", [3, 2, 2], [1, 2, 3], [1, 2], "symmetry"),
            ("RUA", [0, 2, 2], [1, 2, 3], [1, 2], "empty"), ("RUA", [2, 10**12, 2], [1, 2, 3], [1, 2], "too large"),
            ("CUA", [2, 2, 2], [1, 2, 3], [1, 2], "values"), ("RUA", [2, 2, 10**13], [1, 2, 3], [1, 2], "line"),
        ):
            self.refuses(self.file("fault", harwell(kind, sizes, pointers, indices, [1.5, 2.5])), *words)
        for old, new, word in (("(4I3)", "(4A3)", "format"), ("(7I2)", "(0I2)", "format"), ("E13.6", "E11.6", "line"),
                               (" 1.500000E+00", "*" * 13, "did not fit"), ("-3.000000E+00", " " * 13, "line 7")):
            self.refuses(self.file("fault", text.replace(old, new)), word)

    def test_cases(self):
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
