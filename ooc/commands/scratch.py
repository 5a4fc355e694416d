"""The jobs in a scratch folder: looking at them, and removing them."""

import os
from collections import defaultdict
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from ooc.errors import Refused
from ooc.formats.output import explaining_os_errors
from ooc.jobs.saved_work import History, is_for_p_pol, remove_if_stopped
from ooc.jobs.settings import scratch_folder
from ooc.lattice.model import Model
from ooc.store.checkpoint import sweep_position
from ooc.store.folder import JobFolder
from ooc.store.holders import HEARTBEAT, Holder, holders, living
from ooc.store.lock import clear_dead_locks

PATIENCE = 3 * HEARTBEAT  # a job on another machine is shown as stopped if its lock is silent for so long


@dataclass(frozen=True)
class JobStatus:
    folder: Path
    identity: dict[str, Any]  # the command, lattice and so on; empty if the label is damaged
    running: bool
    holders: tuple[str, ...]
    sweeps_done: int
    sweeps: int | None  # None if that is not known
    row: float | None  # lattice rows done in the sweep under way
    seconds: float
    seconds_left: float | None
    disk_bytes: int
    lattice: str = "square"
    bond: bool = False
    sides: str = "free"
    event: str | None = "span"  # None for p_pol


def status(scratch: str | os.PathLike[str] | None = None) -> list[JobStatus]:
    """The running and stopped jobs in a scratch folder."""
    with explaining_os_errors():
        announced = {folder: holders(folder.path) for folder in _folders(scratch)}
        alive = set(living(chain(*announced.values()), PATIENCE))
        return [_status_of(folder, [h for h in some if h in alive]) for folder, some in announced.items()]


def clean(scratch: str | os.PathLike[str] | None = None) -> list[Path]:
    """Remove the stopped jobs in a scratch folder, with all their finished work. Returns their folders."""
    with explaining_os_errors():
        folders = _folders(scratch)
        clear_dead_locks([folder.path for folder in folders])
        return [folder.path for folder in folders if remove_if_stopped(folder)]


def _folders(scratch: str | os.PathLike[str] | None) -> list[JobFolder]:
    path = scratch_folder(scratch)
    if not path.exists():  # it is made only when needed, which may be at this very moment
        return []
    if not path.is_dir():
        raise Refused(f"{path} is not a folder")
    return JobFolder.all_in(path)


def _status_of(folder: JobFolder, alive: list[Holder]) -> JobStatus:
    label, history = folder.label() or {}, History(folder)
    done: dict[object, set[int]] = defaultdict(set)
    for task, _ in history.tasks():
        done[task.shape, task.p, task.prime].update(task.points or [0])
    live = [progress for holder in alive if (progress := holder.note().get("progress"))]
    rows = [progress["row"] for progress in live] or map(sweep_position, folder.sweeps())
    identity, finished = label.get("identity", {}), sum(map(len, done.values()))
    model = Model.from_json(identity, label.get("lattice", "square"))
    planned = None if is_for_p_pol(identity) else label.get("sweeps")  # a job may outgrow this
    return JobStatus(
        folder=folder.path,
        identity=identity,
        running=bool(alive),
        holders=tuple(map(str, alive)),
        sweeps_done=finished,
        sweeps=planned if planned is not None and finished <= planned else None,
        row=max((row for row in rows if row is not None), default=None),
        seconds=max([history.usage().seconds, *(progress["seconds"] for progress in live)]),
        seconds_left=max((progress["seconds_left"] for progress in live), default=None),
        disk_bytes=folder.size(),
        lattice=model.name,
        bond=model.bond,
        sides=model.sides,
        event=None if is_for_p_pol(identity) else model.event,
    )
