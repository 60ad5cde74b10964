"""What the tests of the job scripts share: a SLURM, a matrix, and jobs that are submitted as a user would."""
import os
import tempfile
import unittest
from pathlib import Path

import h5py
import numpy as np

from hosts import wait_for
from slurm import Slurm

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("LILI_BUILD", ROOT / "build"))
OPEN_MPI = os.environ.get("LILI_OPEN_MPI", "1") == "1"
SRUN_FLAGS = "--mpi=pmix" if OPEN_MPI else "--mpi=pmi2"
# Tens of thousands of steps, each a place to stop at: the test catches such a solve while it runs.
SLOW = "--plain", "--preconditioner", "none", "--pivot-block", 1, "--pivots-per-step", 1, "--block", 16
SIZE = 160


class Job:
    def __init__(self, slurm, kind, options, arguments, folder=None, **settings):
        self.slurm, self.folder = slurm, folder or Path(tempfile.mkdtemp(dir=slurm.folder, prefix="a job "))
        self.number = slurm.run(ROOT / "jobs/submit.sh", kind, "--parsable", *options, "--", *arguments,
                                cwd=self.folder, **{"LILI_BUILD": str(BUILD)} | settings).strip()
        self.checkpoint = self.folder / f"lili-{self.number}.checkpoint.h5"

    def log(self):
        return "".join(file.read_text() for file in self.folder.glob(f"slurm-{self.number}.out"))

    def record(self):
        return self.slurm.job(self.number)

    def finish(self):
        waiting = "PENDING", "RUNNING", "COMPLETING", "REQUEUED"
        wait_for(lambda: self.record()["JobState"] not in waiting, lambda: self.log() + self.slurm.logs())
        return self.record()

    def ranks(self):
        """The lili processes that work in this job's own folder."""
        def belongs(process):
            try:
                return (process / "cwd").samefile(self.folder) and (process / "exe").samefile(BUILD / "lili")
            except OSError:
                return False
        return [int(process.name) for process in Path("/proc").glob("[0-9]*") if belongs(process)]


class JobTest(unittest.TestCase):
    @classmethod
    def start(cls, cluster, **settings):
        cls.addClassCleanup(cluster.close)
        environment = cluster.head.environment
        for name in [name for name in environment if name.startswith("LILI_") and name != "LILI_MPIRUN"]:
            del environment[name]  # the site's settings are the test's to choose
        if not OPEN_MPI:
            environment |= {"LILI_SRUN_FLAGS": SRUN_FLAGS} | ({"UCX_TLS": "self,tcp"} if cluster.nodes[1:] else {})
        cls.cluster, cls.slurm = cluster, Slurm(cluster, **settings)
        cls.file = cluster.folder / "a.h5"
        half = np.random.default_rng(1).standard_normal((SIZE, SIZE))
        cls.matrix = half + half.T
        with h5py.File(cls.file, "w") as file:
            file["matrix"] = cls.matrix

    def solve(self, options, *arguments, **settings):
        return Job(self.slurm, "solve", options, ["eig", self.file, "-o", "result.h5", *arguments], **settings)

    def assert_solved(self, job):
        record = job.finish()
        self.assertEqual((record["JobState"], record["ExitCode"]), ("COMPLETED", "0:0"), job.log())
        with h5py.File(job.folder / "result.h5") as file:
            values, vectors = file["values"][:], file["vectors"][:]
        norm = np.linalg.norm(self.matrix, 2)
        self.assertLess(np.abs(values - np.linalg.eigvalsh(self.matrix)).max(), 1e-13 * norm)
        self.assertLess(np.linalg.norm(self.matrix @ vectors - vectors * values, axis=0).max(), 1e-13 * norm)
        self.assertEqual(list(job.folder.glob("*checkpoint*")), [])
        return record
