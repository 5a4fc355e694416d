"""Which of the processes that have announced a lock on a job's folder are alive.

A holder on this machine is alive while its process is. Any other is alive while its file keeps changing.
A file's time may come from the writer's clock, so it is only ever compared with its own earlier value.
"""

import errno
import logging
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

from ooc.machine import process_space
from ooc.store.sealed import unseal

HEARTBEAT = 2.0  # seconds between two changes of a holder's file
_NAME = re.compile(r"lock-(\d+)of(\d+)-(\d+)-(\d+)-([0-9a-f]{8})-[0-9a-f]{8}")

log = logging.getLogger("ooc")


class Holder(NamedTuple):
    """A process that has announced a lock, as the name of its lock file describes it."""

    path: Path
    part: int
    parts: int
    pid: int
    born: int
    space: str

    def note(self) -> dict[str, Any]:
        """Read the host and the progress that the holder last wrote. The note may be empty."""
        with suppress(OSError):
            return unseal(self.path.read_bytes().partition(b"\n")[0], self.path.name) or {}
        return {}

    def last_beat(self) -> tuple[int, bytes] | None:
        """Read what changes with every heartbeat, or None if the lock has been released."""
        try:
            with self.path.open("rb") as file:  # opening gets past the attribute cache of NFS
                return os.fstat(file.fileno()).st_mtime_ns, file.read()
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ESTALE):
                raise
            return None

    def runs_here(self) -> bool | None:
        """Say whether the process is alive, or give None if this machine's process table cannot tell."""
        if self.space != _space():
            return None
        import psutil  # slow to import, and a quick job takes no lock

        try:
            process = psutil.Process(self.pid)
            if process.status() == psutil.STATUS_ZOMBIE:
                return False
            # Another time of birth means a reused pid, or only that the clock has been set.
            return True if abs(process.create_time() - self.born) < 2 else None
        except psutil.NoSuchProcess:
            return None if _exists(self.pid) else False  # /proc may hide other users' processes
        except psutil.AccessDenied:
            return None

    def __str__(self) -> str:
        part = f" (part {self.part}/{self.parts})" if self.parts > 1 else ""
        return f"process {self.pid} on {self.note().get('host', 'an unknown host')}{part}"


def holders(folder: Path) -> list[Holder]:
    """List everyone who has announced a lock, dead or alive."""
    matches = ((path, _NAME.fullmatch(path.name)) for path in sorted(folder.glob("lock-*")))
    return [Holder(path, int(m[1]), int(m[2]), int(m[3]), int(m[4]), m[5]) for path, m in matches if m]


def new_lock_name(part: int, parts: int) -> str:
    """Make a name for this process's lock on part `part` of `parts`."""
    import psutil

    born = round(psutil.Process().create_time())
    return f"lock-{part}of{parts}-{os.getpid()}-{born}-{_space()}-{os.urandom(4).hex()}"


def living(
    candidates: Iterable[Holder], patience: float, pause: Callable[[float], None] | None = time.sleep
) -> Iterator[Holder]:
    """Yield each holder as soon as it proves alive. One elsewhere is watched for `patience` seconds.

    Without `pause` nobody is watched, and whoever may be alive counts as alive.
    """
    silent = {}
    for holder in candidates:
        if (alive := holder.runs_here()) is None and pause:
            silent[holder] = holder.last_beat()
        elif alive is not False:
            yield holder
    started = time.monotonic()
    announced = False
    while silent and pause:
        waited = time.monotonic() - started  # taken first: this process may be suspended at any point
        for holder, before in list(silent.items()):
            if (beat := holder.last_beat()) is None:
                del silent[holder]
            elif beat != before:
                del silent[holder]
                yield holder
        if not silent or waited >= patience:
            return
        if waited > HEARTBEAT and not announced:
            log.info(f"waiting up to {patience:.0f}s to see if {next(iter(silent))} still runs")
            announced = True
        pause(HEARTBEAT / 8)


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)  # sends nothing
    except PermissionError:
        return True
    except (ProcessLookupError, OverflowError):
        return False
    return True


def _space() -> str:
    return xxhash.xxh32_hexdigest(os.fsencode(process_space()))
