"""What a job remembers between runs: its folder, under a lock, with the ledger in it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict
from fractions import Fraction
from typing import Any, NamedTuple

from ooc.errors import Refused
from ooc.jobs.record import Usage
from ooc.jobs.task import DecayTask, ModularTask, ProbabilityTask, Task, Values, task_from_json
from ooc.store.folder import JobFolder
from ooc.store.ledger import Ledger
from ooc.store.lock import Lock
from ooc.store.sweep_folder import remove_sweep

NOTE_INTERVAL = 300.0  # the most seconds between two notes of the usage


def is_for_p_pol(identity: dict[str, Any]) -> bool:
    """Tell whether a job is for p_pol. Such a job compares both events, and chooses its sweeps as it goes."""
    return identity.get("command") == "critical" or identity.get("estimator") == "p_pol"


class Finding(NamedTuple):
    """A value that a job has worked out in its own process, and not as a task. Both fields are JSON."""

    subject: dict[str, Any]
    values: list[Any]


class History:
    """The ledger of a folder, read as finished tasks, findings and the usage of earlier runs."""

    def __init__(self, folder: JobFolder) -> None:
        self._folder = folder
        self._runs: dict[str, Usage] = {}
        self.findings: list[Finding] = []  # complete once `tasks` has been read to its end

    def tasks(self) -> Iterator[tuple[Task, Values]]:
        """Yield every finished task with its values."""
        for entry in Ledger(self._folder.path).entries():
            if "task" in entry:
                yield task_from_json(entry["task"]), entry["values"]
            elif "finding" in entry:
                self.findings.append(Finding(entry["finding"], entry["values"]))
            elif entry["usage"]["seconds"] >= self._runs.get(entry["writer"], Usage()).seconds:
                self._runs[entry["writer"]] = Usage(**entry["usage"])

    def count_sweeps(self) -> int:
        """Read all tasks, and count their sweeps. One that was redone, or done by two runs, counts once."""
        points: dict[object, set[int | Fraction]] = defaultdict(set)
        for task, _ in self.tasks():
            if isinstance(task, ModularTask):
                points[task.shape, task.prime].update(task.points)
            elif isinstance(task, ProbabilityTask | DecayTask):
                points[task.shape].add(task.p)
        return sum(map(len, points.values()))

    def usage(self) -> Usage:
        """Add up what the earlier runs used. Read `tasks` to its end first."""
        return Usage.total(self._runs.values())


class SavedWork:
    """A job's folder, lock and ledger. Nothing is written before `claim`, so a quick job leaves no trace."""

    def __init__(self, folder: JobFolder, label: dict[str, Any], part: tuple[int, int] | None) -> None:
        self.folder = folder
        self.lock = Lock(folder.path, part or (1, 1))
        self.ledger = Ledger(folder.path)
        self.claimed = False
        self.earlier = Usage()  # of the runs before this one
        self.has_sweeps = False  # or findings: whether there is anything to keep
        self.findings: list[Finding] = []  # of earlier runs
        self._label = label

    def claim(self, pause: Callable[[float], None] | None = None) -> None:
        """Make the folder, lock it and label it, unless that is done. `pause` sleeps during a wait."""
        if not self.claimed:
            self.lock.acquire(pause)
            try:
                self.folder.write_label(self._label)
            except BaseException:
                self.lock.release()
                raise
            self.claimed = True

    def replay(self, receive: Callable[[Task, Values], None], check: Callable[[], None]) -> None:
        """Hand over the tasks that earlier runs finished, and remove the checkpoints that they left."""
        if self.claimed:
            self.ledger.mend(self.lock.is_shared)
            history = History(self.folder)
            left_over = set(self.folder.sweeps())
            for task, values in history.tasks():
                self.has_sweeps = True
                receive(task, values)
                if left_over and self.folder.sweep(task.name) in left_over:
                    self.drop_sweep(task, check)
            self.earlier = history.usage()
            self.findings = history.findings
            if self.findings:
                self.has_sweeps = True

    def add_finding(self, finding: Finding) -> None:
        """Put a finding into the ledger. It is on the disk after the next `save`."""
        self.ledger.append({"finding": finding.subject, "values": finding.values})
        self.has_sweeps = True

    def add(self, task: Task, values: Values) -> None:
        """Put a finished task into the ledger. It is on the disk after the next `save`."""
        self.ledger.append({"task": task.to_json(), "values": values})
        self.has_sweeps = True

    def save(self, usage: Usage) -> None:
        """Write the ledger to the disk, with what this run has used so far."""
        self.claim()
        self.ledger.append({"writer": self.ledger.writer, "usage": asdict(usage)})
        self.ledger.flush()

    def drop_sweep(self, task: Task, check: Callable[[], None] = lambda: None) -> None:
        """Remove a task's checkpoints. That can take long, so `check` is called often and may raise."""
        remove_sweep(self.folder.sweep(task.name), check)

    def close(self, *, discard: bool) -> None:
        """Release the lock. With `discard`, first remove all that the folder holds."""
        if self.claimed:
            try:
                if discard and not self.lock.lost:
                    self.folder.empty()
            finally:
                self.lock.release()
            self.folder.remove_if_empty()


def remove_if_stopped(folder: JobFolder) -> bool:
    """Remove a job's folder unless the job is running, and tell whether it was removed."""
    lock = Lock(folder.path)
    try:
        lock.acquire()
    except Refused:
        return False
    try:
        folder.empty()
    finally:
        lock.release()
    folder.remove_if_empty()
    return True
