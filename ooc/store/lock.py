"""Who may work in a job's folder.

File locks fail on NFS and Cray systems, so a holder announces itself with a file, then looks for
rivals and withdraws if it finds one. The file's name says all that the protocol needs; its content
is only a note for people. A holder on this machine is alive while its process is. Any other is
alive while it keeps touching its file.
"""

import logging
import os
import random
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
import xxhash

from ooc.errors import Refused
from ooc.machine import process_space
from ooc.store.durable import make_folder, seal, unseal

HEARTBEAT = 2.0
LEASE = 60.0  # seconds of silence after which a holder elsewhere counts as dead
_NAME = re.compile(r"lock-(\d+)of(\d+)-(\d+)-(\d+)-([0-9a-f]{8})-[0-9a-f]{8}")
_NOTE_BYTES = 1024

log = logging.getLogger("ooc")


@dataclass(frozen=True)
class Holder:
    path: Path
    part: int
    parts: int
    pid: int
    born: int
    space: str

    def note(self) -> dict[str, Any]:
        with suppress(OSError):
            return unseal(self.path.read_bytes().partition(b"\n")[0], self.path.name) or {}
        return {}

    def is_alive(self, now: float) -> bool:
        alive = self.runs_here()
        return now - _touched(self.path) < LEASE if alive is None else alive

    def runs_here(self) -> bool | None:
        """None if this machine's process table cannot tell."""
        if self.space != _space():
            return None
        try:
            process = psutil.Process(self.pid)
            if process.status() == psutil.STATUS_ZOMBIE:
                return False
            # Another time of birth means a reused pid, or only that the clock has been set.
            return True if abs(process.create_time() - self.born) < 2 else None
        except psutil.NoSuchProcess:
            return False
        except psutil.AccessDenied:
            return None

    def __str__(self) -> str:
        part = f" (part {self.part}/{self.parts})" if self.parts > 1 else ""
        return f"process {self.pid} on {self.note().get('host', 'an unknown host')}{part}"


def holders(folder: Path) -> list[Holder]:
    """Everyone who has announced a lock, dead or alive."""
    matches = ((path, _NAME.fullmatch(path.name)) for path in sorted(folder.glob("lock-*")))
    return [Holder(path, int(m[1]), int(m[2]), int(m[3]), int(m[4]), m[5]) for path, m in matches if m]


class Lock:
    """The right to part I of K of a job. Only different parts of the same K can be held together."""

    def __init__(self, folder: Path, part: tuple[int, int] = (1, 1)) -> None:
        born = round(psutil.Process().create_time())
        self._path = (
            folder / f"lock-{part[0]}of{part[1]}-{os.getpid()}-{born}-{_space()}-{os.urandom(4).hex()}"
        )
        self._part = part
        self._released = threading.Event()
        self.note: dict[str, Any] = {}  # published at each heartbeat
        self.lost = False  # someone took this process for dead, or removed the folder

    def acquire(self, pause: Callable[[float], None] | None = None) -> None:
        """Take the lock or raise Refused. With `pause`, wait to see if a silent holder elsewhere is dead."""
        try:
            for _ in range(3):  # two who arrive together both withdraw
                make_folder(self._path.parent)
                self._beat(os.O_CREAT)
                rival = next((h for h in holders(self._path.parent) if self._yields_to(h, pause)), None)
                if rival is None:
                    threading.Thread(target=self._keep_beating, name="ooc-lock", daemon=True).start()
                    return
                self._path.unlink(missing_ok=True)
                time.sleep(random.SystemRandom().uniform(0, 0.1))
            raise Refused(f"this job is already running: {self._path.parent} is held by {rival}")
        except BaseException:
            self.release()
            raise

    def release(self) -> None:
        self._released.set()
        with suppress(OSError):
            self._path.unlink()

    def _yields_to(self, other: Holder, pause: Callable[[float], None] | None) -> bool:
        if other.path == self._path or (other.parts == self._part[1] and other.part != self._part[0]):
            return False
        touched = _touched(other.path)
        waiting = False
        while other.is_alive(now=_touched(self._path)):  # both times are the file system's
            if pause is None or other.runs_here() or _touched(other.path) != touched:
                return True
            if not waiting:
                log.info(f"waiting up to {LEASE:.0f}s to see if {other} still runs this job")
                waiting = True
            pause(HEARTBEAT / 4)
            self._beat(os.O_CREAT)
        other.path.unlink(missing_ok=True)
        return False

    def _beat(self, flags: int = 0) -> None:
        line = seal({"host": os.uname().nodename, **self.note}, self._path.name)
        descriptor = os.open(self._path, os.O_WRONLY | flags, 0o666)
        try:
            os.utime(descriptor)
            with suppress(OSError):  # on a full disk the lock holds without its note, so `clean` works
                os.write(descriptor, line.ljust(_NOTE_BYTES))
        finally:
            os.close(descriptor)

    def _keep_beating(self) -> None:
        while not self._released.wait(HEARTBEAT):
            try:
                self._beat()
            except FileNotFoundError:
                self.lost = True
            except OSError:
                continue  # a file server may come back before the lease ends


def _touched(path: Path) -> float:
    try:
        with path.open("rb") as file:  # opening gets past the attribute cache of NFS
            return os.fstat(file.fileno()).st_mtime
    except FileNotFoundError:
        return 0.0


def _space() -> str:
    return xxhash.xxh32_hexdigest(os.fsencode(process_space()))
