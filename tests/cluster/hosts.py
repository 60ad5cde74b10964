"""The hosts of a test cluster, made of Linux namespaces.

A head holds a bridge, on which each node hangs by a veth pair, or else a slow switch. There is no other link, and so no
route out. All hosts see the machine's files, but each has its own name, network, processes and /dev/shm.

The namespaces have no names. Each host lives as long as its first process, which reads a pipe from this one. However
this process ends, even by SIGKILL, the pipes close and the kernel removes every process, link and mount.
"""
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from slow_switch import LARGEST_PACKET

SEARCH_PATH = os.environ["PATH"] + ":/usr/sbin"
SKIPPED = 77  # the exit status that test drivers take for "cannot run here"
NETWORK = "192.168.77"
MOST_NODES = 250
UNSHARE = "unshare", "--net", "--uts", "--ipc", "--mount", "--pid", "--fork"
# Until a host mounts its own /proc, that of its parent gives the number by which the parent knows it.
# With SIGCHLD ignored, the first process leaves no zombies.
BOOT = """\
read -r number _ </proc/self/stat
mount -t proc proc /proc
mount -t tmpfs tmpfs /dev/shm
mount --bind "$2/hosts" /etc/hosts
[ ! -e /etc/nsswitch.conf ] || mount --bind "$2/nsswitch.conf" /etc/nsswitch.conf
hostname "$1"
ip link set lo up
echo "$number"
exec env --ignore-signal=CHLD cat
"""
# What mpirun calls in place of ssh.
REMOTE_SHELL = """\
#!/bin/sh
host=$1
shift
case $host in
{cases}
esac
"""


class Unavailable(Exception):
    """This machine cannot hold the cluster. The message says why."""


def wait_for(condition, describe, seconds=150):
    """The deadline only keeps a fault from hanging the suite."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting: {describe()}")
        time.sleep(0.05)
    return value


def require(*programs):
    if missing := [name for name in programs if not shutil.which(name, path=SEARCH_PATH)]:
        raise Unavailable(f"missing {', '.join(missing)}; `jobs/install-packages.sh test` installs what is needed")


def own_environment():
    """Nothing of a surrounding cluster may reach the jobs or steer the commands."""
    foreign = "SLURM_", "SBATCH_", "SRUN_", "SQUEUE_", "SINFO_", "SCANCEL_", "SCONTROL_", "PBS_", "LSB_"
    foreign += ("OMPI_MCA_btl",)  # the other tests keep to shared memory
    return {key: value for key, value in os.environ.items() if not key.startswith(foreign)} | {"PATH": SEARCH_PATH}


class Host:
    """A machine to run commands on. This class is the real one, through its loopback address."""

    def __init__(self, name, address, environment):
        self.name, self.address, self.environment, self.entrance = name, address, environment, []

    def command(self, *words, cwd=None):
        """The command line that runs `words` on this host."""
        return [*self.entrance, "env", f"--chdir={cwd or os.getcwd()}", *map(str, words)]

    def run(self, *words, check=True, cwd=None, **settings):
        done = subprocess.run(self.command(*words, cwd=cwd), env=self.environment | settings, text=True,
                              capture_output=True, stdin=subprocess.DEVNULL, timeout=150)
        assert done.returncode == 0 or not check, f"{words} on {self.name}: {done.stdout}{done.stderr}"
        return done

    def script(self, text):
        self.run("sh", "-ec", text)

    def spawn(self, *words, log):
        """A session of its own keeps a terminal's Ctrl-C away from a daemon."""
        with open(log, "a") as file:
            return subprocess.Popen(self.command(*words, cwd=log.parent), env=self.environment, stdout=file,
                                    stderr=file, stdin=subprocess.DEVNULL, start_new_session=True)


class VirtualHost(Host):
    def __init__(self, name, address, parent, folder):
        super().__init__(name, address, parent.environment)
        self.first = subprocess.Popen(parent.command(*UNSHARE, "sh", "-ec", BOOT, "boot", name, folder), text=True,
                                      env=self.environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                      stderr=subprocess.PIPE, start_new_session=True)
        self.number = self.first.stdout.readline().strip()
        if not self.number:
            raise Unavailable(f"namespaces are not allowed here: {self.first.communicate()[1].strip()}")
        self.door = ["nsenter", "--target", self.number, "--net", "--uts", "--ipc", "--mount", "--pid"]
        self.entrance = parent.entrance + self.door
        self.network = self.run("readlink", "/proc/self/ns/net").stdout.strip()

    def holds(self, process):
        """Whether a process, by its number on the real machine, runs here."""
        try:
            return os.readlink(f"/proc/{process}/ns/net") == self.network
        except OSError:
            return False

    def power_off(self):
        """Ends all of its processes at once."""
        if self.first.returncode is None:
            self.first.communicate()


class Loopback(ExitStack):
    """The real machine as a head and its only node. All hosts see `folder`, which goes when the cluster is closed."""

    def __init__(self):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="lili-cluster-")))
        self.head = Host(socket.gethostname().split(".")[0], "127.0.0.1", own_environment())
        self.nodes = [self.head]
        self.local = self.folder  # a folder of which each node has its own


