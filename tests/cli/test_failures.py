"""Failures while running end the job with exit status 1, one message, and the earlier files whole."""
import os
import subprocess
import unittest

from harness import MPIEXEC, RANK, SANITIZED, ProgramTest, hermitian

SOLVE = "eig a.h5 --plain --preconditioner none --pivot-block 32"


class Failures(ProgramTest):
    def test_a_failed_write_to_standard_output(self):
        self.save("a.h5", hermitian(5))
        with open("/dev/full", "w") as full:
            for arguments in "eig a.h5", "eig a.h5 --dry-run", "--help":
                self.fails(arguments, "standard output", status=1, stdout=full)
        reader, writer = os.pipe()
        os.close(reader)
        with os.fdopen(writer, "w") as unread:
            self.fails("eig a.h5", "standard output", status=1, stdout=unread)

    def test_the_launcher_of_another_mpi_gets_a_warning(self):
        self.save("a.h5", hermitian(5))
        self.assertIn("started 4 processes, but MPI sees this one alone",
                      self.lili("eig a.h5 -q", prelude="export SLURM_STEP_NUM_TASKS=4").stderr)
        self.silent("eig a.h5 -q", 1, prelude="export SLURM_STEP_NUM_TASKS=4")

    def test_an_exception_that_the_ranks_did_not_agree_on(self):
        for where, rank in ("one", 1), ("all", 0):
            messages = self.execute([MPIEXEC, "-n", "3", os.environ["LILI_LONE_FAILURE"], where], 1).stderr
            self.assertEqual(messages.count("lili: error"), 1, messages)
            self.assertIn(f"rank {rank}: out of memory", messages)

    @unittest.skipIf(SANITIZED, "the sanitizers reserve terabytes of address space")
    def test_one_rank_runs_out_of_memory(self):
        (self.folder / "a.mtx").write_text("%%MatrixMarket matrix coordinate real symmetric\n20000 20000 1\n1 1 1\n")
        self.fails("eig a.mtx --memory-per-rank 1T", "memory", status=1, ranks=2,
                   prelude=f"[ {RANK} = 0 ] || ulimit -v 1000000")


class FullDisk(ProgramTest):
    """A checkpoint and a result of 320 kB each are on the disk, which has room for half of another."""

    def setUp(self):
        super().setUp()
        self.a = self.save("a.h5", hermitian(200))
        self.disk = self.folder / "disk"
        self.disk.mkdir()

    def check(self, **how):
        files = "--checkpoint disk/c.h5 -o disk/r.h5"
        self.lili(f"{SOLVE} {files} --max-steps 1", status=3)
        earlier = {path.name: path.read_bytes() for path in self.disk.iterdir()}
        self.assertEqual(sorted(earlier), ["c.h5", "r.h5"])
        for ranks, options, victim in [(0, "", "r.h5"), (2, "--checkpoint-interval 0", "c.h5"),
                                       (3, "--io collective", "r.h5")]:
            self.fails(f"{SOLVE} {files} {options}", victim, status=1, ranks=ranks, **how)
            self.assertTrue({path.name: path.read_bytes() for path in self.disk.iterdir()} == earlier)
        self.assertIn("resuming", self.lili(f"{SOLVE} --checkpoint disk/c.h5 -o r.h5").stderr)
        self.assert_eig("r.h5", self.a)

    def test_a_small_file_system(self):
        mount = ["mount", "-t", "tmpfs", "-o", "size=850k", "tmpfs", self.disk]
        if subprocess.run(mount, capture_output=True).returncode != 0:
            self.skipTest("mounting is not allowed")
        self.addCleanup(subprocess.run, ["umount", self.disk], check=True)
        self.check()

    def test_a_file_size_limit(self):
        # Shared memory lives in files too, so the ranks talk over the loopback interface or System V's kind.
        loopback = "OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo PMIX_MCA_gds=hash"
        system_v = "MPIR_CVAR_NOLOCAL=1 UCX_TLS=self,sysv"
        self.check(prelude=f"ulimit -f 300; export {loopback} {system_v}")
