"""The checkpoints that ended attempts have left in a worker's scratch folder.

Each engine has a folder of its own, locked while it sweeps. Another takes a checkpoint over by moving it
out, under the lock of the folder that holds it. So two attempts never share a folder.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from ooc.errors import Error, Refused
from ooc.jobs.saved_work import remove_if_stopped
from ooc.store.folder import JobFolder
from ooc.store.holders import holders, living
from ooc.store.lock import Lock, clear_dead_locks

TITLE = "worker"


class Leftovers:
    """The leftovers are the folders of all engines in a scratch folder, but for the caller's `own`."""

    def __init__(self, scratch: Path, own: JobFolder | None = None) -> None:
        self._scratch = scratch
        self._own = own
        self._watched = False

    def tasks(self) -> set[str]:
        """Return the names of the tasks that have files here."""
        return {name for folder in self._folders() for name in _tasks_in(folder)}

    def take_over(self, task: str, claim: Callable[[], JobFolder], pause: Callable[[float], None]) -> None:
        """Move the task's checkpoint, if a dead attempt has left one, to the folder that `claim` gives.

        `pause` is called while it is not yet clear if an attempt on another machine lives.
        """
        for folder in self._folders():
            if task not in _tasks_in(folder):
                continue
            lock = Lock(folder.path)
            with suppress(Refused, FileNotFoundError):  # the attempt lives, or someone else was quicker
                lock.acquire(pause)
                try:
                    folder.sweep(task).rename(claim().sweep(task))
                finally:
                    lock.release()
                    folder.remove_if_empty()
                _remove(folder)
                return

    def remove(self, tasks: Collection[str]) -> None:
        """Remove the checkpoints that ended attempts at these tasks have left."""
        folders = [folder for folder in self._folders() if any(task in tasks for task in _tasks_in(folder))]
        _watch(folders)
        for folder in filter(_is_abandoned, folders):
            _remove(folder)

    def trim(self, wanted: Collection[str], room: float) -> None:
        """Keep only the checkpoints of `wanted` tasks, and of those no more than fit in `room` bytes."""
        if not self._watched:  # only once, since it can take a minute
            _watch(self._folders())
            self._watched = True
        for folder in filter(_is_abandoned, self._folders()):
            if any(task in wanted for task in _tasks_in(folder)) and (size := folder.size()) <= room:
                room -= size
            else:
                _remove(folder)

    def _folders(self) -> list[JobFolder]:
        with suppress(OSError):
            found = JobFolder.all_in(self._scratch)
            return [one for one in found if one.path.name.startswith(f"{TITLE}-") and one != self._own]
        return []


def _tasks_in(folder: JobFolder) -> list[str]:
    prefix = folder.sweep("").name
    return [sweep.name.removeprefix(prefix) for sweep in folder.sweeps()]


def _watch(folders: list[JobFolder]) -> None:
    """Clear the dead locks. One from another machine counts as alive until it has been watched."""
    with suppress(OSError):
        clear_dead_locks([folder.path for folder in folders])


def _is_abandoned(folder: JobFolder) -> bool:
    """Tell whether a folder holds the work of an attempt that has ended."""
    # The label is read last: an engine that has only finished its sweep removes that before its lock.
    return not any(living(holders(folder.path), 0, pause=None)) and folder.label() is not None


def _remove(folder: JobFolder) -> None:
    with suppress(OSError, Error):
        remove_if_stopped(folder)
