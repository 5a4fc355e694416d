"""The file systems that this process sees."""

import os
import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ooc.machine import process

_IN_MEMORY = ("tmpfs", "ramfs", "devtmpfs")


class Mount(NamedTuple):
    """A mounted file system, whose folder `root` appears at `point`."""

    root: Path
    point: Path
    kind: str
    options: list[str]


def mounts() -> list[Mount]:
    """Return the mounts in the order in which they were made. Outside Linux the list is empty."""
    return _parsed(process.read_system_file(process.PROC_SELF / "mountinfo"))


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
    """Return where the file system that holds a path is mounted. The path need not exist."""
    resolved = Path(os.path.realpath(path))
    return next((str(place) for place in (resolved, *resolved.parents) if os.path.ismount(place)), "")


def is_in_memory(folder: Path) -> bool:
    """Tell whether files in this folder take memory, not disk."""
    folder = folder.resolve()
    table = mounts()
    above = [mount for mount in table if folder.is_relative_to(mount.point)]
    above.sort(key=lambda mount: len(mount.point.parts))  # stable: a later mount hides an earlier one
    if not above:
        return False
    holder = above[-1]
    if "overlay" not in holder.kind:
        return holder.kind in _IN_MEMORY
    # An overlay writes to its upper layer, whose path means nothing inside a container. But it reports that
    # layer's capacity as its own, and containers mount some file of the same tmpfs, such as /etc/passwd.
    visible = {mount.point: mount.kind for mount in table}
    capacities = {_capacity(point) for point, kind in visible.items() if kind in _IN_MEMORY}
    return _capacity(holder.point) in capacities - {None}


def _capacity(path: Path) -> tuple[int, int] | None:
    """Return how many bytes and how many files a file system can hold."""
    try:
        system = os.statvfs(path)
    except OSError:
        return None
    return system.f_blocks * system.f_frsize, system.f_files


def _unescape(field: str) -> str:
    """Undo the octal escapes in which Linux writes the blanks of a path."""
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)
