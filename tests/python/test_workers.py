"""Workers solve whatever their parent has done, and a rank still joins its job. family.py has the steps.

LILI_TEST_WORKERS=1 adds every kind of worker after every past, under each launcher and a SLURM of this test's own.
"""
import os
import subprocess
import sys
import unittest
from pathlib import Path

from family import WORKERS

HERE = Path(__file__).resolve().parent
UNFIT_MPI4PY = os.environ.get("LILI_UNFIT_MPI4PY")
needs_mpi4py = unittest.skipIf(UNFIT_MPI4PY, "mpi4py was built with another MPI")
# Threads need two cores, so the ranks are not bound to one. Those that wait must leave their core to the other tests.
THREADS = {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2", "OMP_WAIT_POLICY": "passive",
           "OPENBLAS_THREAD_TIMEOUT": "4", "OMPI_MCA_hwloc_base_binding_policy": "none",
           "PRTE_MCA_hwloc_default_binding_policy": "none"}


def mpirun(ranks):
    return os.environ["LILI_MPIEXEC"], "-n", str(ranks)


class FamilyTest(unittest.TestCase):
    def check(self, steps, ranks=1, launcher=(), environment=os.environ):
        command = [*launcher, sys.executable, "-B", HERE / "family.py", str(ranks), *steps.split()]
        done = subprocess.run(command, text=True, capture_output=True, stdin=subprocess.DEVNULL,
                              env={**environment, **THREADS}, timeout=600)
        self.assertEqual((done.returncode, done.stdout.split()), (0, ["done"] * ranks), done.stderr)
        self.assertNotIn("Traceback", done.stderr)


class Workers(FamilyTest):
    def test_after_the_openmp_of_another_module(self):
        self.check("openmp blas os.fork load pool:fork large executor:fork")

    def test_while_another_thread_solves(self):
        self.check("fork_during_solves")

    def test_under_a_launcher(self):
        self.check("pool:fork large os.fork executor:spawn executor:forkserver program spawn>fork", 1, mpirun(1))

    @needs_mpi4py
    def test_of_ranks_that_have_started_mpi(self):
        self.check("world fork_with_mail solve_together fork_with_mail executor:spawn solve_together", 2, mpirun(2))

    @needs_mpi4py
    def test_a_rank_joins_its_job_through_wrappers_and_after_solves_of_its_own(self):
        wrappers = "sh", "-c", '"$@"; exit', "sh", "env", sys.executable, "-c", \
            "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:], close_fds=False))"
        self.check("work os.fork solve_together work", 2, mpirun(2) + wrappers)


@unittest.skipUnless(os.environ.get("LILI_TEST_WORKERS"), "set LILI_TEST_WORKERS=1")
@needs_mpi4py
class EveryWorker(FamilyTest):
    def check_all(self, *how):
        for past in "", "openmp blas", "load openmp", "small", "blas large", "world", "openmp world large":
            with self.subTest(past):
                self.check(f"{past} {' '.join(WORKERS)} fork_with_mail solve_together", *how)

    def test_without_a_launcher(self):
        self.check_all()

    def test_under_mpirun(self):
        for ranks in 1, 2:
            with self.subTest(ranks=ranks):
                self.check_all(ranks, mpirun(ranks))

    def test_under_srun(self):
        sys.path.append(str(HERE.parent / "cluster"))
        from hosts import Loopback
        from slurm import Slurm
        protocol = "pmix" if os.environ["LILI_OPEN_MPI"] == "1" else "pmi2"
        with Loopback() as cluster:
            Slurm(cluster)
            for ranks in 1, 2:
                with self.subTest(ranks=ranks):
                    self.check_all(ranks, ("srun", f"--mpi={protocol}", "-n", str(ranks)), cluster.head.environment)


if __name__ == "__main__":
    unittest.main()
