"""Running the scripts of benchmarks/ as a user does, and reading their tables."""
import csv
import os
import subprocess
import sys
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"
BUILD = Path(os.environ.get("LILI_BUILD", BENCHMARKS.parent / "build"))
sys.path.insert(0, str(BENCHMARKS))
counts_traffic = unittest.skipIf(os.environ.get("LILI_OPEN_MPI") == "0", "only Open MPI counts traffic")


def tables(text):
    """Each Markdown table, as a list of rows by heading."""
    found = []
    for paragraph in text.split("\n\n"):
        lines = [[cell.strip() for cell in line.split("|")[1:-1]] for line in paragraph.splitlines() if line[:1] == "|"]
        if lines:
            found.append([dict(zip(lines[0], line)) for line in lines[2:]])
    return found


class ScriptTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        # A build folder of its own keeps the tests' trials out of the real one's cache.
        self.build = self.folder / "build"
        self.build.mkdir()
        for name in "lili", "lili_bench":
            (self.build / name).symlink_to(BUILD / name)

    def script(self, name, *arguments, status=0):
        """Its standard output, or its messages if it is to fail."""
        done = subprocess.run([sys.executable, BENCHMARKS / name, *map(str, arguments)], cwd=self.folder, text=True,
                              capture_output=True, env=os.environ | {"LILI_BUILD": str(self.build)})
        self.assertEqual(done.returncode, status, done.stderr)
        self.assertNotRegex(done.stderr, "Traceback|Warning:")
        return done.stderr if status else done.stdout

    def scripts(self, *commands):
        """Side by side, since a tiny run spends most of its time waiting for MPI to start."""
        with ThreadPoolExecutor(3) as pool:
            return list(pool.map(lambda command: self.script(*command), commands))

    def rows(self, name):
        with open(self.folder / name) as file:
            return list(csv.DictReader(file))

    def assert_picture(self, name):
        self.assertEqual((self.folder / name).read_bytes()[:4], b"\x89PNG")
