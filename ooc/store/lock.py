"""Who may work in a job's folder.

File locks fail on NFS and Cray systems, so a holder announces itself with a file, then looks for
rivals and withdraws if it finds one alive. The file's name says all that the protocol needs; its content
is only a note for people.
"""

import itertools
import os
import random
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from ooc.errors import Refused
from ooc.machine.threads import start_daemon
from ooc.store.durable import make_folder
from ooc.store.holders import HEARTBEAT, Holder, holders, living, new_lock_name
from ooc.store.sealed import seal

LEASE = 60.0  # seconds of silence after which a holder elsewhere counts as dead
_NOTE_BYTES = 1024


class Lock:
    """The right to part I of K of a job. Only different parts of the same K can be held together."""

    def __init__(self, folder: Path, part: tuple[int, int] = (1, 1)) -> None:
        self._folder = folder
        self._part, self._parts = part  # I and K
        self._beats = itertools.count()  # shows life even where the file's time stands still
        self._released = threading.Event()
        self.note: dict[str, Any] = {}  # published at each heartbeat
        self.lost = False  # someone took this process for dead, or removed the folder

    @cached_property
    def _path(self) -> Path:
        return self._folder / new_lock_name(self._part, self._parts)

    def acquire(self, pause: Callable[[float], None] | None = None) -> None:
        """Take the lock or raise Refused. With `pause`, wait to see if a silent holder elsewhere is dead."""
        try:
            for _ in range(3):  # two who arrive together both withdraw
                make_folder(self._path.parent)
                self._beat(os.O_CREAT)
                if (rival := self._living_rival(pause)) is None:
                    start_daemon(self._keep_beating, "ooc-lock")
                    return
                self._path.unlink(missing_ok=True)
                time.sleep(random.SystemRandom().uniform(0, 0.1))
            raise Refused(f"this job is already running: {self._path.parent} is held by {rival}")
        except BaseException:
            self.release()
            raise

    def release(self) -> None:
        """Stop the heartbeat and remove the lock file."""
        self._released.set()
        with suppress(OSError):
            self._path.unlink()

    def is_shared(self) -> bool:
        """Say whether another part of the job may be at work."""
        return any(living(self._others(), 0, pause=None))

    def _others(self) -> list[Holder]:
        return [other for other in holders(self._path.parent) if other.path != self._path]

    def _living_rival(self, pause: Callable[[float], None] | None) -> Holder | None:
        """Find a rival that is alive. If there is none, remove the files of the dead ones."""

        def wait(seconds: float) -> None:
            assert pause
            pause(seconds)
            self._beat()

        rivals = [other for other in self._others() if other.parts != self._parts or other.part == self._part]
        if (rival := next(living(rivals, LEASE, wait if pause else None), None)) is None:
            _remove(rivals)
        return rival

    def _beat(self, flags: int = 0) -> None:
        line = seal({"host": os.uname().nodename, "beat": next(self._beats), **self.note}, self._path.name)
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
            except (OSError, MemoryError):
                continue  # a file server, or memory, may come back before the lease ends


def clear_dead_locks(folders: Sequence[Path]) -> None:
    """Remove the locks of dead holders. All folders are watched at once, for one lease at most."""
    everyone = [holder for folder in folders for holder in holders(folder)]
    _remove(list(set(everyone) - set(living(everyone, LEASE))))


def _remove(dead: list[Holder]) -> None:
    for holder in dead:
        holder.path.unlink(missing_ok=True)
