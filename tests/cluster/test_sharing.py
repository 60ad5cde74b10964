"""A file or folder that some node lacks is named, with the node, before the solve."""
import re
import shutil
import unittest

import h5py
import numpy as np

from hosts import Cluster, exit_if_unavailable
from job import BUILD, OPEN_MPI


class Sharing(unittest.TestCase):
    """node2 and node3 have their own disks at own/, and node1, which has rank 0, has its own at first/."""

    @classmethod
    def setUpClass(cls):
        cls.cluster = Cluster()
        cls.addClassCleanup(cls.cluster.close)
        cls.folder = folder = cls.cluster.folder
        half = np.random.default_rng(2).standard_normal((20, 20))
        cls.matrix = half + half.T
        np.save(folder / "a.npy", cls.matrix)
        with h5py.File(folder / "a.h5", "w") as file:
            file["matrix"] = cls.matrix
            file["padding"] = np.zeros(400_000)  # several chunks to compare
        (folder / "own").mkdir()
        (folder / "first/out").mkdir(parents=True)
        for name in "own/a.npy", "own/copied.h5", "own/stale.h5", "first/a.h5":
            shutil.copy(folder / f"a{name[name.rindex('.'):]}", folder / name)
        np.savetxt(folder / "own/a.txt", cls.matrix)
        shutil.copy2(folder / "own/stale.h5", folder / "stale.h5")
        with h5py.File(folder / "stale.h5", "a") as file:
            file["matrix"][19, 19] += 1
        for node, place, stale in zip(cls.cluster.nodes, ("first", "own", "own"), ("a.h5", "a.h5", "stale.h5")):
            node.run("sh", "-ec", f"mount -t tmpfs tmpfs {place}; cp a.h5 {place}/copied.h5; "
                     f"cp {stale} {place}/stale.h5", cwd=folder)

    def lili(self, arguments, status=0, ranks=3):
        """`stderr` is that of the ranks alone: mpirun warns at random when its remote shell starts before it looks."""
        log = self.folder / "ranks.log"
        log.write_text("")
        done = self.cluster.head.run("mpirun", "-n", ranks, "sh", "-c", 'exec "$@" 2>>"$0"', log, BUILD / "lili",
                                     *arguments.split(), cwd=self.folder, check=False,
                                     OMPI_MCA_odls_base_sigkill_timeout="0", **self.cluster.mpirun_settings)
        self.assertEqual(done.returncode, status, log.read_text() + done.stderr)
        done.stderr = log.read_text()
        return done

    def assert_refused(self, arguments, message, **how):
        errors = re.findall(r"^lili: error: (.*); use a folder that all nodes share$",
                            self.lili(arguments, 2, **how).stderr, re.MULTILINE)
        self.assertEqual(errors, [message])

    def assert_values(self, done):
        values = [float(line.split()[0]) for line in done.stdout.splitlines()]
        np.testing.assert_allclose(values, np.linalg.eigvalsh(self.matrix), rtol=0, atol=1e-13)

    def test_an_input_that_nodes_lack(self):
        self.assert_refused("eig a.h5 own/a.npy", "own/a.npy: this file is missing or unreadable on node2, node3",
                            ranks=5)
        self.assert_refused("svd first/a.h5", "first/a.h5: this file is missing on node1")

    def test_a_copy_that_differs_in_one_entry(self):
        self.assert_refused("eig own/stale.h5",
                            "own/stale.h5: the file of this name on node3 differs from that on node1")

    def test_equal_copies_will_do(self):
        done = self.lili("eig own/copied.h5 -q", ranks=4)
        self.assertEqual(done.stderr, "")
        self.assert_values(done)

    def test_what_rank_0_alone_reads_gets_a_warning(self):
        done = self.lili("eig own/a.txt -q")
        self.assertRegex(done.stderr, r"warning: own/a.txt: .* on node2, node3\. ")
        self.assert_values(done)

    def test_an_output_folder_that_nodes_lack(self):
        self.assert_refused("eig a.h5 -o own/r.h5",
                            "own/r.h5: its folder is not shared with node2, node3, or is read-only there")
        self.assert_refused("eig a.h5 --checkpoint first/out/c.h5", "first/out/c.h5: its folder is missing on node1")
        self.assertEqual(list(self.folder.glob("own/*r.h5*")), [])


if __name__ == "__main__":
    exit_if_unavailable(None if OPEN_MPI else "the cluster's mpirun is Open MPI's")
    unittest.main()
