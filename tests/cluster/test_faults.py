"""Jobs on three nodes that lose ranks, a node or their time: they end, lose nothing, and go on to the right result."""
import os
import re
import shutil
import signal
import tempfile
import unittest
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import scipy.linalg

from hosts import Cluster, exit_if_unavailable, wait_for
from job import BUILD, SIZE, SRUN_FLAGS, Job, JobTest

EVERY_NODE = ["--nodes=3", "--ntasks=4"]  # two ranks on node1, among them rank 0
OFTEN = "--checkpoint-interval", 0
# Without the preconditioner a solve takes many steps, and so has several checkpoints.
STEPS = "--preconditioner", "none", "--block", 16


def send(ranks, number):
    for rank in ranks:
        with suppress(ProcessLookupError):
            os.kill(rank, number)


def is_stopped(rank):
    with suppress(OSError):
        return "\nState:\tT" in Path(f"/proc/{rank}/status").read_text()


def pause_at(spot):
    """Settings that stop a rank at a spot; see pause_at.cpp."""
    preload = BUILD / "tests/libpause_at.so"
    return {"LD_PRELOAD": f"{preload}:{os.environ.get('LD_PRELOAD', '')}", "LILI_PAUSE_AT": spot}


def hold(job):
    """Waits for the pause, and stops the other ranks too, which would spin."""
    wait_for(lambda: any(map(is_stopped, job.ranks())), job.log)
    send(job.ranks(), signal.SIGSTOP)


def steps_in(log, event):
    return [int(step) for step in re.findall(rf"{event} .* at step (\d+)", log)]


class Kills(JobTest):
    @classmethod
    def setUpClass(cls):
        cls.start(Cluster())
        cls.metric = cls.matrix @ cls.matrix + 100 * np.eye(SIZE)
        cls.metric_file = cls.cluster.folder / "b.npy"
        np.save(cls.metric_file, cls.metric)
        cls.eig = ["eig", cls.file, "-o", "result.h5"]
        first = Job(cls.slurm, "solve", ["--ntasks=1"], [*cls.eig, "--values-only"])
        first.finish()
        cls.earlier_result = first.folder / "result.h5"

    def assert_right(self, job, arguments):
        record = job.finish()
        self.assertEqual((record["JobState"], record["ExitCode"]), ("COMPLETED", "0:0"), job.log())
        a, b = self.matrix, self.metric if self.metric_file in arguments else np.eye(SIZE)
        with h5py.File(job.folder / "result.h5") as file:
            values = file["values"][:]
            left, right = (file[name][:] for name in (("u", "v") if "svd" in arguments else ("vectors",) * 2))
        wanted = scipy.linalg.svdvals(a) if "svd" in arguments else scipy.linalg.eigvalsh(a, b)
        count = arguments[arguments.index("--lowest") + 1] if "--lowest" in arguments else SIZE
        np.testing.assert_allclose(values, wanted[:count], rtol=0, atol=1e-13 * np.abs(wanted).max())
        residuals = np.linalg.norm(a @ right - b @ left * values, axis=0) / np.linalg.norm(right, axis=0)
        self.assertLess(residuals.max(), 1e-13 * np.linalg.norm(a, 2))
        self.assertLess(np.abs(right.T @ b @ right - np.eye(count)).max(), 1e-13)
        self.assertEqual([path.name for path in job.folder.iterdir() if "h5" in path.name], ["result.h5"])

    def kill(self, arguments, spot, victim, folder=None, **settings):
        """Kills the ranks of one node at a spot. Returns the job, which has ended and spoilt nothing."""
        if not folder:
            folder = Path(tempfile.mkdtemp(dir=self.cluster.folder))
            shutil.copy(self.earlier_result, folder)
        settings = {"LILI_SRUN_FLAGS": f"{SRUN_FLAGS} --wait=1"} | settings  # the survivors would get a minute
        job = Job(self.slurm, "solve", EVERY_NODE, arguments, folder, **pause_at(spot), **settings)
        hold(job)
        [node] = (node for node in self.cluster.nodes if node.name == victim)
        doomed = list(filter(node.holds, job.ranks()))
        self.assertEqual(len(doomed), 2 if victim == "node1" else 1)
        send(doomed, signal.SIGKILL)
        send(job.ranks(), signal.SIGCONT)
        self.assertEqual(job.finish()["JobState"], "FAILED", job.log())
        wait_for(lambda: not job.ranks(), job.log, 10)
        self.assertIn("To go on, submit the same arguments again", job.log())
        self.assertEqual((folder / "result.h5").read_bytes(), self.earlier_result.read_bytes())
        return job

    def resume(self, job, arguments, victim):
        """On the other nodes, and from no earlier than the last checkpoint that the log reports."""
        if "--checkpoint" not in arguments:
            arguments = [*arguments, "--checkpoint", job.checkpoint.name]
        again = Job(self.slurm, "solve", ["--nodes=2", f"--exclude={victim}"], arguments, job.folder)
        self.assert_right(again, arguments)
        saved, resumed = steps_in(job.log(), "(?:saved|resuming from)"), steps_in(again.log(), "resuming from")
        self.assertGreaterEqual(resumed, saved[-1:], again.log())
        print(f"{victim} killed; saved {saved[-1:]}, resumed {resumed}", flush=True)
        return resumed

    def phases_of(self, arguments):
        job = Job(self.slurm, "solve", EVERY_NODE, arguments, **pause_at("node1 fwrite 1 no such line"))
        self.assert_right(job, arguments)
        return re.findall(r"^\[ *[\d.]+ s\] ([a-z ]+)(?:,|$)", job.log(), re.MULTILINE)

    def test_in_each_phase(self):
        """Every phase of an eigenproblem, and those that only other problems have."""
        seen = set()
        for arguments in (self.eig, [*self.eig, *STEPS], [*self.eig, "--accuracy", "relative"],
                          [*self.eig, "--lowest", 10], [*self.eig, self.metric_file], ["svd", *self.eig[1:]]):
            for phase in self.phases_of(arguments):
                if phase in seen:
                    continue
                seen.add(phase)
                victim = f"node{len(seen) % 3 + 1}"
                with self.subTest(phase):
                    print(f"\n{phase}: ", end="")
                    self.resume(self.kill(arguments, f"node1 fwrite 1 s] {phase}", victim), arguments, victim)
        self.assertLessEqual({"precondition", "checkpoint", "pivot steps", "bounds", "factor b", "write"}, seen)

    def test_while_the_input_is_read(self):
        """With the usual flags for srun."""
        job = self.kill(self.eig, "node2 pread 1 a.h5", "node2", LILI_SRUN_FLAGS=SRUN_FLAGS)
        self.resume(job, self.eig, "node2")

    def test_while_a_checkpoint_is_written(self):
        """The first one, and a later one, whose forerunner must survive."""
        arguments = [*self.eig, *STEPS, *OFTEN]
        for spot, replaces in ("node2 pwrite 1", False), ("node3 fsync 3", True), ("node1 rename 3", True):
            with self.subTest(spot):
                victim = spot.split()[0]
                job = self.kill(arguments, f"{spot} checkpoint.h5", victim)
                self.assertEqual(len(list(job.folder.glob(".*checkpoint.h5.partial-*"))), 1)
                self.assertEqual(job.checkpoint.exists(), replaces)
                self.assertEqual(bool(self.resume(job, arguments, victim)), replaces)

    def test_while_the_result_is_written(self):
        for spot, launcher in ("node2 pwrite 1", "srun"), ("node3 fsync 1", "mpirun"), ("node1 rename 1", "srun"):
            with self.subTest(spot):
                victim = spot.split()[0]
                job = self.kill(self.eig, f"{spot} result.h5", victim, LILI_LAUNCHER=launcher)
                self.assertEqual(len(list(job.folder.glob(".result.h5.partial-*"))), 1)
                self.assertTrue(self.resume(job, self.eig, victim))

    def test_again_while_the_checkpoint_is_read(self):
        arguments = [*self.eig, "--checkpoint", "saved.h5"]
        job = self.kill(arguments, "node2 pwrite 1 result.h5", "node2")
        (job.folder / "paused").unlink()
        job = self.kill(arguments, "node3 pread 1 saved.h5", "node3", job.folder)
        self.assertTrue(self.resume(job, arguments, "node3"))


