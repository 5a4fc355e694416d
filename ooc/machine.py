"""What this machine, its control groups and Slurm leave to this process."""

import os
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

PROC = Path("/proc/self")


class Allowance(NamedTuple):
    amount: int
    source: str  # who set it, for messages


class _Mount(NamedTuple):
    root: Path
    point: Path
    kind: str
    options: list[str]


def available_memory() -> Allowance:
    """The most that this process may hold, counting what it holds already."""
    own = resident_memory()
    found = [Allowance(psutil.virtual_memory().available + own, "the machine")]
    for group in _control_groups("memory"):
        # Page cache gives way under pressure; other processes' memory and tmpfs files do not.
        stat = _fields(group / "memory.stat")
        held = (
            sum(stat.get(key, 0) for key in ("anon", "shmem"))
            if "anon" in stat
            else (sum(stat.get(key, 0) for key in ("total_rss", "total_shmem")))
        )
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            if (limit := _number(_read(group / name))) is not None:
                found.append(Allowance(max(limit - max(held - own, 0), 0), "the cgroup"))
    per_cpu = _slurm("MEM_PER_CPU") * (_slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE") or 1)
    if mebibytes := _slurm("MEM_PER_NODE") or per_cpu:  # 0 means the whole node
        found.append(Allowance(mebibytes << 20, "Slurm"))
    return min(found)


def available_cpus() -> int:
    found = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for group in _control_groups("cpu"):
        text = _read(group / "cpu.max") or " ".join(
            _read(group / name) for name in ("cpu.cfs_quota_us", "cpu.cfs_period_us")
        )
        quota, _, period = text.partition(" ")
        if quota.isdecimal() and period.isdecimal():
            found.append(-(-int(quota) // int(period)))
    if cpus := _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE"):
        found.append(cpus)
    return max(min(found), 1)


def resident_memory() -> int:
    return int(psutil.Process().memory_info().rss)


def peak_memory() -> int:
    """The peak resident bytes of this process. On Linux, ru_maxrss would include the parent's."""
    if kibibytes := _fields(PROC / "status").get("VmHWM:"):
        return kibibytes << 10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def is_in_memory(folder: Path) -> bool:
    """Whether files in this folder take memory, not disk."""
    folder = folder.resolve()
    above = [mount for mount in _mounts() if folder.is_relative_to(mount.point)]
    above.sort(key=lambda mount: len(mount.point.parts))  # stable: a later mount hides an earlier one
    return bool(above) and above[-1].kind in ("tmpfs", "ramfs", "devtmpfs")


def process_space() -> str:
    """Text that two processes share only if a pid means the same to both."""
    namespace = ""
    with suppress(OSError):
        namespace = str((PROC / "ns/pid").readlink())
    return f"{os.uname().nodename} {_read(PROC.parent / 'sys/kernel/random/boot_id')} {namespace}"


def _control_groups(controller: str) -> Iterator[Path]:
    """This process's cgroup and its ancestors, in both the v1 and the v2 hierarchy."""
    mounts = _mounts()
    for line in _read(PROC / "cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        for mount in mounts:
            v1 = mount.kind == "cgroup" and controller in set(mount.options) & set(controllers.split(","))
            if v1 or (mount.kind == "cgroup2" and not controllers):
                # A container often sees only its own part of the hierarchy.
                inside = (
                    Path(name).relative_to(mount.root) if Path(name).is_relative_to(mount.root) else Path()
                )
                yield from (mount.point / group for group in (inside, *inside.parents))


def _mounts() -> list[_Mount]:
    mounts = []
    for line in _read(PROC / "mountinfo").splitlines():
        place, _, system = line.partition(" - ")
        root, point = (Path(field.replace(r"\040", " ")) for field in place.split(" ")[3:5])
        kind, *_, options = system.split(" ")
        mounts.append(_Mount(root, point, kind, options.split(",")))
    return mounts


def _slurm(name: str) -> int:
    return _number(os.environ.get(f"SLURM_{name}", "")) or 0


def _fields(path: Path) -> dict[str, int]:
    lines = (line.split() for line in _read(path).splitlines())
    return {words[0]: int(words[1]) for words in lines if len(words) > 1 and words[1].isdecimal()}


def _number(text: str) -> int | None:
    return int(text) if text.isdecimal() else None


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape").strip()
    except OSError:
        return ""
