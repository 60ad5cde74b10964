"""Text tables as spreadsheets, pandas, R and people write them."""
import gzip
import io
import itertools
import unittest

import numpy as np

from batch import BatchTest

SMALL = np.array([[1.5, -2, 3], [4, 5.25, 6e-3]])
TABLE = "1.5,-2,3\n4,5.25,6e-3\n"
SPACED = TABLE.replace(",", " ")
GERMAN = TABLE.replace(",", ";").replace(".", ",")


def labelled(first, second, table=TABLE):
    return "".join(label + row for label, row in zip((first, second), table.splitlines(True)))


def savetxt(matrix, **options):
    text = io.StringIO()
    np.savetxt(text, matrix, **options)
    return text.getvalue()


class Tables(BatchTest):
    grid = (3, 1)

    def add_dialects(self):
        for name, content in {
            "commas": TABLE, "spaces": SPACED, "tabs": TABLE.replace(",", "\t"), "german": GERMAN,
            "semicolons": TABLE.replace(",", ";"), "german-tabs": GERMAN.replace(";", "\t"),
            "german-spaces": GERMAN.replace(";", "  "), "padded": TABLE.replace(",", " ,\t"),
            "german-quoted": '"1,5",-2,3\n4,"5,25",6e-3\n', "quoted": '"1.5","-2","3"\n"4","5.25","6e-3"\n',
            "mixed-spaces": "1.5\t-2 3\n  4 5.25\t6e-3\n", "matlab": SPACED.replace("\n", ";\n"),
            "markdown": "| a | b | c |\n|---|---|---|\n| 1.5 | -2 | 3 |\n| 4 | 5.25 | 6e-3 |\n",
            "trailing": TABLE.replace("\n", ",\n"), "margin": ",,,,\n" + labelled(",,", ",,") + ",,,,\n",
            "sep": "sep=;\n" + GERMAN, "bom": "\ufeff" + TABLE, "cr": TABLE.replace("\n", "\r"), "unended": TABLE[:-1],
            "excel-unicode": TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
            "unmarked-utf16": TABLE.encode("utf-16-le"), "gzip": gzip.compress(TABLE.encode()),
            "typographic": SPACED.replace("-", "\u2212").replace(" ", "\u00a0").replace("4", "\uff14"),
            "fortran": SPACED.replace("e", "D"), "code-page": ("Gr\xf6\xdfe;b;c\n" + GERMAN).encode("cp1252"),
            "octave": "# Created by Octave 7\n# name: A\n# type: matrix\n# rows: 2\n# columns: 3\n" + SPACED,
        }.items():
            self.reads(self.file(name, content), SMALL)
        self.reads(self.file("transposed", TABLE), SMALL.T + 0j, flags="transpose complex")
        self.reads(self.file("one", "7"), [[7]])
        self.reads(self.file("column", "x\n1\n2.5\n"), [[1], [2.5]])
        self.reads(self.file("nan", "NaN,1\n-inf,2\n"), [[np.nan, 1], [-np.inf, 2]])
        self.reads(self.file("gap", TABLE.replace("\n", "\n\n")), SMALL, "gap at line 2")
        self.reads(self.file("rounded", "0.333333,1\n"), [[0.333333, 1]], tolerance=1.5e-5)

    def add_headers(self):
        for name, content in {
            "header": "a,b,c\n" + TABLE, "title": "My matrix\n\n" + TABLE, "units": "a,b,c\nm,%,\n" + TABLE,
            "no-unit": "a,b,c\n,kg,s\n" + TABLE, "metadata": "Rows,2\nExported,2024-01-31\n\na,b,c\n" + TABLE,
            "padded-title": "Results,,\n,,\nRun,7,\n" + TABLE, "words": "Matrix of run 7\n" + SPACED,
            "two-words": "Stiffness matrix\n" + SPACED, "german": "Werte, neu\na;b;c\n" + GERMAN,
            "quoted": '"a, m","b ""x""","c\nd"\n' + TABLE, "orbitals": "1s,2s,2px\n" + TABLE,
        }.items():
            self.reads(self.file(name, content), SMALL, "Skipped")
        self.reads(self.file("pandas-no-index", "0,1,2\n1.5,-2.0,3.0\n4.0,5.25,0.006\n"), SMALL, "Skipped line 1")
        self.reads(self.file("comments", "# a\n% b\n####\n" + TABLE), SMALL, "3 comment lines")

    def add_index_columns(self):
        for name, content in {
            "pandas": ",0,1,2\n" + labelled("0,", "1,"), "pandas-filtered": ",a,b,c\n" + labelled("7,", "3,"),
            "pandas-tabs": ("\t0\t1\t2\n" + labelled("0,", "1,")).replace(",", "\t"),
            "pandas-named": "id,a,b,c\n" + labelled("10,", "20,"), "named-numbers": "id,0,1,2\n" + labelled("0,", "1,"),
            "pandas-printed": "  0 1 2\n" + labelled("0 ", "1 ", SPACED), "numbered": ",1,2,3\n" + labelled("1,", "2,"),
            "r-csv": '"","V1","V2","V3"\n' + labelled('"1",', '"2",'), "words": labelled("H 1s,", "Na,"),
            "r-csv2": '"";"V1";"V2";"V3"\n' + labelled('"1";', '"2";', GERMAN), "dates": labelled(*["2024-01-31,"] * 2),
            "r-table": '"V1" "V2" "V3"\n' + labelled('"1" ', '"2" ', SPACED), "r-bare": labelled('"1",', '"2",'),
            "r-unquoted": "V1 V2 V3\n" + labelled("1 ", "2 ", SPACED), "r-commas": "a,b,c\n" + labelled("1,", "2,"),
            "gene": "gene,a,b,c\n" + labelled("x,", "y,"), "wavelengths": ",400,450,500\n" + labelled("x,", "y,"),
            "margin": ",,a,b,c\n" + labelled(",x,", ",y,"),
        }.items():
            self.reads(self.file(name, content), SMALL, "row labels")
        self.reads(self.file("distances", "0,1,2\n1,0,1\n2,1,0\n"), [[0, 1, 2], [1, 0, 1], [2, 1, 0]])
        self.reads(self.file("counting", "1,5\n2,6\n3,9\n"), [[1, 5], [2, 6], [3, 9]], "--row-labels")

    def add_complex(self):
        matrix = SMALL + 1j * SMALL[::-1]
        self.reads(self.file("numpy", savetxt(matrix)), matrix)
        self.reads(self.file("numpy-commas", savetxt(matrix, delimiter=",")), matrix)
        self.reads(self.file("forms", "1e+2-2E-1i,3,-2j,1.0 + 2.0im,(1+-2j)\n"), [[100 - 0.2j, 3, -2j, 1 + 2j, 1 - 2j]])
        self.reads(self.file("octave", " (1,2) (3.5,-4)\n"), [[1 + 2j, 3.5 - 4j]])

    def add_random_tables(self):
        random = np.random.default_rng(4)
        for separator, header, index in itertools.product(",;\t ", (False, True), (False, True)):
            matrix = random.standard_normal(random.integers(2, 12, 2)) * 10.0**random.integers(-200, 200)
            rows = [[f"c{j}" for j in range(matrix.shape[1])]] * header + [list(map(repr, r)) for r in matrix.tolist()]
            text = "".join(separator.join([f"r{i}"] * index + row) + "\n" for i, row in enumerate(rows))
            self.reads(self.file("random", text.replace(".", ",") if separator == ";" else text), matrix)
        for shape in (3, 30000), (30000, 3):
            matrix = random.standard_normal(shape)
            self.reads(self.file("long", savetxt(matrix).encode("utf-16")), matrix)

    def add_spoilt_cells(self):
        """Wherever the fault is, even where a header or a label could be, it is refused with its place."""
        for fault, (i, j), header in itertools.product(("", "NA", "#DIV/0!", "ca. 5", "(2)", "5%", "1.5.2", "1e999"),
                                                       ((0, 0), (0, 1), (0, 2), (1, 0), (2, 2)), (0, 1)):
            rows = [["1.5", "2", "3"], ["4", "5.5", "6"], ["7", "8", "9.5"]]
            rows[i][j] = fault
            text = "".join(",".join(row) + "\n" for row in [["a", "b", "c"]] * header + rows)
            self.refuses(self.file(f"spoilt-{i}-{j}", text), f"line {i + 1 + header}, column {j + 1}")

    def add_faults(self):
        for content, *words in (
            (TABLE + "1,2\n", "line 3", "2 cells"), ("1,2\n" + TABLE, "line 2", "line 1"), ("1,5\n2\n", "line 2"),
            (TABLE + "Total,1,2\n", "line 3"), ("1.5;2;3\n" + TABLE * 2, "line 1"), ("NA,NA,NA\n" + TABLE, "line 1"),
            ("a,b,c\n", "no row of numbers"), ("# a\n", "only comments"), ("Dear reader,\nhello\n", "no row"),
            ("a,b,c\n1,2,\n3,4,\n", "column 3", "empty"), ("a,b,c\n,1,2\n,3,4\n", "column 1", "empty"),
            ("\t1\t2\n1\t\t3\n2\t3\t\n", "empty"), ("1\t\t2\n3\t\t4\n", "empty"), ("a,b\n5,6,7\n9,8,7\n", "one cell"),
            ('"1,234.5",2\n"2,345.5",3\n', "thousands"), ("1 234,5\t2 345,5\n", "thousands"),
            ("1.234;2,5\n", "decimal marks"), ("1,234\t5\n6\t7,890\n", "thousands"), ("1.234;5\n", "thousands"),
            ('"(1,234)",5\n', "negative"), ("(2),3\n(4),5\n", "line 1"), ("1.5kg,3\n2.5kg,5\n", "line 1"),
            ("1.500\t-2\n3\t4.000\n", "thousands"), (labelled("x,", "Total,"), "line 2", "total"),
            ("a,b,Sum\n" + TABLE, "line 1", "total"), (",400,500\n7,1,2\n9,3,4\n", "--header yes"),
            ("x,NA,NA\ny,1,2\nz,3,4\n", "line 1, column 2"), ("a,b,c\n,1,2\n1,5,6\n2,7,8\n", "line 2", "first entry"),
            ("0,1,2\n" + TABLE, "pandas"), ("0,1.5,2.5\n1,3.5,4.5\n", "index"), ("x,1,2\n" * 300 + "3,4,5\n", "label"),
            ("x,1\ny,2,3\nz,4,5\n", "line"), ("#####,1\n2,3\n", "line 1"), ("1\n2 3\n4 5 6 7\n", "line 2"),
            ("# Created by Octave 7\n# name: S\n# type: sparse matrix\n1 1 5\n", "sparse", "full"),
            ("# Created by Octave 7\n# name: A\n1 2\n# name: B\n3 4\n", "several variables"),
        ):
            self.refuses(self.file("fault", content), *words)

    def add_limits(self):
        mebibyte = gzip.compress(b"1 " * 2**19)
        for start in b"", b"1 2\n# ", b"%%MatrixMarket matrix array real general\n2 2\n":
            self.refuses(self.file("endless.gz", gzip.compress(start) + mebibyte * 240), "64 MiB")
        self.refuses(self.file("just-over.gz", mebibyte * 64 + gzip.compress(b"1\n")), "line 1", "64 MiB")
        self.refuses(self.file("crowded.gz", mebibyte * 9), "line 1", "4194304 cells")
        self.refuses(self.file("late.gz", gzip.compress(b"1 2\n" * 300) + mebibyte * 9), "line 301", "4194304 cells")

    def test_cases(self):
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
