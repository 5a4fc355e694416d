"""The file systems that this process sees."""

import os
import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ooc.machine import proc

_IN_MEMORY = ("tmpfs", "ramfs", "devtmpfs")


class Mount(NamedTuple):
    root: Path
    point: Path
    kind: str
    options: list[str]


def mounts() -> list[Mount]:
    return _parsed(proc.read(proc.SELF / "mountinfo"))


@lru_cache(maxsize=1)
def _parsed(table: str) -> list[Mount]:
    found = []
    for line in filter(None, table.split("\n")):
        place, _, system = line.partition(" - ")
        root, point = (Path(_unescape(field)) for field in place.split(" ")[3:5])
        kind, *_, options = system.split(" ")
        found.append(Mount(root, point, kind, options.split(",")))
    return found


def mount_point(path: Path) -> str:
    """The path need not exist."""
    resolved = Path(os.path.realpath(path))
    return next((str(place) for place in (resolved, *resolved.parents) if os.path.ismount(place)), "")


def is_in_memory(folder: Path) -> bool:
    """Whether files in this folder take memory, not disk."""
    folder, table = folder.resolve(), mounts()
    above = [mount for mount in table if folder.is_relative_to(mount.point)]
    above.sort(key=lambda mount: len(mount.point.parts))  # stable: a later mount hides an earlier one
    if not above or "overlay" not in above[-1].kind:
        return bool(above) and above[-1].kind in _IN_MEMORY
    # An overlay writes to its upper layer, whose path means nothing inside a container. But it reports that
    # layer's capacity as its own, and containers mount some file of the same tmpfs, such as /etc/passwd.
    visible = {mount.point: mount.kind for mount in table}
    capacities = {_capacity(point) for point, kind in visible.items() if kind in _IN_MEMORY}
    return _capacity(above[-1].point) in capacities - {None}


def _capacity(path: Path) -> tuple[int, int] | None:
    """In bytes, and in files."""
    try:
        system = os.statvfs(path)
    except OSError:
        return None
    return system.f_blocks * system.f_frsize, system.f_files


def _unescape(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)