class Interruptions(JobTest):
    """What SLURM itself does to a job, which is held after its first checkpoint."""

    def setUp(self):
        self.start(Cluster(), SlurmdTimeout=20)
        self.addCleanup(self.cluster.close)

    def held(self, *options):
        job = self.solve(options, *STEPS, **pause_at("node1 fwrite 1 saved"))
        hold(job)
        return job

    def test_a_requeue_from_outside(self):
        job = self.held(*EVERY_NODE)
        self.slurm.run("scontrol", "requeue", job.number)
        self.assertEqual(self.assert_solved(job)["Restarts"], "1")
        self.assertRegex(job.log(), r"(?s)run 1 .*saved \S+ at step (\d+),.*run 2 .*resuming from \S+ at step \1\b")

    def test_the_time_limit_itself(self):
        job = self.held(*EVERY_NODE, "--time=1")
        self.assertEqual(job.finish()["JobState"], "TIMEOUT", job.log())
        again = self.solve(["--nodes=2"], *STEPS, "--checkpoint", job.checkpoint)
        self.assert_solved(again)
        self.assertEqual(steps_in(again.log(), "resuming from"), steps_in(job.log(), "saved")[-1:])

    def lose(self, node):
        """The link goes first, so that nobody is told."""
        job = self.held("--nodes=2-3")
        node.run("ip", "link", "set", "eth0", "down")
        node.power_off()
        record = self.assert_solved(job)
        self.assertEqual((record["Restarts"], record["NumNodes"]), ("1", "2"))
        self.assertRegex(job.log(), r"(?s)run 1 on 3 ranks.*run 2 on 2 ranks.*resuming from")

    def test_a_node_fails(self):
        self.lose(self.cluster.nodes[2])

    def test_the_node_of_the_job_script_fails(self):
        self.lose(self.cluster.nodes[0])


if __name__ == "__main__":
    exit_if_unavailable(None if os.environ.get("LILI_TEST_FAULTS") else "it takes minutes; run tests/run.sh --cluster")
    unittest.main()
