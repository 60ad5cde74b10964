"""Help, and arguments that make no sense."""
import re
from pathlib import Path

from harness import ProgramTest, command

COMMANDS = "eig", "svd", "generate", "verify", "show", "export", "plot"


class Help(ProgramTest):
    def test_each_help_has_examples(self):
        for name in "", *COMMANDS:
            text = self.lili(f"{name} --help").stdout
            self.assertIn(f"Usage: lili {name}", text)
            self.assertIn(f" lili {name}", text.split("Examples:")[1])
            self.assertRegex(text, r"\nOptions:\n  -h,--help {25}Print(?s:.*)\nExamples:\n  \S")

    def test_the_manual_has_every_option(self):
        manual = (Path(__file__).parents[2] / "docs/command-line.md").read_text()
        for name in "", *COMMANDS:
            for option in re.findall(r"--[a-z-]+", self.lili(f"{name} --help").stdout):
                self.assertRegex(manual, f"`{option}[ `]")

    def test_the_version_is_printed_once(self):
        for ranks in 0, 3:
            self.assertRegex(self.lili("--version", ranks).stdout,
                             r"\Alili \d+\.\d+\.\d+\nkernels: (AVX-512|AVX2|SSE2|NEON|portable)\n\Z")


class BadArguments(ProgramTest):
    def test_each_is_named(self):
        for arguments, *words in [
            ("", "name a command"),
            ("eigen a.h5", "'eigen' is not a command"),
            ("eig", "name the file"),
            ("eig a.h5 --valuesonly", "no option --valuesonly"),
            ("eig a.h5 --pivots 3", "no option --pivots"),
            ("eig a.h5 b.h5 c.h5", "'c.h5'"),
            ("svd a.h5 b.h5", "'b.h5'"),
            ("svd a.h5 --triangle lower", "no option --triangle"),
            ("eig a.h5 -o", "--output"),
            ("eig a.h5 -o --values-only", "--output", "'--values-only'"),
            ("--quiet eig a.h5", "move --quiet"),
            ("eig a.h5 --accuracy high", "--accuracy", "absolute, relative", "'high'"),
            ("eig a.h5 --pivot best", "--pivot", "classical"),
            ("eig a.h5 --tolerance -1", "--tolerance"),
            ("eig a.h5 --tolerance nan", "--tolerance"),
            ("eig a.h5 --tolerance 1,5", "--tolerance"),
            ("eig a.h5 --block 0", "--block"),
            ("eig a.h5 --block 99999999999", "--block"),
            ("eig a.h5 --pivot-block 1.5", "--pivot-block"),
            ("eig a.h5 --max-steps -1", "--max-steps"),
            ("eig a.h5 --seed -1", "--seed"),
            ("eig a.h5 --grid 4", "--grid", "2x3"),
            ("eig a.h5 --grid 0x2", "--grid"),
            ("eig a.h5 --grid 2x2x2", "--grid"),
            ("eig a.h5 --memory-per-rank 4", "unit"),
            ("eig a.h5 --history", "-o"),
            ("eig a.h5 --b-dataset S", "file of B"),
            ("eig a.h5 --checkpoint-interval 5", "--checkpoint FILE"),
            ("eig a.h5 --ranks 4", "--dry-run"),
            ("eig a.h5 --dry-run --size 9", "not both"),
            ("eig a.h5 --complex", "--size"),
            ("verify r.h5", "RESULT.h5 A.h5"),
            ("show", "name the file"),
            ("export r.h5 values", "-o vectors.npy"),
            ("plot", "name the result"),
            ("--manual eig", "no command"),
            ("generate random -o a.h5", "--size"),
            ("generate magic --size 3 -o a.h5", "'magic'", "hilbert"),
            ("generate geometric --size 3 --condition 0.5 -o a.h5", "condition"),
            ("generate cluster --size 3 --alpha 0 -o a.h5", "alpha"),
            ("generate hilbert-cholesky --size 3x4 -o a.h5", "square"),
            ("generate geometric --size 3x4 --indefinite -o a.h5", "indefinite"),
        ]:
            with self.subTest(arguments):
                self.fails(arguments, *words)
        self.assertEqual(self.files(), [])

    def test_the_nearest_name_is_suggested(self):
        for arguments, meant in [
            ("egi a.h5", "eig"), ("eigen a.h5", "eig"), ("SVD a.h5", "svd"), ("help", "--help"),
            ("--verison", "--version"), ("eig a.h5 --ouput r.h5", "--output"), ("eig a.h5 --out=r.h5", "--output"),
            ("eig a.h5 -output r.h5", "--output"), ("svd a.h5 --max_steps 3", "--max-steps"),
            ("svd a.h5 --tol 1e-3", "--tolerance"), ("eig a.h5 --accuracy realtive", "relative"),
            ("generate hilbret --size 3 -o a.h5", "hilbert"),
        ]:
            self.fails(arguments, f"(did you mean {meant}?)")
        for arguments in "frobnicate", "eig a.h5 --colour", "eig a.h5 -x", "eig a.h5 --accuracy high":
            self.assertNotIn("did you mean", self.fails(arguments))
        self.fails("svd a.h5 --triangle lower", "(it is for eig, verify)")

    def test_a_file_may_have_the_name_of_a_command(self):
        self.fails("svd plot", "plot: no such file")

    def test_an_empty_name_is_refused(self):
        for option in "-o", "--checkpoint":
            self.assertIn("takes a name", self.execute(command("eig a.h5") + [option, ""], 2).stderr)

    def test_many_ranks_give_one_message(self):
        self.fails("eig a.h5 --block x", "--block", ranks=3)

    def test_the_last_value_counts_and_is_decimal(self):
        self.assertIn("(10 ranks)", self.lili("eig --dry-run --size 99 --ranks 3 --ranks 010").stdout)
