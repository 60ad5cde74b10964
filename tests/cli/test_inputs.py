"""Standard input, --slice, and the list of formats."""
import io
import re
from pathlib import Path

import numpy as np

from harness import ENVIRONMENT, ProgramTest, definite, hermitian


class Inputs(ProgramTest):
    def test_docs_list_the_formats_of_the_help(self):
        listed = self.lili("svd --help").stdout.split("their options:\n")[1].split("\n\n")[0]
        known = [re.split(r"  +", line.strip()) for line in listed.splitlines()]
        page = (Path(__file__).parents[2] / "docs/input.md").read_text()
        table = page.split("| Format | Read by | Options |\n|---|---|---|\n")[1].split("\n\n")[0]
        plain = re.sub(r"\]\(.*?\)|[\[`]", "", table).replace("–", "-")
        documented = [[cell.strip() for cell in line.split("|") if cell.strip()] for line in plain.splitlines()]
        self.assertGreater(len(known), 5)
        self.assertEqual(documented, known)

    def test_standard_input(self):
        printed = self.lili("eig -", 2, stdin=None, input="2 1\n1 2\n").stdout
        self.assert_small(np.loadtxt(io.StringIO(printed)) - [1, 3])
        a, b = self.save("a.h5", hermitian(9)), definite(9)
        np.savez_compressed(self.folder / "pair.npz", K=a, M=b)
        here = ENVIRONMENT | dict(TMPDIR=str(self.folder))
        with open(self.folder / "pair.npz") as pair, open(self.folder / "a.h5") as single:
            self.lili("eig - - --dataset K --b-dataset M -o pair.h5", 3, stdin=pair)
            self.lili("eig - -o single.h5", stdin=single, env=here)
        self.assert_eig("pair.h5", a, b)
        self.assert_eig("single.h5", a)
        left = sorted(path.name for path in self.folder.rglob("*") if not path.is_dir())  # Open MPI 5 keeps a folder
        self.assertEqual(left, ["a.h5", "pair.h5", "pair.npz", "single.h5"])
        self.fails("eig -", "standard input", "empty")

    def test_slice_of_a_pair(self):
        stack = self.save("a.h5", np.array([hermitian(6, seed) for seed in range(3)]))
        b = self.save("b.h5", definite(6))
        self.lili("eig a.h5 b.h5 --slice 1 -o r.h5", 2)
        self.assert_eig("r.h5", stack[1], b)
        self.fails("eig b.h5 --slice 1", "b.h5", "leave out --slice")

    def test_the_svd_of_a_triangle_warns_that_it_is_mirrored(self):
        (self.folder / "r.txt").write_text("4.0 1.0 0.5\n5.0 2.0\n6.0\n")
        self.assertEqual(self.lili("svd r.txt -q", 2).stderr.count("warning: r.txt: the file holds one triangle"), 1)
        self.assertNotIn("warning", self.lili("eig r.txt").stderr)
