"""Collects files with what should become of each, and runs them through the driver in one launch."""
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import h5py
import numpy as np

DOUBLE_TOLERANCE = 2.5e-14


class BatchTest(unittest.TestCase):
    """A subclass's `add_*` methods each add cases. They all run in `run_cases`, as subtests."""

    grid = (2, 2)

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.cases = []
        self.files = 0

    def path(self, name):
        self.files += 1
        return self.folder / f"{self.files}-{name}"

    def file(self, name, content):
        path = self.path(name)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def hdf5(self, name, datasets, attributes=None, **layout):
        path = self.path(name)
        with h5py.File(path, "w") as file:
            for key, data in datasets.items():
                file.create_dataset(key, data=data, **layout).attrs.update(attributes or {})
        return path

    def gives(self, path, check, kind="matrix", dataset="", flags=""):
        """`check` gets the file that the driver wrote."""
        def examine(output, error):
            self.assertIsNone(error)
            with h5py.File(output) as file:
                check(file)
        self.cases.append((kind, path, dataset, flags, examine))

    def reads(self, path, matrix, *notes, tolerance=None, **job):
        def check(file):
            np.testing.assert_array_equal(file["matrix"][:], matrix)
            self.assertEqual(file["matrix"].shape, np.shape(matrix))
            self.assertEqual(file["matrix"].dtype.kind == "c", np.iscomplexobj(matrix))
            for note in notes:
                self.assertIn(note, file.attrs["notes"])
            if tolerance is not None:
                self.assertAlmostEqual(file.attrs["tolerance"] / tolerance, 1, places=3)
        self.gives(path, check, **job)

    def refuses(self, path, *words, kind="matrix", dataset="", flags=""):
        def examine(output, error):
            self.assertIsNotNone(error, "it was read")
            self.assertIn(str(path), error)
            self.assertNotIn("\n", error)
            self.assertNotIn("FAILURE", error)
            for word in words:
                self.assertIn(word, error.replace(str(path), ""))
        self.cases.append((kind, path, dataset, flags, examine))

    def collect_cases(self):
        for name in dir(self):
            if name.startswith("add_"):
                getattr(self, name)()

    def run_cases(self):
        self.collect_cases()
        outputs = [self.folder / f"out-{k}" for k in range(len(self.cases))]
        jobs = self.file("jobs", "".join(f"{kind}\t{path}\t{output}\t{dataset}\t{flags}\n"
                                         for (kind, path, dataset, flags, _), output in zip(self.cases, outputs)))
        rows, columns = self.grid
        command = [os.environ["LILI_MPIEXEC"], "-n", str(rows * columns), os.environ["LILI_IO_DRIVER"], jobs, str(rows)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertNotIn("HDF5", done.stderr, "the library printed its error stack")
        for (_, path, dataset, flags, examine), output in zip(self.cases, outputs):
            error = output.with_suffix(".error")
            with self.subTest(f"{Path(path).name} {dataset} {flags}"):
                examine(output, error.read_text(errors="replace") if error.exists() else None)
        print(f"{len(self.cases)} files")
