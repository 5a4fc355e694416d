"""What this machine, its control groups, Slurm and ulimit leave to this process."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ooc.machine import cgroups, proc, slurm, ulimit
from ooc.machine.mounts import is_in_memory
from ooc.machine.process import peak_memory, process_space, resident_memory

__all__ = [
    "Allowance",
    "available_cpus",
    "available_memory",
    "is_in_memory",
    "peak_memory",
    "process_space",
    "processor_name",
    "resident_memory",
]


class Allowance(NamedTuple):
    amount: int
    source: str  # who set it, for messages


def available_memory(new_threads: int = 0) -> Allowance:
    """The most that this process may hold, counting what it holds already, if it starts so many threads."""
    own, tasks = resident_memory(), slurm.tasks_on_node()
    shared = "" if tasks == 1 else f", shared by {tasks} tasks,"
    found = [Allowance((_free_memory() + own) // tasks, f"the machine{shared}")]
    for limit, held in cgroups.memory_limits():
        left = max(limit - max(held - own, 0), 0)
        found.append(Allowance(min(left, limit // tasks), f"the cgroup{shared}"))
    if allocated := slurm.memory():
        found.append(Allowance(allocated, f"Slurm{shared}"))
    found += [Allowance(max(own + limit.unused(new_threads), 0), limit.name) for limit in ulimit.limits()]
    return min(found)


def _free_memory() -> int:
    if kibibytes := proc.fields(Path("/proc/meminfo")).get("MemAvailable:"):
        return kibibytes << 10
    import psutil  # slow to import, and Linux does without

    return int(psutil.virtual_memory().available)


def processor_name() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open(errors="replace") as lines:
        for line in lines:  # the whole file takes long on many cores
            if line.startswith(("model name", "CPU part")):
                return line.partition(":")[2].strip()
    return os.uname().machine


def available_cpus() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min(allowed, slurm.cpus() or allowed, *cgroups.cpu_limits()), 1)
