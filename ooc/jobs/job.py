"""A running job: it feeds tasks to an executor, keeps what they yield, and stops when told to."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import asdict, replace
from itertools import islice
from typing import Any, TypeVar

from ooc import machine
from ooc.errors import Damaged, Error, Failed, Stopped
from ooc.jobs.budget import Budget, Demand, Forecast, make_budget
from ooc.jobs.clock import RunClock
from ooc.jobs.executor import Executor, LocalExecutor, Reading
from ooc.jobs.progress import OwnWork, Progress, Tally
from ooc.jobs.record import Run, Usage
from ooc.jobs.saved_work import NOTE_INTERVAL, Finding, SavedWork
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values
from ooc.sweep.planner import forecast as planner
from ooc.sweep.shape import Shape
from ooc.version import VERSION

TICK = 0.1  # seconds between two reports of the progress
SAVE_SWEEPS = 3.0  # finished sweeps wait this long for an fsync that they can share
MAX_PENDING = 1 << 20  # bytes of the ledger that may wait for a save
MAX_REDOS = 3  # of a sweep whose checkpoint is damaged

SomeTask = TypeVar("SomeTask", bound=Task)
Receiver = Callable[[SomeTask, Values], None]
Pause = Callable[[float], None]  # sleeps for so many seconds, and raises if the job must stop
RemoteExecutor = Callable[[Settings, Budget, Pause], Executor]

log = logging.getLogger("ooc")


class TimeUp(Exception):
    """The time that was allowed to `Job.compute` has run out."""


class Job:
    """One run of a command, with its executor, its saved work and its progress.

    Call `start` and `replay`, then `expect` and `compute` as often as needed, then `record` and `close`.
    """

    def __init__(self, saved: SavedWork, settings: Settings, budget: Budget) -> None:
        self.settings = settings
        self.budget = budget
        self._saved = saved
        self.folder = saved.folder
        self._executor: Executor | None = None
        self._clock = RunClock()
        self._last_save = self._reported = time.monotonic()
        self._resumed = False
        self._discarded = False
        self._has_expected = False
        self._redos: Counter[Task] = Counter()
        self._own_work: OwnWork | None = None
        self._tally = Tally({shape: sweep.seconds for shape, sweep in budget.sweeps.items()})
        threads = budget.limits.threads
        self._bundles = {(shape, threads): sweep.bundle for shape, sweep in budget.sweeps.items()}

    @property
    def has_folder(self) -> bool:
        """Whether the job has made and locked its folder. A quick one never does."""
        return self._saved.claimed

    def start(self, remote: RemoteExecutor | None = None) -> None:
        """Take the folder now, unless the job is so quick that it may never need one."""
        settings = self.settings
        budget = self.budget
        if remote and budget.sweeps:
            self._executor = remote(settings, budget, self._pause)
        quick = budget.forecast.seconds < SAVE_SWEEPS < settings.checkpoint_every
        writes = any(sweep.peak_disk_bytes for sweep in budget.sweeps.values())
        needed = budget.sweeps and (not quick or writes or settings.deadline)
        if needed or settings.part or self._saved.folder.path.exists():
            self._saved.claim(self._pause)

    def replay(self, receive: Receiver[Any]) -> list[Finding]:
        """Hand the tasks that earlier runs finished to `receive`, and return the findings of those runs.

        The tasks are of the types that this job computes, since no other job writes to its ledger.
        """
        self._saved.replay(receive, self._check)
        self._resumed = self._saved.has_sweeps
        return self._saved.findings

    def keep_finding(self, finding: Finding) -> None:
        """Keep a value that was worked out in this process, so that a later run need not do so again."""
        self._saved.add_finding(finding)
        self.tick(self._own_work.stage if self._own_work else "sweeping")

    def expect_own_work(self, stage: str, seconds: float, done: float = 0.0) -> None:
        """Have the progress show work that is no task. It will last so long, and the share `done` is over."""
        self._free_memory()
        self._own_work = OwnWork(stage, began=time.monotonic(), seconds=max(seconds, TICK), done=done)

    def expect(self, missing: Mapping[Shape, int], done: Mapping[Shape, int]) -> None:
        """Say which sweeps the progress is measured against from now on."""
        self._tally.expect(missing, done)
        if self._resumed and not self._has_expected and self._tally.done:
            log.info(f"resuming with {self._tally.done} of {self._tally.sweeps} sweeps finished")
        self._has_expected = True

    def admit(self, demand: Demand) -> Forecast:
        """Forecast sweeps that were not known at the start, and measure the progress against them."""
        elsewhere = self.settings.scheduler is not None  # then each worker checks the budget for itself
        self._free_memory()
        settings = replace(self.settings, memory=self.budget.limits.memory)
        more = make_budget(demand, settings, self._saved.folder, dry_run=True)
        self._tally = Tally({shape: sweep.seconds for shape, sweep in more.sweeps.items()}, self._tally)
        if self._executor is None:  # what the job had set aside for work of its own is free again
            self.budget = more
        if any(sweep.peak_disk_bytes for sweep in more.sweeps.values()):
            self._saved.claim(self._pause)
        return replace(more.forecast, problem=None) if elsewhere else more.forecast

    def bundle(self, shape: Shape) -> int:
        """Say how many modular sweeps to put in one task. That changes as workers come and go."""
        threads = self._executor.threads if self._executor else self.budget.limits.threads
        if (shape, threads) not in self._bundles:
            limits = replace(self.budget.limits, threads=threads)
            self._bundles[shape, threads] = planner.forecast(shape, limits).bundle
        return self._bundles[shape, threads]

    def compute(
        self, tasks: Iterable[SomeTask], receive: Receiver[SomeTask], until: float = math.inf
    ) -> None:
        """Run the tasks, and hand each to `receive` with its values, in any order.

        At the time `until` the unfinished ones are given up, with TimeUp. No task can follow that.
        """
        waiting = iter(tasks)
        running: dict[Future[Values], SomeTask] = {}
        try:
            while True:
                slots = self._executor.slots if self._executor else 1
                for task in islice(waiting, max(slots - len(running), 0)):
                    self.tick()
                    running[self._submit(task)] = task
                if not running:
                    return
                with self._clock.waiting(TICK):
                    finished = wait(running, TICK, FIRST_COMPLETED).done
                for future in finished:
                    task = running.pop(future)
                    if isinstance(damage := future.exception(), Damaged):
                        self._clear_damage(task, damage)
                        running[self._submit(task)] = task
                    else:
                        self._keep(task, future.result())
                        receive(task, future.result())
                if running:
                    self.tick()
                    if time.monotonic() > until:
                        raise TimeUp
        except BaseException as reason:
            self._wind_down(running, checkpoint=not isinstance(reason, TimeUp))
            raise

    def tick(self, stage: str = "sweeping") -> None:
        """Report, save what is due, and raise Stopped if it is time. Long loops call this often."""
        self._check()
        now = time.monotonic()
        if now - self._reported >= TICK:
            self._reported = now
            self._report(stage)
        if self._is_save_due(now):
            self.save()

    def save(self) -> None:
        """Write all that is finished to the disk now. This gives a quick job its folder."""
        self._saved.save(self._usage())
        self._last_save = time.monotonic()

    def record(self, arithmetic: str, checks: Iterable[str] = ()) -> Run:
        """Say how the result was computed, over this run and all earlier ones."""
        usage = Usage.total([self._saved.earlier, self._usage()])
        return Run(
            version=VERSION,
            arithmetic=arithmetic,
            threads=self._reading().threads or self.budget.limits.threads,
            resumed=self._resumed or self._reading().resumed,
            checks=tuple(checks),
            **asdict(usage),
        )

    def discard(self) -> None:
        """Have `close` remove the job's folder."""
        self._discarded = True

    def close(self) -> None:
        """Leave all that was finished in the job's folder, unless that was discarded."""
        saved = self._saved
        try:
            if self._executor:
                self._executor.close()
            if not self._discarded and (saved.claimed or saved.has_sweeps) and not saved.lock.lost:
                self.save()
        except (OSError, Error) as error:
            if saved.ledger.pending_bytes:
                log.warning(f"the last moments of work could not be saved: {error}")
        finally:
            saved.close(discard=self._discarded)

    def _report(self, stage: str) -> None:
        """Give the progress to the caller, and to `ooc status` through the lock."""
        progress = self._progress(stage)
        self._saved.lock.note = {"progress": asdict(progress)}
        if self.settings.progress:
            self.settings.progress(progress)

    def _is_save_due(self, now: float) -> bool:
        saved = self._saved
        if not (self.budget.sweeps or saved.has_sweeps):
            return False
        interval = self.settings.checkpoint_every
        if saved.ledger.pending_bytes or not saved.claimed:
            interval = min(interval, SAVE_SWEEPS)
        else:  # there is only the usage to note
            interval = min(max(interval, SAVE_SWEEPS), NOTE_INTERVAL)
        return now - self._last_save >= interval or saved.ledger.pending_bytes > MAX_PENDING

    def _free_memory(self) -> None:
        if isinstance(self._executor, LocalExecutor):
            self._executor.free_memory()

    def _submit(self, task: Task) -> Future[Values]:
        if self._executor is None:
            limits = self.budget.limits_now()
            self._executor = LocalExecutor(self._saved.folder, limits, self.settings.deadline)
        self._own_work = None
        self._tally.shape = task.shape
        return self._executor.submit(task)

    def _keep(self, task: Task, values: Values) -> None:
        """Put a finished task into the ledger. Its checkpoints go only once that is on the disk."""
        self._saved.add(task, values)
        self._tally.finish(task.shape, task.sweeps)
        if self._saved.folder.sweep(task.name).exists():
            self.save()
            self._saved.drop_sweep(task, self._check)

    def _clear_damage(self, task: Task, damage: Damaged) -> None:
        """Drop a damaged checkpoint so that its sweep is redone, or raise if it is the job's only work."""
        self._redos[task] += 1
        if not self._saved.has_sweeps or self._redos[task] > MAX_REDOS:
            folder = self._saved.folder.sweep(task.name)
            way_out = f"restore the file, or remove {folder} and run the command again to redo that sweep"
            raise Damaged(damage.path, f"{damage.problem}; {way_out}") from damage
        log.warning(f"{damage}; redoing that sweep, and keeping the finished ones")
        self._saved.drop_sweep(task, self._check)

    def _wind_down(self, running: Mapping[Future[Values], Task], *, checkpoint: bool) -> None:
        """Have the sweeps under way write a checkpoint, and keep any that finish instead."""
        if self._executor is None or not running:
            return
        try:
            self._saved.claim()
        except (OSError, Error) as error:
            log.warning(f"no checkpoint can be written: {error}")
        owner = self._saved.claimed and not self._saved.lock.lost
        self._executor.stop(checkpoint=owner and checkpoint)
        for future, task in running.items():
            if (problem := future.exception()) is None and owner:
                self._keep(task, future.result())
            elif isinstance(problem, OSError):
                log.warning(f"the last checkpoint could not be written: {problem}")

    def _check(self) -> None:
        """Raise if the job has lost its lock, is asked to stop, or has reached its time limit."""
        if self._saved.lock.lost:
            raise Failed(f"the lock on {self._saved.folder.path} is gone: it was removed, or taken over")
        if self.settings.stop and self.settings.stop.is_set():
            raise Stopped("stopped on request")
        if self.settings.deadline and time.monotonic() >= self.settings.deadline:
            log.info("the time limit is near; stopping")
            raise Stopped("stopped at the time limit")

    def _pause(self, seconds: float) -> None:
        time.sleep(seconds)
        self._check()

    def _reading(self) -> Reading:
        return self._executor.reading() if self._executor else Reading()

    def _usage(self) -> Usage:
        reading = self._reading()
        ledger = self._saved.ledger.bytes_written
        return Usage(
            seconds=round(self._clock.seconds(), 3),
            bytes_written=reading.bytes_written + ledger,
            peak_memory_bytes=max(machine.peak_memory(), reading.peak_memory_bytes),
            peak_disk_bytes=reading.peak_disk_bytes + ledger,
            shards=reading.shards,
            kernel=reading.kernel,
        )

    def _progress(self, stage: str) -> Progress:
        reading = self._reading()
        tally = self._tally
        now = self._clock.seconds()
        outlook = tally.outlook(reading.in_flight, reading.restored, now)
        if self._own_work and stage == self._own_work.stage:
            outlook = self._own_work.outlook()
        return Progress(
            stage=stage,
            fraction=outlook.fraction,
            sweeps_done=tally.done,
            sweeps=max(tally.sweeps, 1),
            row=reading.row,
            height=tally.shape.expected_rows if tally.shape else 0,
            seconds=self._saved.earlier.seconds + now,
            seconds_left=outlook.seconds_left,
            memory_bytes=machine.resident_memory(),
            disk_bytes=reading.disk_bytes + self._saved.ledger.bytes_written,
        )
