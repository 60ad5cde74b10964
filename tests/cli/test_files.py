"""Other people's files survive, and file systems without locks will do."""
import errno
import os

import h5py

from harness import ENVIRONMENT, ProgramTest, hermitian


class Backups(ProgramTest):
    def setUp(self):
        super().setUp()
        self.a = self.save("a.h5", hermitian(4))

    def assert_kept(self, arguments, name, backup, **how):
        earlier = (self.folder / name).read_bytes()
        messages = self.lili(f"{arguments} -q -o {name}", **how).stderr
        self.assertEqual(messages.count(f"{backup}\n"), 1, messages)
        self.assertEqual((self.folder / backup).read_bytes(), earlier)

    def test_a_foreign_file_moves_to_the_first_free_name(self):
        for ranks, backup in (0, "B.dat.bak"), (2, "B.dat.bak.1"):
            (self.folder / "B.dat").write_text(f"{ranks} 1\n1 2\n")
            self.assert_kept("eig a.h5", "B.dat", backup, ranks=ranks)
            self.assert_eig("B.dat", self.a)
        self.assertEqual((self.folder / "B.dat.bak").read_text(), "0 1\n1 2\n")

    def test_only_a_file_of_the_same_kind_is_replaced(self):
        self.save("b.h5", hermitian(4))
        self.assert_kept("generate random --size 3", "b.h5", "b.h5.bak")
        self.assertEqual(self.lili("generate random --size 4 -q -o b.h5").stderr, "")
        self.assert_kept("eig a.h5", "b.h5", "b.h5.bak.1")
        self.assertEqual(self.lili("svd a.h5 --history -q -o b.h5").stderr, "")
        with h5py.File(self.folder / "b.h5", "a") as file:
            file["my_analysis"] = [1, 2]
        self.assert_kept("eig a.h5", "b.h5", "b.h5.bak.2")
        self.assert_kept("generate random --size 3", "b.h5", "b.h5.bak.3")
        self.assertEqual(len(self.files()), 6)

    def test_an_empty_file_is_replaced(self):
        (self.folder / "r.h5").touch()
        self.lili("eig a.h5 -o r.h5")
        self.assertEqual(self.files(), ["a.h5", "r.h5"])

    def test_the_target_of_a_link_is_kept_and_so_is_a_long_name(self):
        (self.folder / ("x" * 255)).write_text("mine")
        (self.folder / "link").symlink_to("x" * 255)
        self.assert_kept("eig a.h5", "link", "x" * 251 + ".bak")
        self.assertTrue((self.folder / "link").is_symlink())

    def test_a_run_without_a_result_moves_nothing(self):
        (self.folder / "B").write_text("mine")
        self.assertIn("would be moved", self.lili("eig a.h5 -o B --dry-run").stderr)
        self.save("a.h5", self.a * float("nan"))
        self.fails("eig a.h5 -o B", "NaN")
        self.assertEqual(self.files(), ["B", "a.h5"])

    def test_a_name_that_promises_another_format_gets_a_warning(self):
        for job, name in ("eig a.h5", "r.csv"), ("generate random --size 2", "A.NPY"):
            self.assertRegex(self.lili(f"{job} -q -o {name}").stderr, f"warning: {name} .*HDF5")


class NoLocks(ProgramTest):
    def without_locks(self, number, **variables):
        return dict(env=ENVIRONMENT | variables | {"LILI_LOCK_ERROR": str(number)},
                    prelude=f"export LD_PRELOAD={os.environ['LILI_NO_LOCKS']}:$LD_PRELOAD")

    def test_every_way_to_say_so(self):
        a = self.save("a.h5", hermitian(9))
        for number, setting in (errno.ENOLCK, "BEST_EFFORT"), (errno.ENOSYS, ""), (errno.EOPNOTSUPP, ""), (524, "TRUE"):
            self.lili("eig a.h5 -o r.h5", **self.without_locks(number, HDF5_USE_FILE_LOCKING=setting))
            self.assert_eig("r.h5", a)
        self.assertEqual(self.files(), ["a.h5", "r.h5"])

    def test_every_kind_of_file_with_mpi_io_asked_for(self):
        # As on NFS, ROMIO then wants a lock for each access, and aborts the job without one.
        how = self.without_locks(errno.ENOLCK, OMPI_MCA_io="^ompio", ROMIO_FSTYPE_FORCE="nfs:") | dict(ranks=2)
        solve = "eig a.h5 --preconditioner none --plain --pivot-block 4 --checkpoint c.h5 -o r.h5 --io collective"
        self.lili("generate random --size 20 -o a.h5 --io collective", **how)
        self.assertIn("no locks", self.lili(f"{solve} --max-steps 1", status=3, **how).stderr)
        self.assertIn("resuming", self.lili(solve, **how).stderr)
        self.lili("verify r.h5 a.h5 --io collective", **how)
        self.assertEqual(self.files(), ["a.h5", "r.h5"])

    def test_a_writer_is_still_noticed(self):
        self.save("a.h5", hermitian(3))
        with h5py.File(self.folder / "a.h5", "a", locking=True):
            self.fails("eig a.h5", "another program", env=ENVIRONMENT | {"HDF5_USE_FILE_LOCKING": ""})
            self.lili("eig a.h5", env=ENVIRONMENT | {"HDF5_USE_FILE_LOCKING": "FALSE"})
        with h5py.File(self.folder / "new.h5", "w", libver="latest") as file:
            file["a"] = hermitian(3)
            file.flush()
            (self.folder / "unclosed.h5").write_bytes((self.folder / "new.h5").read_bytes())
        self.fails("eig unclosed.h5", "h5clear")
