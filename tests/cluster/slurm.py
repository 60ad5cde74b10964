"""A real SLURM on the hosts of a test cluster, with its own configuration, munge key and socket."""
import getpass
import os
import signal
import socket
from contextlib import ExitStack

from hosts import require, wait_for

CONFIGURATION = """\
ClusterName=lili
SlurmctldHost={head.name}({head.address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthType=auth/munge
# A requeued job waits until its old credential has expired.
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={local}/spool
TmpFS={local}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={local}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
{settings}
{nodes}
PartitionName=usual Nodes=ALL Default=YES State=UP
PartitionName=special Nodes=ALL State=UP
"""


def free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


class Slurm:
    """slurmctld on the head and a slurmd on each node, until the cluster is closed. `settings` go into slurm.conf."""

    def __init__(self, cluster, **settings):
        require("munged", "slurmctld", "slurmd", "sbatch", "srun", "scontrol")
        self.head, self.folder, self.daemons = cluster.head, cluster.folder, []
        self.configure(cluster.nodes, cluster.local, settings)
        cluster.callback(self.stop)
        folder = self.folder
        self.spawn(self.head, "munged", "--foreground", f"--socket={folder}/munge.socket",
                   f"--key-file={folder}/munge.key", f"--pid-file={folder}/munge.pid",
                   f"--seed-file={folder}/munge.seed")
        self.wait_until_up((folder / "munge.socket").exists)
        self.spawn(self.head, "slurmctld", "-D")
        for node in cluster.nodes:
            self.spawn(node, "slurmd", "-D")
        self.wait_until_up(lambda: self.run("sinfo", "-h", "-p", "usual", "-o", "%T", check=False).strip() == "idle")

    def configure(self, nodes, local, settings):
        folder = self.folder
        folder.chmod(0o755)
        (folder / "state").mkdir()
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "slurm.conf").write_text(CONFIGURATION.format(
            folder=folder, local=local, head=self.head, ports=free_ports(2), user=getpass.getuser(),
            settings="\n".join(f"{name}={value}" for name, value in settings.items()),
            nodes="\n".join(f"NodeName={node.name} NodeAddr={node.address} CPUs=16" for node in nodes)))
        (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")  # unused; the other one wants systemd
        for host in self.head, *nodes:
            host.environment["SLURM_CONF"] = str(folder / "slurm.conf")

    def spawn(self, host, *command):
        self.daemons.append(host.spawn(*command, log=self.folder / f"{host.name}-{command[0]}.log"))

    def wait_until_up(self, condition):
        wait_for(lambda: any(daemon.poll() is not None for daemon in self.daemons) or condition(), self.logs)
        assert all(daemon.poll() is None for daemon in self.daemons), self.logs()

    def logs(self):
        return "\n".join(f"{log.name}:\n{log.read_text()[-3000:]}" for log in self.folder.glob("*.log"))

    def run(self, *command, **how):
        return self.head.run(*command, **how).stdout

    def job(self, number):
        fields = self.run("scontrol", "--oneliner", "show", "job", number).split()
        return dict(field.split("=", 1) for field in fields if "=" in field)

    def stop(self):
        """Virtual hosts take their jobs with them. On the real machine, only SLURM knows which processes are its."""
        try:
            if not self.head.entrance and len(self.daemons) == 3 and all(d.poll() is None for d in self.daemons):
                self.run("scancel", "--user", getpass.getuser(), check=False)
                wait_for(lambda: not self.run("squeue", "-h", check=False), self.logs, 60)
        finally:
            for daemon in reversed(self.daemons):
                if daemon.poll() is None:
                    os.killpg(daemon.pid, signal.SIGKILL)
                daemon.wait()
