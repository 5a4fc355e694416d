"""The limits of the control groups around this process, in both the v1 and the v2 hierarchy."""

from collections.abc import Iterator
from pathlib import Path

from ooc.machine import proc
from ooc.machine.mounts import mounts


def memory_limits() -> Iterator[tuple[int, int]]:
    """Each limit, and how much of it is held."""
    for group in _groups("memory"):
        stat = proc.fields(group / "memory.stat")
        # Page cache gives way under pressure; other processes' memory and tmpfs files do not.
        keys = ("anon", "shmem") if "anon" in stat else ("total_rss", "total_shmem")
        held = sum(stat.get(key, 0) for key in keys)
        files = ("memory.max", "memory.high", "memory.limit_in_bytes")
        limits = [proc.number(proc.read(group / name)) for name in files]
        limits.append(stat.get("hierarchical_memory_limit"))  # v1: of the ancestors that a container hides
        yield from ((limit, held) for limit in limits if limit is not None)


def cpu_limits() -> Iterator[int]:
    for group in _groups("cpu"):
        text = proc.read(group / "cpu.max") or " ".join(
            proc.read(group / name) for name in ("cpu.cfs_quota_us", "cpu.cfs_period_us")
        )
        quota, _, period = text.partition(" ")
        if quota.isdecimal() and period.isdecimal():
            yield -(-int(quota) // int(period))


def _groups(controller: str) -> Iterator[Path]:
    """This process's group, and its ancestors."""
    table = mounts()
    for line in proc.read(proc.SELF / "cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        for mount in table:
            v1 = mount.kind == "cgroup" and controller in set(mount.options) & set(controllers.split(","))
            if v1 or (mount.kind == "cgroup2" and not controllers):
                # A container often sees only its own part of the hierarchy.
                path = Path(name)
                inside = path.relative_to(mount.root) if path.is_relative_to(mount.root) else Path()
                yield from (mount.point / group for group in (inside, *inside.parents))
