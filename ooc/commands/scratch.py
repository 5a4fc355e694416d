"""The jobs in a scratch folder: looking at them, and removing them."""

import os
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from ooc.errors import Refused
from ooc.formats.output import explaining_os_errors
from ooc.jobs.finished_values import read_finished_values
from ooc.jobs.saved_work import Finding, History, is_for_p_pol, remove_if_stopped
from ooc.jobs.settings import scratch_folder
from ooc.lattice.model import Model, let_of
from ooc.store.checkpoint import sweep_position
from ooc.store.folder import JobFolder, digest
from ooc.store.holders import HEARTBEAT, Holder, holders, living
from ooc.store.lock import clear_dead_locks

PATIENCE = 3 * HEARTBEAT  # a job on another machine is shown as stopped if its lock is silent for so long

_KINDS = {"row": "thresholds", "point": "points", "across": "cylinders"}  # by a key of a finding's subject


@dataclass(frozen=True)
class JobStatus:
    """The state of one unfinished job.

    Attributes:
        folder: Where its work is kept.
        identity: What it computes: the command, the size and so on. It is empty if the label is damaged.
        running: Whether a process is at work on it.
        holders: Those processes, in words.
        sweeps_done: The sweeps that are finished.
        sweeps: All its sweeps, or None if that is not known.
        row: The lattice rows done in the sweep under way, if there is one.
        seconds: The time spent, over all runs.
        seconds_left: The forecast of a running job, or of its running parts alone.
        disk_bytes: The size of its folder.
        event: "span" or "wrap". It is None for p_pol, which compares the two.
        finished_values: The values that it has found so far, as lines of text for people.
        let: The probabilities that `let` gave, with sites and edges by number.
        findings: How many values it has worked out beside its sweeps, by their kind: "cylinders",
            "points" of a curve, or "thresholds" of an atlas.
        running_parts: The parts that a process is at work on, such as "2/8".
    """

    folder: Path
    identity: dict[str, Any]
    running: bool
    holders: tuple[str, ...]
    sweeps_done: int
    sweeps: int | None
    row: float | None
    seconds: float
    seconds_left: float | None
    disk_bytes: int
    lattice: str = "square"
    bond: bool = False
    sides: str = "free"
    event: str | None = "span"
    finished_values: tuple[str, ...] = ()
    let: dict[str, str] = field(default_factory=dict)
    findings: dict[str, int] = field(default_factory=dict)
    running_parts: tuple[str, ...] = ()


def status(scratch: str | os.PathLike[str] | None = None) -> list[JobStatus]:
    """List the running and stopped jobs in a scratch folder.

    Args:
        scratch: The folder, "./scratch" by default.

    Example:
        >>> half = ooc.polynomial(3, part="1/2", scratch="jobs")
        >>> [(job.running, job.sweeps_done, job.sweeps) for job in ooc.status("jobs")]
        [(False, 6, 11)]
    """
    with explaining_os_errors():
        announced = {folder: holders(folder.path) for folder in _folders(scratch)}
        alive = set(living(chain(*announced.values()), PATIENCE))
        return [
            _status_of(folder, [holder for holder in its_holders if holder in alive])
            for folder, its_holders in announced.items()
        ]


def clean(scratch: str | os.PathLike[str] | None = None) -> list[Path]:
    """Remove the stopped jobs in a scratch folder, with all their finished work, and return their folders.

    Args:
        scratch: The folder, "./scratch" by default. Running jobs stay, and so does all that ooc did not make.

    Example:
        >>> half = ooc.polynomial(3, part="1/2", scratch="jobs")
        >>> len(ooc.clean("jobs")), ooc.status("jobs")
        (1, [])
    """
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
    label = folder.label() or {}
    identity = label.get("identity", {})
    model = Model.from_json(identity, label.get("lattice", "square"))
    history = History(folder)
    finished = history.count_sweeps()
    planned = None if is_for_p_pol(identity) else label.get("sweeps")
    if planned is not None and finished > planned:  # the job has outgrown its forecast
        planned = None
    reports = [progress for holder in alive if (progress := holder.note().get("progress"))]
    rows = [progress["row"] for progress in reports] or map(sweep_position, folder.sweeps())
    return JobStatus(
        folder=folder.path,
        identity=identity,
        running=bool(alive),
        holders=tuple(map(str, alive)),
        sweeps_done=finished,
        sweeps=planned,
        row=max((row for row in rows if row is not None), default=None),
        seconds=max([history.usage().seconds, *(progress["seconds"] for progress in reports)]),
        seconds_left=max((progress["seconds_left"] for progress in reports), default=None),
        disk_bytes=folder.size(),
        lattice=model.name,
        bond=model.bond,
        sides=model.sides,
        event=None if is_for_p_pol(identity) else model.event,
        finished_values=read_finished_values(folder),
        let=let_of(model),
        findings=_count_findings(history.findings),
        running_parts=tuple(f"{holder.part}/{holder.parts}" for holder in alive if holder.parts > 1),
    )


def _count_findings(findings: list[Finding]) -> dict[str, int]:
    """Count the different findings of each kind. One that was found again, to more digits, counts once."""
    subjects = {
        kind: {digest(finding.subject) for finding in findings if key in finding.subject}
        for key, kind in _KINDS.items()
    }
    return {kind: len(found) for kind, found in subjects.items() if found}
