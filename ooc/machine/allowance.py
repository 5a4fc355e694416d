"""The memory and the CPUs that this process may use.

The machine, the control groups around the process, Slurm and ulimit may each set a limit. The tightest holds.
"""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ooc.machine import process, ulimit
from ooc.machine.mounts import mounts
from ooc.machine.process import read_system_file


class Allowance(NamedTuple):
    """A number of bytes, and words for who set it, such as "the cgroup"."""

    amount: int
    source: str


def available_memory(new_threads: int = 0) -> Allowance:
    """Return the most that this process may hold, counting what it holds already.

    Under ulimit the stacks of `new_threads`, which it is about to start, take some of that away.
    """
    own = process.resident_memory()
    tasks = _slurm_tasks_on_node()
    shared = "" if tasks == 1 else f", shared by {tasks} tasks,"
    found = [Allowance((_free_memory() + own) // tasks, f"the machine{shared}")]
    for limit, held in _cgroup_memory_limits():
        held_by_others = max(held - own, 0)
        left = max(limit - held_by_others, 0)
        found.append(Allowance(min(left, limit // tasks), f"the cgroup{shared}"))
    if allocated := _slurm_memory():
        found.append(Allowance(allocated, f"Slurm{shared}"))
    found += [Allowance(max(own + limit.unused(new_threads), 0), limit.name) for limit in ulimit.limits()]
    return min(found)


def available_cpus() -> int:
    """Return how many CPUs this process may keep busy, and at least 1."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [allowed, _slurm_cpus() or allowed, *_cgroup_cpu_limits()]
    return max(min(limits), 1)


def _free_memory() -> int:
    if kibibytes := _named_numbers(Path("/proc/meminfo")).get("MemAvailable:"):
        return kibibytes << 10
    import psutil  # slow to import, and Linux does without

    return int(psutil.virtual_memory().available)


def _named_numbers(path: Path) -> dict[str, int]:
    """Read the lines of a file that hold a name and a number."""
    lines = (line.split() for line in read_system_file(path).splitlines())
    return {words[0]: int(words[1]) for words in lines if len(words) > 1 and words[1].isdecimal()}


def _cgroups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control group and its ancestors, in the v1 and v2 hierarchies."""
    table = mounts()
    for line in read_system_file(process.PROC_SELF / "cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        for mount in table:
            is_v1 = mount.kind == "cgroup" and controller in set(mount.options) & set(controllers.split(","))
            is_v2 = mount.kind == "cgroup2" and not controllers
            if is_v1 or is_v2:
                # A container often sees only its own part of the hierarchy.
                path = Path(name)
                inside = path.relative_to(mount.root) if path.is_relative_to(mount.root) else Path()
                yield from (mount.point / group for group in (inside, *inside.parents))


def _cgroup_memory_limits() -> Iterator[tuple[int, int]]:
    """Yield each limit with the bytes that are held under it."""
    for group in _cgroups("memory"):
        stat = _named_numbers(group / "memory.stat")
        # Page cache gives way under pressure; other processes' memory and tmpfs files do not.
        keys = ("anon", "shmem") if "anon" in stat else ("total_rss", "total_shmem")
        held = sum(stat.get(key, 0) for key in keys)
        for name in "memory.max", "memory.high", "memory.limit_in_bytes":
            if (limit := read_system_file(group / name)).isdecimal():
                yield int(limit), held
        if "hierarchical_memory_limit" in stat:  # in v1, that of the ancestors that a container hides
            yield stat["hierarchical_memory_limit"], held


def _cgroup_cpu_limits() -> Iterator[int]:
    """Yield each quota of processor time, rounded up to whole CPUs."""
    for group in _cgroups("cpu"):
        quota, _, period = read_system_file(group / "cpu.max").partition(" ")
        if not quota:  # v1 has a file for each
            quota = read_system_file(group / "cpu.cfs_quota_us")
            period = read_system_file(group / "cpu.cfs_period_us")
        if quota.isdecimal() and period.isdecimal():
            yield math.ceil(int(quota) / int(period))


def _slurm_tasks_on_node() -> int:
    """Count the tasks that the enclosing srun started here. A batch script is one, whatever --ntasks says."""
    node = _slurm_number("NODEID")
    nodes_so_far = 0
    # "2(x3),1" means two tasks on each of three nodes, and then one on the fourth.
    for tasks, nodes in re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")):
        nodes_so_far += int(nodes or 1)
        if node < nodes_so_far:
            return max(int(tasks), 1)
    return 1


def _slurm_cpus() -> int:
    """Return this task's share of the allocation's CPUs, or 0 outside Slurm."""
    if per_task := _slurm_number("CPUS_PER_TASK"):
        return per_task
    if on_node := _slurm_number("CPUS_ON_NODE"):
        return max(on_node // _slurm_tasks_on_node(), 1)
    return 0


def _slurm_memory() -> int:
    """Return this task's share of the allocation's bytes, or 0 if Slurm sets no limit."""
    if per_node := _slurm_number("MEM_PER_NODE"):
        return (per_node << 20) // _slurm_tasks_on_node()
    return (_slurm_number("MEM_PER_CPU") << 20) * (_slurm_cpus() or 1)


def _slurm_number(name: str) -> int:
    text = os.environ.get(f"SLURM_{name}", "")
    return int(text) if text.isdecimal() else 0
