"""What reaches a terminal: a progress line that fits, and names that stay text."""
import fcntl
import os
import pty
import re
import struct
import termios

import h5py
import numpy as np

from harness import ENVIRONMENT, ProgramTest, command, hermitian


class Progress(ProgramTest):
    def on_terminal(self, ranks, columns, **variables):
        reader, writer = pty.openpty()
        self.addCleanup(os.close, reader)
        self.addCleanup(os.close, writer)
        fcntl.ioctl(writer, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        self.lili("eig a.h5 -o r.h5", ranks, stderr=writer, env=ENVIRONMENT | {"TERM": "xterm"} | variables)
        text = b""
        while b"r.h5" not in text:
            text += os.read(reader, 65536)
        return text.decode()

    def test_the_line_is_erased_at_the_end(self):
        self.save("a.h5", hermitian(10))
        for ranks in 0, 2:
            self.assertRegex(self.on_terminal(ranks, 80), r"(?s)\r\x1b\[K[\d.]+ s  read.*\r\x1b\[Klili eig: converged")

    def test_the_line_stops_short_of_the_last_column(self):
        self.save("a.h5", hermitian(10))
        for ranks, columns, stated, longest in (0, 13, "99", 12), (2, 10, "99", 9), (0, 1, "", 0), (0, 0, "12", 11):
            lines = self.on_terminal(ranks, columns, COLUMNS=stated).split("\r\x1b[K")[1:-1]
            self.assertEqual(max(map(len, lines)), longest, lines)


class Names(ProgramTest):
    NAME = "é\x1b[2J\nlili: \x9b\r\u202e\udcff"
    SHOWN = r"é\x1b[2J\x0alili: \xc2\x9b\x0d\xe2\x80\xae\xff"

    def assert_text(self, *words, status=0, times=1):
        done = self.execute(command("") + list(words), status, encoding="utf-8")
        said = done.stdout + done.stderr
        self.assertGreaterEqual(said.count(self.SHOWN), times, said)
        self.assertIsNone(re.search("[^\n -~é]", said), said)

    def test_file_names(self):
        a, result, checkpoint = (self.NAME + ending for ending in (".h5", ".csv", ".c"))
        self.assert_text("eig", a, status=2)
        self.assert_text("generate", "random", "--size", "9", "-o", a)
        self.assert_text("eig", a, "--dry-run")
        (self.folder / result).write_text("mine")
        self.assert_text("eig", a, "-o", result, "--checkpoint", checkpoint, times=7)
        self.assert_text("verify", result, a)

    def test_arguments(self):
        self.assert_text(self.NAME, status=2)
        self.assert_text("eig", "a.h5", "--pivot", self.NAME, status=2)

    def test_dataset_names(self):
        for others, status in ([], 0), (["second"], 2):
            with h5py.File(self.folder / "a.h5", "w") as file:
                for name in os.fsencode(self.NAME), *others:
                    file[name] = np.eye(2)
            self.assert_text("eig", "a.h5", status=status)