class Cluster(Loopback):
    """`head`, and the `nodes` node1, node2, …. On the head, Open MPI's mpirun deals ranks to the nodes in turn.

    `delay` is the milliseconds that are added to each packet's way from one host to another.
    """

    def __init__(self, nodes=3, delay=0):
        require("unshare", "nsenter", "ip")
        super().__init__()
        try:
            self.start({f"node{k}": f"{NETWORK}.{k}" for k in range(1, nodes + 1)}, delay)
        except BaseException:
            self.close()
            raise

    def start(self, addresses, delay):
        machine, everyone = self.head, addresses | {"head": f"{NETWORK}.254"}
        self.local = Path("/dev/shm")
        machine.environment |= {"TMPDIR": str(self.local)}  # MPI's own files stay on their host, and go with it
        (self.folder / "nsswitch.conf").write_text("passwd: files\ngroup: files\nhosts: files\n")
        (self.folder / "hosts").write_text(
            "127.0.0.1 localhost\n" + "".join(f"{address} {name}\n" for name, address in everyone.items()))
        self.head = self.boot("head", everyone["head"], machine)
        self.nodes = [self.boot(name, address, self.head) for name, address in addresses.items()]
        if delay:
            self.join_slowly(delay)
        else:
            self.join()
        for host in self.head, *self.nodes:
            host.script(f"ip address add {host.address}/24 dev eth0; ip link set eth0 up")
        self.set_up_mpirun()

    def boot(self, name, address, parent):
        host = VirtualHost(name, address, parent, self.folder)
        self.callback(host.power_off)
        return host

    def join(self):
        """The head's eth0 is the bridge. Left alone, that would change its hardware address as ports join."""
        lines = ["ip link add eth0 address 02:00:00:00:00:01 type bridge"]
        for node in self.nodes:
            lines += [f"ip link add {node.name} type veth peer name eth0 netns {node.number}",
                      f"ip link set {node.name} master eth0 up"]
        done = self.head.run("sh", "-ec", "\n".join(lines), check=False)
        if done.returncode != 0:
            raise Unavailable(f"bridges or veth pairs are not allowed here: {done.stderr.strip()}")

    def join_slowly(self, delay):
        log = self.folder / "switch.log"
        ports = [f"{host.name}={host.address}" for host in (self.head, *self.nodes)]
        switch = self.head.spawn(sys.executable, Path(__file__).with_name("slow_switch.py").resolve(), delay, *ports,
                                 log=log)
        wait_for(lambda: switch.poll() is not None or "ready" in log.read_text(), log.read_text)
        if switch.poll() is not None:
            raise Unavailable(f"a delay needs tun devices: {log.read_text().splitlines()[-1]}")
        self.head.script("\n".join(f"ip link set {node.name} netns {node.number} name eth0 mtu {LARGEST_PACKET}"
                                   for node in self.nodes) + f"\nip link set head name eth0 mtu {LARGEST_PACKET}")

    def set_up_mpirun(self):
        """Each node gets a core of its own, if there are enough."""
        cores = sorted(os.sched_getaffinity(0))
        enough = len(cores) >= len(self.nodes)
        cases = []
        for k, node in enumerate(self.nodes):
            binding = ["taskset", "--cpu-list", str(cores[k])] if enough else []
            cases.append(f'  {node.name}) exec {shlex.join(node.door + binding)} sh -c "$*" ;;')
        shell, names = self.folder / "remote-shell", self.folder / "nodes"
        shell.write_text(REMOTE_SHELL.format(cases="\n".join(cases)))
        shell.chmod(0o755)
        names.write_text("".join(f"{node.name} slots=1\n" for node in self.nodes))
        parameters = {"plm_rsh_agent": shell, "plm_rsh_no_tree_spawn": 1, "orte_default_hostfile": names,
                      "rmaps_base_mapping_policy": "node", "rmaps_base_oversubscribe": 1,
                      "hwloc_base_binding_policy": "none", "pml": "ob1", "btl": "self,tcp",
                      "mpi_yield_when_idle": int(not enough)}
        # Open MPI 5 leaves the launch to PRRTE, which has names of its own.
        launch = {"plm_ssh_agent": shell, "plm_ssh_no_tree_spawn": 1, "prte_default_hostfile": names,
                  "rmaps_default_mapping_policy": "node:oversubscribe", "hwloc_default_binding_policy": "none"}
        self.mpirun_settings = {f"OMPI_MCA_{name}": str(value) for name, value in parameters.items()} | {
            f"PRTE_MCA_{name}": str(value) for name, value in launch.items()} | {
            "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


def exit_if_unavailable(reason=None):
    """Ends a test script as skipped, for the given reason or if there can be no cluster."""
    try:
        if not reason:
            return Cluster(1).close()
    except Unavailable as found:
        reason = found
    print(f"skipped: {reason}")
    sys.exit(SKIPPED)
