"""Text with more than one reading: what the file settles, what an option settles, and the doubts in between."""
import itertools
import unittest

import numpy as np

from batch import BatchTest

BODY = np.array([[4.5, 0.25, -1.5], [0.5, 3.5, 2.75]])


def lines(rows, separator=" ", form=str):
    return "".join(separator.join(map(form, row)) + "\n" for row in rows)


def wrapped(rows, per_line, form="{:24.15E}".format):
    """As Fortran's list output of each row in turn."""
    return lines((row[k:k + per_line] for row in rows for k in range(0, len(row), per_line)), "", form)


def listed(matrix, base=1):
    return [(i + base, j + base, matrix[i, j]) for i, j in zip(*np.nonzero(matrix))]


class Readings(BatchTest):
    grid = (1, 2)

    def setUp(self):
        super().setUp()
        self.random = np.random.default_rng(5)

    def matrix(self, rows, columns):
        """Exact in four decimals, with no zero and no whole number."""
        return (2 * self.random.integers(-70, 70, (rows, columns)) + 1) / 16

    def means(self, content, matrix, *doubt, flags=""):
        """The text gives the matrix, with doubts that have these words, or else with none."""
        def check(file):
            self.assertEqual(file["matrix"].shape, np.shape(matrix), content)
            np.testing.assert_array_equal(file["matrix"][:], matrix, content)
            doubts = file.attrs["notes"].partition("doubt: ")[2]
            self.assertEqual(bool(doubts), bool(doubt), f"{content}{doubts}")
            for word in doubt:
                self.assertIn(word, doubts)
        self.gives(self.file("text", content), check, flags=flags)

    def fails(self, content, *words, flags=""):
        self.refuses(self.file("text", content), *words, flags=flags)

    def add_headers_of_numbers(self):
        for names, body in (([2019, 2020, 2021], BODY), ([400, 450, 520], BODY), ([0.1, 0.2, 0.3], BODY),
                            ([1, 2, 3], self.matrix(2, 3)), ([1990, 2000, 2020], [[7, 9, 4], [80000, 2, 5]])):
            for title, label in ("", ""), ("Yields\n", ""), ("", "site,"):
                text = title + "".join(label + row for row in lines([names, *body], ",").splitlines(True))
                if names[0] != 0.1:  # with two rows under it, that makes a square of three
                    self.means(text, [names, *body], "may be a header", "--header yes")
                self.means(text, body, flags="header=yes")
                self.means(text, [names, *body], flags="header=no")
        self.means(lines([[0.1, 0.2, 0.3], *BODY, *BODY]), [[0.1, 0.2, 0.3], *BODY, *BODY], "--header")
        for header in '"1" "2" "3"\n', '"2.5" "7" "1"\n':
            self.means(header + lines(BODY), BODY)
        self.means('"site","1","2","3"\n"a",4.5,0.25,-1.5\n"b",0.5,3.5,2.75\n', BODY)
        self.means('"1" "2" "3"\n' + lines(BODY), [[1, 2, 3], *BODY], flags="header=no")
        for header in "a b c\n", "first mass second mass third\n", "a 2019 b\n", "0 1 2\n":
            self.means(header + lines(BODY), BODY, flags="header=yes")
        self.fails("a 2019 b\n" + lines(BODY), "line 1", "--header yes")
        self.fails("a b c\n" + lines(BODY), "line 1", flags="header=no")
        self.fails("1 2 3\n", "no row", flags="header=yes")

    def add_labels_of_numbers(self):
        body = self.matrix(5, 3)
        for keys in [101, 105, 106, 230, 231], [1, 2, 3, 4, 5], [17, 3, 250, 9, 41], [0.5, 1.0, 1.5, 2.0, 2.5]:
            rows = [[key, *row] for key, row in zip(keys, body)]
            for header in "", "s,x,y,z\n":
                self.means(header + lines(rows, ","), rows, "may label the rows", "--row-labels yes")
                self.means(header + lines(rows, ","), body, flags="row-labels=yes")
                self.means(header + lines(rows, ","), rows, flags="row-labels=no")
            self.means("sample_id,x,y,z\n" + lines(rows, ","), body)
            self.means("id,x,y,z\n" + lines(rows, ","), rows, flags="row-labels=no")
            self.means(lines([[f'"{key}"', *row] for key, *row in rows], ","), body)
        self.means("sample,x,y\n7,4,0\n5,0,3\n", [[7, 4, 0], [5, 0, 3]], "--row-labels")
        self.means("a,b\n5,6,7\n9,8,7\n", [[6, 7], [8, 7]], flags="row-labels=yes")
        self.means("x y z\n" + lines([[17, *BODY[0]], [3, *BODY[1]]]), BODY, flags="header=yes row-labels=yes")
        self.means("x,1,2\n7,3,4\n", [[1, 2], [3, 4]], flags="row-labels=yes")
        self.fails("x,1,2\ny,3,4\n", "column 1", flags="row-labels=no")
        self.fails("1\n2\n", "empty", flags="row-labels=yes")
        square = self.matrix(4, 4)
        bordered = [[0, 11, 12, 13, 14], *([key, *row] for key, row in zip(range(11, 15), square + square.T + 1 / 16))]
        self.means(lines(bordered), bordered, "--header", "--row-labels")
        self.means(lines(bordered), np.array(bordered)[1:, 1:], flags="header=yes row-labels=yes")

    def add_text_beside_rows(self):
        text = lines(BODY)
        for remark in " # first row", "\t% in kg, 2 of 3", "  ! row 1", " // a":
            self.means(text.replace("\n", remark + "\n", 1), BODY)
            self.means("2 3" + remark + "\n" + text.replace("\n", remark + "\n"), BODY)
        for start in "A = ", "A = [":
            self.means(start + text, BODY[1:], "line 1", "--header yes")
            self.means(start + text, BODY[1:], flags="header=yes")
            self.fails(start + text, "line 1", flags="header=no")
        for end in " %", "\t#N/A", "\t#DIV/0!":
            self.fails(text.replace("\n", end + "\n"), "line 1")
        self.fails("1.0e+03 *\n" + text, "MATLAB")
        self.means("x 1.5 2.5\ny 3.5 4.5\nMean 2.5 3.5\n", [[1.5, 2.5], [3.5, 4.5], [2.5, 3.5]], "Mean", "--shape 3x2")

    def add_plain_tables(self):
        """These must not cry wolf."""
        for rows in ([[2, 1], [1, 2]], [[1, 2], [3, 4]], [[1, 2, 3], [4, 5, 6]], [[1, 2], [3, 4], [5, 6]],
                     [[1, 2, 7], [2, 5.5, 0.5], [7, 0.5, 9]], [[4, 1, 0], [1, 3.5, 2.5], [0, 2.5, 1.5]],
                     [[2, 2, 2], [2, 1, 2], [2, 2, 3]], [[1, 0.5], [1, 2.5], [1, 1.5]], [[100, 101], [101, 5]]):
            self.means(lines(rows), rows)
        for shape in (4, 4), (30, 7), (7, 30), (70, 70), (100, 25):
            for matrix in self.matrix(*shape), self.random.integers(-9, 99, shape):
                self.means(lines(matrix, ","), matrix)

    def add_lists_of_entries(self):
        a = self.matrix(6, 5) * (self.random.random((6, 5)) < 0.6)
        a[0, 0] = a[5, 4] = 1.5
        entries = listed(a)
        shuffled = [entries[k] for k in self.random.permutation(len(entries))]
        for rows, form in (entries, str), (shuffled, str), (listed(a, 0), str), (entries, "{:16.7e}".format):
            text = lines(rows, form=form)
            self.means(text, rows, "indices", "--shape 6x5", f"--shape {len(rows)}x3")
            self.means(text, a, flags="shape=6x5")
            self.means(text, np.pad(a, (0, 2)).T, flags="shape=8x7 transpose")
            self.means(text, rows, flags=f"shape={len(rows)}x3")
            self.fails(text, "at least --shape 6x5", flags="shape=5x5")
            for first in "i j value\n", "Row Col A\n", f"6 5 {len(rows)}\n", "6 5\n":
                self.means(first + text, a)
        self.means(",row,col,value\n" + lines([(k, *entry) for k, entry in enumerate(entries)], ","), a)
        self.means(lines((i, j, x, 2 * x) for i, j, x in entries), a + 2j * a, flags="shape=6x5")
        for header, rows in (("value col row\n", [entry[::-1] for entry in entries]),
                             ("row col a b\n", [(*entry, 1) for entry in entries])):
            self.means(header + lines(rows), rows, "names the indices")
        self.means(lines(entries + entries), 2 * a, flags="shape=6x5")
        for first in "6\n", f"6 {len(entries)}\n":
            self.means(first + lines(entries), np.pad(a, ((0, 0), (0, 1))))
        self.means(f"{len(entries)}\n" + lines(entries), entries, "indices")
        self.means(f"6 5 {len(entries)}\n" + lines(entries[1:]), [(6, 5, len(entries)), *entries[1:]], "indices")
        edges = [entry[:2] for entry in entries]
        self.means(lines(edges), edges, "indices")
        self.means("row col\n" + lines(edges), a != 0)
        self.means(lines(edges), a != 0, flags="shape=6x5")
        self.means("".join(f"{i:5}{j:5}{x:.7E}\n" if x < 0 else f"{i:5}{j:5} {x:.7E}\n" for i, j, x in entries), a,
                   flags="shape=6x5")

    def add_size_lines(self):
        for (m, n), separator in itertools.product(((7, 5), (3, 3), (4, 2), (2, 4), (5, 1)), " ,"):
            a = self.matrix(m, n)
            text = f"{m} {n}\n" + lines(a, separator)
            self.means(text, a)
            self.means("A title\n" + text, a, flags="header=yes")
            self.means(text, a, flags=f"shape={m}x{n}")
        a = self.matrix(4, 4)
        self.means("4\n" + lines(a), a)
        self.means("4 4\nw x y z\n" + lines(a), a)
        self.means("4 4\n" + wrapped(a, 3), a)
        for first in "4\n", "4 4\n":
            self.fails(first + lines(a[:3]), "line 2", "gives the size", "12 numbers")
            self.fails(first + lines(a) + "1.5 x 2.5 3.5\n", "line 6")
            self.means(first + wrapped(a, 1), a, "by columns", "--transpose")
        a = self.matrix(3, 5)
        self.means("3 5\n" + wrapped([a.T.ravel()], 15), a.T.reshape(3, 5), "--shape 5x3 --transpose")
        self.means("3 5\n" + wrapped([a.T.ravel()], 15), a, flags="shape=5x3 transpose")
        text = "2 2\n1 7\n7 4\n"
        self.means(text, [[2, 2], [1, 7], [7, 4]], "may give its size", "--header yes")
        for flags in "header=yes", "shape=2x2":
            self.means(text, [[1, 7], [7, 4]], flags=flags)
        for flags in "header=no", "shape=3x2":
            self.means(text, [[2, 2], [1, 7], [7, 4]], flags=flags)

    def add_wrapped_rows(self):
        for m, n, per_line in (5, 5, 3), (7, 4, 3), (2, 11, 5), (8, 8, 5):
            a = self.matrix(m, n)
            self.means(wrapped(a, per_line), a)
            self.fails(wrapped(a, per_line).rsplit("\n", 2)[0], "--shape")
            whole = wrapped([a.T.ravel()], per_line)
            self.fails(whole, "--shape")
            self.means(whole, a, flags=f"shape={n}x{m} transpose")
            self.fails(whole, f"has {m * n}", flags=f"shape={m}x{n + 1}")
        a = self.matrix(6, 6)
        for per_line in 1, 3, 4, 36:
            text = wrapped([a.ravel()], per_line)
            self.means(text, a.reshape(-1, per_line), "--shape 6x6")
            self.means(text, a, flags="shape=6x6")
        self.means(wrapped(a[:5], 3), a[:5].reshape(10, 3), "wraps a row")
        self.means(lines(a) + "\n" + lines(a), [*a, *a], "two matrices")
        self.fails(lines(a[:, :4]) + lines(a[:, 4:]), "line 7")
        self.fails("1,2,3\n4,5\n6,7,8\n9,1\n", "line 2")

    def add_repeats(self):
        self.means(" 3*1.0\n 1.0 2*2.5\n 2*-1.5D0 6.0\n", [[1, 1, 1], [1, 2.5, 2.5], [-1.5, -1.5, 6]])
        self.means(" 2*0.,  3.\n 1.5,  2*0.\n", [[0, 0, 3], [1.5, 0, 0]])
        self.means(" 2*(1.0, 2.0)\n (0.5,1.0) (3.0,0.0)\n", [[1 + 2j, 1 + 2j], [0.5 + 1j, 3]])
        self.means(" 1., 3*0., 1.,\n 3*0., 1.\n", np.eye(3), flags="shape=3x3")
        self.means(" 1., 3*0., 1., 3*0., 1.\n", [np.eye(3).ravel()], "--shape 3x3")
        for cell in "2*", "0*1.5", "2*x", "1.5*2", "2*2*1":
            self.fails(f"1.5 2.5 3.5\n1.5 2.5 {cell}\n", "line 2")
        self.fails("99999999999999999999999*1\n", "4194304 cells")

    def add_touching_fields(self):
        a = self.matrix(5, 6)
        for form, matrix in (("{:13.6E}", a), ("{:7.4f}", a), ("{:12.6E}", abs(a)), ("{:8.4f}", abs(a) + 100),
                             ("{:8.4f}", 10 * a + 1 / 16)):
            self.means(lines(matrix, "", form.format), matrix)
        self.means(wrapped(-abs(a), 4, "{:13.6E}".format).replace("E", "D"), -abs(a))
        self.means("-.15E+01-.25-100\n0.25+1000.50E+00\n", [[-1.5, -0.25e-100], [0.25e100, 0.5]])
        self.means("1.5000-2.25E+00 3.5\n4.5 5.5 0.5\n", [[1.5, -2.25, 3.5], [4.5, 5.5, 0.5]])
        for cell in "10-20", "0.5-1.25", "1.10.2", "31.01.2024", "1.234.567":
            self.fails(f"{cell} 13.5\n{cell} 14.5\n", "line 1")
        self.fails(" 1.500-2.500\n******-4.500\n", "line 2")

    def test_cases(self):
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
