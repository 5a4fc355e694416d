"""A one-node Slurm cluster in a folder, for `check_slurm.py`."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

PATIENCE = 600  # seconds; only a hang takes that long
_CONFIGURATION = """\
ClusterName=ooc
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
AuthInfo=cred_expire=5  # a requeued job waits this long
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides  # the node need not have the CPUs that it claims
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8192
PartitionName=all Nodes=ALL Default=YES State=UP
"""

T = TypeVar("T")


def isolate() -> None:
    """Start anew in namespaces where the only network is loopback, and no child outlives this program."""
    if os.getpid() != 1:
        namespaces = ["--net", "--uts", "--pid", "--fork", "--mount-proc", "--kill-child"]
        os.execvp("unshare", ["unshare", *namespaces, sys.executable, *sys.argv])
    if run("ip", "-oneline", "address"):
        sys.exit("this Slurm asks nobody who they are, so it needs a network namespace of its own")
    run("ip", "link", "set", "lo", "up")
    run("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # with 127.0.0.1 alone, Slurm resolves no name
    socket.sethostname("localhost")


@contextmanager
def cluster(folder: Path) -> Iterator[None]:
    """Run a cluster for the time of a `with` block. Slurm's commands then talk to it."""
    for name in ("state", "spool"):
        (folder / name).mkdir(parents=True)
    configuration = folder / "slurm.conf"
    configuration.write_text(_CONFIGURATION.format(folder=folder))
    os.environ["SLURM_CONF"] = str(configuration)
    with (folder / "daemons.log").open("w") as log:
        daemons = [subprocess.Popen([name, "-D"], stdout=log, stderr=log) for name in ("slurmctld", "slurmd")]
    try:
        wait_until(lambda: run("sinfo", "--noheader", "--format=%t") == "idle")
        yield
    finally:
        for daemon in daemons:
            daemon.terminate()
            daemon.wait()


def run(*command: str, folder: Path | None = None) -> str:
    """Run a command that must succeed, and return what it prints."""
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def field(job: str, name: str) -> str:
    """Return one of the things that `scontrol show job` says, such as JobState."""
    return run("scontrol", "show", "job", job).split(f" {name}=")[1].split()[0]


def wait_for_end(job: str) -> str:
    """Wait until a job has left the queue, and return its last state."""
    wait_until(lambda: job not in run("squeue", "--noheader", "--format=%i").split())
    return field(job, "JobState")


def wait_until(condition: Callable[[], T]) -> T:
    """Wait until the condition gives something true, and return that."""
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"nothing happened for {PATIENCE} s")
        time.sleep(0.25)
    return outcome
