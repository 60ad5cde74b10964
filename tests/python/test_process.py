"""lili as a guest in an interpreter: MPI's life, signals, threads and children. Each case has its own process."""
import os
import platform
import subprocess
import sys
import textwrap
import unittest

UNFIT_MPI4PY = os.environ.get("LILI_UNFIT_MPI4PY")
needs_mpi4py = unittest.skipIf(UNFIT_MPI4PY, "mpi4py was built with another MPI")

# A solve of many short steps, and a way to act once it is under way.
PRELUDE = """
import os, signal, subprocess, sys, threading, time
import numpy as np, lili
small = [[2, 1], [1, 2]]
def works(): return np.allclose(lili.eigvalsh(small), [1, 3])
def long_solve():
    lili.eigh(np.random.default_rng(0).random((1500, 1500)), preconditioner="none")
    print("the solve was not stopped")
def wait_for_solve(thread):
    seen = 0
    while seen < 5:
        time.sleep(0.02)
        seen = seen + 1 if sys._current_frames()[thread.ident].f_code.co_name == "eig_alone" else 0
"""


class Process(unittest.TestCase):
    def check(self, code, wanted, launcher=(), **environment):
        # None of what lets the tests' own ranks run is needed.
        bare = {name: value for name, value in os.environ.items() if launcher or not name.startswith("OMPI_")}
        done = subprocess.run([*launcher, sys.executable, "-B", "-c", PRELUDE + textwrap.dedent(code)], text=True,
                              capture_output=True, env=bare | environment, timeout=300)
        self.assertEqual((done.returncode, done.stdout.split()), (0, wanted.split()), done.stderr)
        if not launcher:  # which has warnings of its own
            self.assertEqual(done.stderr, "")

    @unittest.skipUnless(UNFIT_MPI4PY, "mpi4py was built with lili's MPI")
    def test_another_mpi_that_was_loaded_first_is_refused(self):
        code = "from mpi4py import MPI; import lili; lili.eigh([[1]])"
        done = subprocess.run([sys.executable, "-B", "-c", code], text=True, capture_output=True)
        self.assertEqual(done.returncode, 1)
        self.assertIn("build both with the same MPI", done.stderr)

    @unittest.skipUnless(platform.machine() == "x86_64", "the constant is that of x86")
    def test_the_interpreters_rounding_mode_is_neither_used_nor_changed(self):
        self.check("""
            import ctypes
            libm, upward = ctypes.CDLL("libm.so.6"), 0x800
            a = np.random.default_rng(0).random((30, 30))
            wanted = lili.eigvalsh(a)
            libm.fesetround(upward)
            print((lili.eigvalsh(a) == wanted).all(), libm.fegetround() == upward)
        """, "True True")

    @needs_mpi4py
    def test_only_several_ranks_need_mpi_and_mpi4py_starts_and_ends_it(self):
        self.check("""
            def large_works(): return np.allclose(lili.eigvalsh(np.ones((70, 70)), np.eye(70))[-1], 70)
            print("mpi4py" in sys.modules)
            import mpi4py
            mpi4py.rc.initialize = False
            from mpi4py import MPI
            early = lili.Metric(np.eye(2))
            print(works(), large_works(), MPI.Is_initialized())
            MPI.Init_thread(MPI.THREAD_SINGLE)
            print(lili.eigvalsh([[4]], comm=MPI.COMM_WORLD)[0], np.allclose(lili.eigvalsh(small, early), [1, 3]))
            del early
            thread = threading.Thread(target=lambda: print(large_works()))
            thread.start()
            thread.join()
            MPI.Finalize()
            try:
                lili.eigvalsh([[4]], comm=MPI.COMM_WORLD)
            except RuntimeError as error:
                print("not running" in str(error), large_works())
            """, "False True True False 4.0 True True True True")

    def test_ctrl_c_stops_a_solve_that_lets_other_threads_run(self):
        self.check("""
            signal.signal(signal.SIGINT, signal.default_int_handler)
            def interrupt():
                wait_for_solve(threading.main_thread())
                os.kill(os.getpid(), signal.SIGINT)
            works()
            threading.Thread(target=interrupt).start()
            try:
                long_solve()
            except KeyboardInterrupt as error:
                print(error.__context__, works())
            """, "None True")

    def test_threads_take_turns_and_a_daemon_is_stopped_at_exit(self):
        self.check("""
            from concurrent.futures import ThreadPoolExecutor
            with ThreadPoolExecutor(3) as pool:
                print(all(pool.map(lambda k: np.allclose(lili.eigvalsh(k * np.ones((70, 70)))[-1], 70 * k), range(9))))
            daemon = threading.Thread(target=long_solve, daemon=True)
            daemon.start()
            wait_for_solve(daemon)
            """, "True")

    def test_a_stack_is_the_same_on_any_number_of_threads(self):
        self.check("""
            a = np.random.default_rng(0).standard_normal((5001, 3, 3))
            for solve in lili.eigh, lili.svd:
                parts = zip(*(solve(part) for part in np.array_split(a, 7)))  # each too short to be shared
                print(all((whole == np.concatenate(part)).all() for whole, part in zip(solve(a), parts)))
            """, "True True", OPENBLAS_NUM_THREADS="2", OMP_NUM_THREADS="2")

    def test_children_can_launch_ranks(self):
        self.check("""
            before = subprocess.check_output("env")
            print(works(), sorted(subprocess.check_output("env").splitlines()) == sorted(before.splitlines()))
            print(subprocess.call([os.environ["LILI_MPIEXEC"], "-n", "1", "true"]), works())
            """, "True True 0 True", OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")

    @needs_mpi4py
    def test_several_ranks_are_refused_in_a_thread_that_mpi_does_not_serve(self):
        self.check("""
            from concurrent.futures import ThreadPoolExecutor
            import mpi4py
            mpi4py.rc.thread_level = "funneled"
            from mpi4py import MPI
            error = ThreadPoolExecutor().submit(lili.eigvalsh, small, comm=MPI.COMM_WORLD).exception()
            os.write(1, b"refused " if "one thread only" in str(error) else b"taken ")
            """, "refused refused", launcher=(os.environ["LILI_MPIEXEC"], "-n", "2"))


if __name__ == "__main__":
    unittest.main()
