"""A one-node SLURM of the test's own: private configuration, munge key and socket, and ports on 127.0.0.1."""
import getpass
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

SEARCH_PATH = os.environ["PATH"] + ":/usr/sbin"
PROGRAMS = "munged", "slurmctld", "slurmd", "sbatch", "srun", "scontrol"
CONFIGURATION = """\
ClusterName=lili
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthType=auth/munge
# A requeued job waits until its old credential has expired.
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName={host} NodeAddr=127.0.0.1 CPUs=16
PartitionName=usual Nodes=ALL Default=YES State=UP
PartitionName=special Nodes=ALL State=UP
"""


def missing_programs():
    return [name for name in PROGRAMS if not shutil.which(name, path=SEARCH_PATH)]


def free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def wait_for(condition, describe, seconds=150):
    """The deadline only keeps a fault from hanging the suite."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting: {describe()}")
        time.sleep(0.05)
    return value


class PrivateSlurm:
    def __init__(self, folder):
        self.folder, self.daemons = Path(folder), []
        # Nothing of a surrounding cluster may reach the jobs or steer the commands.
        foreign = "SLURM_", "SBATCH_", "SRUN_", "SQUEUE_", "SINFO_", "SCANCEL_", "SCONTROL_", "LILI_"
        self.environment = {key: value for key, value in os.environ.items() if not key.startswith(foreign)}
        self.environment |= {"SLURM_CONF": str(self.folder / "slurm.conf"), "PATH": SEARCH_PATH}

    def start(self):
        folder, host = self.folder, socket.gethostname().split(".")[0]
        folder.chmod(0o755)
        for name in "state", "spool":
            (folder / name).mkdir()
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(folder=folder, host=host, ports=free_ports(2), user=getpass.getuser()))
        (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")  # unused; the other one wants systemd

        self.spawn("munged", "--foreground", f"--socket={folder}/munge.socket", f"--key-file={folder}/munge.key",
                   f"--pid-file={folder}/munge.pid", f"--seed-file={folder}/munge.seed")
        self.wait_until_up(lambda: (folder / "munge.socket").exists())
        self.spawn("slurmctld", "-D")
        self.spawn("slurmd", "-D")
        self.wait_until_up(lambda: self.run("sinfo", "-h", "-p", "usual", "-o", "%T", check=False).strip() == "idle")

    def spawn(self, *command):
        with open(self.folder / f"{command[0]}.log", "w") as log:
            self.daemons.append(subprocess.Popen(command, env=self.environment, stdin=subprocess.DEVNULL, stdout=log,
                                                 stderr=log, cwd=self.folder))

    def wait_until_up(self, condition):
        wait_for(lambda: any(daemon.poll() is not None for daemon in self.daemons) or condition(), self.logs)
        assert all(daemon.poll() is None for daemon in self.daemons), self.logs()

    def logs(self):
        return "\n".join(f"{log.name}:\n{log.read_text()[-3000:]}" for log in self.folder.glob("*.log"))

    def run(self, *command, check=True, cwd=None, **settings):
        done = subprocess.run(list(map(str, command)), env=self.environment | settings, cwd=cwd, text=True,
                              capture_output=True, stdin=subprocess.DEVNULL, timeout=150)
        assert done.returncode == 0 or not check, f"{command}: {done.stderr}"
        return done.stdout

    def job(self, number):
        fields = self.run("scontrol", "--oneliner", "show", "job", number).split()
        return dict(field.split("=", 1) for field in fields if "=" in field)

    def stop(self):
        try:
            if len(self.daemons) == 3 and all(daemon.poll() is None for daemon in self.daemons):
                self.run("scancel", "--user", getpass.getuser(), check=False)
                wait_for(lambda: not self.run("squeue", "-h", check=False), self.logs, 60)
        finally:
            for daemon in reversed(self.daemons):
                daemon.terminate()
                try:
                    daemon.wait(20)
                except subprocess.TimeoutExpired:
                    daemon.kill()
                    daemon.wait()
