"""The test cluster itself: its hosts are apart, reach nothing else, and leave nothing behind."""
import os
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from hosts import NETWORK, SKIPPED, exit_if_unavailable, wait_for

RUN = [sys.executable, "-B", Path(__file__).with_name("run.py")]
# A refused connection takes one round trip.
ROUND_TRIP = """
import socket, time
start = time.monotonic()
print(socket.socket().connect_ex(("node2", 1)), time.monotonic() - start)
"""


def processes_in(namespaces):
    def inside(link):
        try:
            return os.readlink(link) in namespaces
        except OSError:
            return False
    return [link for link in Path("/proc").glob("[0-9]*/ns/net") if inside(link)]


class Hosts(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.how = dict(env=os.environ | {"TMPDIR": scratch.name}, text=True, stdin=subprocess.DEVNULL)

    def test_each_rank_has_a_host_with_no_route_out(self):
        done = subprocess.run([*RUN, "--", "sh", "-c", "echo $(hostname) $(ip route)"], capture_output=True, **self.how)
        self.assertEqual(sorted(done.stdout.splitlines()), [
            f"node{k} {NETWORK}.0/24 dev eth0 proto kernel scope link src {NETWORK}.{k}" for k in (1, 2, 3)])
        self.assertEqual((done.returncode, list(self.folder.iterdir())), (0, []))

    def test_a_delay_counts_in_both_directions(self):
        done = subprocess.run([*RUN, "--hosts=2", "--delay=50", "--login", "--", sys.executable, "-c", ROUND_TRIP],
                              capture_output=True, **self.how)
        if done.returncode == SKIPPED:
            self.skipTest(done.stderr)
        code, seconds = done.stdout.split()
        self.assertEqual(os.strerror(int(code)), "Connection refused")
        self.assertGreaterEqual(float(seconds), 0.1)

    def test_nothing_outlives_a_signal(self):
        for number in signal.SIGTERM, signal.SIGKILL:
            with subprocess.Popen([*RUN, "--", "sh", "-c", "readlink /proc/self/ns/net; exec sleep 100"],
                                  stdout=subprocess.PIPE, **self.how) as script:
                namespaces = {script.stdout.readline().strip() for _ in range(3)}
                self.assertEqual(len(namespaces), 3)
                self.assertTrue(processes_in(namespaces))
                script.send_signal(number)
            wait_for(lambda: not processes_in(namespaces), lambda: processes_in(namespaces), 20)
            if number != signal.SIGKILL:
                self.assertEqual(list(self.folder.iterdir()), [])

    def test_without_the_right_to_namespaces_it_says_so(self):
        done = subprocess.run(["setpriv", "--bounding-set=-sys_admin", *RUN, "--", "true"], capture_output=True,
                              **self.how)
        self.assertEqual((done.returncode, list(self.folder.iterdir())), (SKIPPED, []))
        self.assertRegex(done.stderr, "^skipped: namespaces are not allowed here: .*not permitted")


if __name__ == "__main__":
    exit_if_unavailable()
    unittest.main()
