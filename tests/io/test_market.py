"""Matrix Market: what SciPy writes, what people type, and what must be refused."""
import gzip
import unittest

import numpy as np
import scipy.io
import scipy.sparse

from batch import DOUBLE_TOLERANCE, BatchTest

SMALL = [[1.5, -2, 3], [4, 5.25, 6e-3]]
ARRAY = "%%MatrixMarket matrix array real general\n% a comment\n2 3\n1.5\n4\n-2\n5.25\n3\n6E-3\n"


def market(kind, *lines):
    return "\n".join([f"%%MatrixMarket matrix {kind}", *lines, ""])


class Market(BatchTest):
    def add_every_kind(self):
        random = np.random.default_rng(2)
        for field in "real", "integer", "complex":
            for symmetry in "general", "symmetric", "skew-symmetric", "hermitian":
                n = random.integers(2, 15)
                a = random.integers(-9, 9, (n, n + 2 * (symmetry == "general"))) * (random.random((n, 1)) < 0.8)
                a = {"real": a / 8, "integer": a, "complex": a + 0.5j * a[::-1]}[field]
                if symmetry != "general":
                    a = a + {"symmetric": a.T, "skew-symmetric": -a.T, "hermitian": a.conj().T}[symmetry]
                # SciPy 1.10 writes the zero diagonal of a complex skew-symmetric array, against the format.
                for stored in [scipy.sparse.coo_matrix(a)] + [a] * ((field, symmetry) != ("complex", "skew-symmetric")):
                    path = self.path(f"{field}-{symmetry}.mtx")
                    scipy.io.mmwrite(path, stored, symmetry=symmetry)
                    self.reads(path, a, f"{field} {symmetry}")
                self.reads(path, a.T + 0j, flags="transpose complex")
        self.reads(self.file("pattern", market("coordinate pattern symmetric", "2 2 2", "2 1", "2 2")),
                   [[0, 1], [1, 1]], "counts as 1")
        self.reads(self.file("vector", "%%MatrixMarket vector coordinate real general\n3 1\n2 7\n"), [[0], [7], [0]])
        self.reads(self.file("zero", market("coordinate real general", "2 3 0")), np.zeros((2, 3)))
        self.reads(self.file("duplicates", market("coordinate real symmetric", "2 2 4", "1 2 1", "1 1 2", "1 2 .5",
                                                  "1 1 2")), [[4, 1.5], [1.5, 0]])

    def add_several_batches(self):
        a = np.random.default_rng(3).standard_normal((400, 350))
        text = market("array real general", "400 350", *map(repr, a.T.ravel().tolist())).replace("\n", "\r\n")
        self.reads(self.file("large.mtx.gz", gzip.compress(text.encode(), 1)), a, tolerance=DOUBLE_TOLERANCE + 1.5e-16)
        self.refuses(self.file("late-fault", text[:text.rindex("\r", 0, -2)] + "\r\nx\r\n"), "line 140002")

    def add_spellings(self):
        for name, content in {
            "fortran": ARRAY.replace("E", "D"), "upper": ARRAY.upper(), "lower": ARRAY.lower(), "bom": "\ufeff" + ARRAY,
            "crlf": ARRAY.replace("\n", "\r\n"), "cr": ARRAY.replace("\n", "\r"), "unended": ARRAY[:-1],
            "blank": "\n" + ARRAY.replace("\n", " \n\t\n "), "one-percent": ARRAY[1:], "dos": ARRAY + "\x1a",
            "utf16": ARRAY.encode("utf-16"), "utf16be": ARRAY.encode("utf-16-be"), "utf32": ARRAY.encode("utf-32"),
            "latin1": ARRAY.replace("a comment", "caf\xe9").encode("latin-1"), "minus": ARRAY.replace("-", "\u2212"),
            "plus": ARRAY.replace("\n4", "\n+4. % remark"), "tabs": ARRAY.replace(" ", "\t"),
            "members": gzip.compress(ARRAY[:50].encode()) + gzip.compress(ARRAY[50:].encode()),
        }.items():
            self.reads(self.file(name, content), SMALL, tolerance=DOUBLE_TOLERANCE)
        self.reads(self.file("ends", market("array real general", "1 5", "0.15-100", "1q2", "1e-999", "5e-324", "nan")),
                   [[0.15e-100, 100, 0, 5e-324, np.nan]])
        self.reads(self.file("savetxt", market("coordinate real general", "1 2 1", "1.0e+00 2.0e+00 3")), [[0, 3]])
        self.reads(self.file("six-digits", market("array real general", "1 1", "0.0123456")), [[0.0123456]],
                   tolerance=1.5e-5)
        self.reads(self.file("integers", market("array real general", "1 1", "1234567")), [[1234567]],
                   tolerance=DOUBLE_TOLERANCE)

    def add_faults(self):
        general = "coordinate real general"
        for content, *words in (
            (ARRAY[:-5], "5 of its 6"), (ARRAY + "7\n", "line 10", "after the 6"), (market(general), "sizes"),
            (market(general, "2 2"), "line 2", "number of entries"), (market(general, "0 0 0"), "empty"),
            (market(general, "-1 2 0"), "-1"), (market(general, "99999999999999999999 1 0"), "memory"),
            (market(general, "2 2 1", "0 1 5"), "line 3", "from 1"), (market(general, "2 2 1", "1 3 5"), "column 3"),
            (market(general, "2 2 1", "1.5 1 5"), "1.5"), (market(general, "2000 2 1", "1.000 1 5"), "1.000"),
            (market(general, "2 2 1", "1 1"), "2 fields"), (market(general, "2 2 1", "1 1 5 6"), "4 fields"),
            (market(general, "2 2 1", "1 1 1,5"), "comma"), (market(general, "2 2 1", "1 1 1e999"), "too large"),
            (market(general, "2 2 1", "1 1 1.5x"), "1.5x"), (market(general, "2 2 1", "1 1 ****"), "Fortran"),
            (market(general, "2 2 1", "1 1 0x10"), "0x10"), (market(general, "2 2 1", "1 1 1.5-2"), "1.5-2"),
            (market("array real general", "2 2", "1 2", "3 4"), "2 fields"), (market("array pattern general"), "array"),
            (market("coordinate real symetric"), "symetric"), (market("coordinate real"), "general"),
            (market("array real symmetric", "2 3"), "general"),
            (market("array real symmetric", "2 2", "1", "2", "2", "3"), "after the 3"),
            (market("coordinate real symmetric", "2 2 2", "1 2 5", "2 1 5"), "line 4", "line 3", "general"),
            (market("coordinate real skew-symmetric", "2 2 1", "1 1 5"), "diagonal"),
            (gzip.compress(ARRAY.encode())[:-5], "cut short"), (gzip.compress(ARRAY.encode())[:-8] + bytes(8), "gzip"),
            (ARRAY.replace("4", "\0"), "line 5", "zero byte"), (ARRAY.encode("utf-16")[:-1], "cut short"),
        ):
            self.refuses(self.file("fault", content), *words)
        self.refuses(self.file("bare.mtx", "2 2 1\n1 1 5\n"), "%%MatrixMarket")
        self.gives(self.file("huge", market(general, "9000000 9000000 5000000000")),
                   lambda file: self.assertEqual(file.attrs["rows"], 9000000), flags="probe")

    def test_cases(self):
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
