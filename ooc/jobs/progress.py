"""The progress of a job, down to the time left."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ooc.sweep.shape import Shape

_LEAST_SECONDS = 1e-9  # stands in for a forecast of 0, which cannot be divided by


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is given, several times a second.

    In a part of a job, the fraction, the sweeps and the time left are those of that part.

    Attributes:
        stage: What the job is doing, such as "planning", "sweeping", "interpolating" or "cylinder (3, 2)".
        fraction: The share of the work that is done, with that of earlier runs.
        sweeps_done: The sweeps that are finished.
        sweeps: All sweeps that are now expected.
        row: The lattice rows done in the sweep under way.
        height: The rows that this sweep is expected to have.
        seconds: The time spent, with that of earlier runs and of the other parts in the same folder.
        seconds_left: A forecast of the time to come.
        memory_bytes: The resident memory of the process.
        disk_bytes: The scratch space in use.
    """

    stage: str
    fraction: float
    sweeps_done: int
    sweeps: int
    row: float
    height: int
    seconds: float
    seconds_left: float
    memory_bytes: int
    disk_bytes: int


class Outlook(NamedTuple):
    """The share of some work that is done, and a forecast of the seconds that are left."""

    fraction: float
    seconds_left: float


class OwnWork(NamedTuple):
    """Work that a job does in its own process, and not as a task. Only the clock tells how far it is."""

    stage: str
    began: float  # by time.monotonic
    seconds: float  # that it is expected to take from then on
    done: float  # the share of the job that was over by then

    def outlook(self) -> Outlook:
        """Judge the progress by the time that has passed. Overdue work stays just short of its end."""
        passed = min((time.monotonic() - self.began) / self.seconds, 0.99)
        return Outlook(self.done + (1 - self.done) * passed, self.seconds * (1 - passed))


class _Observation(NamedTuple):
    """The sweeps that a run had computed at some time."""

    time: float
    computed: float


class Pace:
    """The time of a sweep. It is the planner's forecast at first, then more and more what is measured."""

    _TRUST = 1.0  # the forecast weighs as much as a measurement of this many seconds

    def __init__(self, forecast: float) -> None:
        self._forecast = max(forecast, _LEAST_SECONDS)
        self._first: _Observation | None = None
        self._last = _Observation(time=0.0, computed=0.0)

    def observe(self, computed: float, now: float) -> None:
        """Note the sweeps that this run has computed by `now`. Restored work does not count."""
        if computed > self._last.computed:
            self._last = _Observation(now, computed)
            self._first = self._first or self._last  # building the plans does not count either

    def seconds_for(self, sweeps: float) -> float:
        """Forecast the time of so many more sweeps."""
        first = self._first or self._last
        seconds = self._last.time - first.time
        computed = self._last.computed - first.computed
        return sweeps * (seconds + self._TRUST) / (computed + self._TRUST / self._forecast)


class Tally:
    """The sweeps that are done and those to do. Work is counted in sweeps of the job's slowest shape."""

    def __init__(self, seconds: Mapping[Shape, float], before: "Tally | None" = None) -> None:
        """Take the forecast for one sweep of each shape, and the tally that this one replaces, if any."""
        slowest = max([_LEAST_SECONDS, *seconds.values()])
        self._weights = {shape: max(cost, _LEAST_SECONDS) / slowest for shape, cost in seconds.items()}
        self._pace = Pace(slowest)
        self._missing: Counter[Shape] = Counter()
        self._done: Counter[Shape] = Counter()
        self._computed = 0.0
        self._restored: float = before._restored if before else 0.0
        self.shape = next(iter(seconds), None)  # of the sweep under way

    @property
    def done(self) -> int:
        """The number of finished sweeps."""
        return self._done.total()

    @property
    def sweeps(self) -> int:
        """The number of sweeps that are finished or expected."""
        return self.done + self._missing.total()

    def expect(self, missing: Mapping[Shape, int], done: Mapping[Shape, int]) -> None:
        """Start again from these numbers of missing and of finished sweeps."""
        self._missing = Counter(missing)
        self._done = Counter(done)

    def finish(self, shape: Shape, sweeps: int) -> None:
        """Count some sweeps of one shape as finished by this run."""
        self._missing[shape] = max(self._missing[shape] - sweeps, 0)  # a redone sweep was not expected
        self._done[shape] += sweeps
        self._computed += self._work({shape: sweeps})

    def outlook(self, in_flight: float, restored: float, now: float) -> Outlook:
        """Judge the progress from two fields of an executor's `Reading`, and the time on the run's clock."""
        weight = self._work({self.shape: 1}) if self.shape else 0.0
        self._computed -= weight * (restored - self._restored)
        self._restored = restored
        self._pace.observe(self._computed + weight * in_flight, now)
        missing = self._work(self._missing)
        whole = self._work(self._done) + missing
        left = max(missing - weight * in_flight, 0.0)
        return Outlook(1 - left / whole if whole else 0.0, self._pace.seconds_for(left))

    def _work(self, sweeps: Mapping[Shape, int]) -> float:
        return sum(self._weights.get(shape, 0.0) * count for shape, count in sweeps.items())
