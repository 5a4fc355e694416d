"""The progress of a job, down to the time left."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from ooc.sweep.shape import Shape


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is given, several times a second."""

    stage: str  # such as "planning", "sweeping", "interpolating" or "cylinder (3, 2)"
    fraction: float  # of this run's sweeps, those of earlier runs included
    sweeps_done: int
    sweeps: int
    row: float  # lattice rows done in the sweep under way
    height: int
    seconds: float  # earlier runs included
    seconds_left: float
    memory_bytes: int
    disk_bytes: int


class Pace:
    """Seconds for a sweep: the planner's forecast at first, then more and more what was measured."""

    _TRUST = 1.0  # the forecast weighs as much as a measurement of this many seconds

    def __init__(self, forecast: float) -> None:
        self._forecast = max(forecast, 1e-9)
        self._first: tuple[float, float] | None = None
        self._last = (0.0, 0.0)

    def observe(self, computed: float) -> None:
        """`computed` counts the sweeps of this run alone: restored work took no time just now."""
        if computed > self._last[1]:
            self._last = (time.monotonic(), computed)
            self._first = self._first or self._last  # building the plans does not count either

    def seconds_for(self, sweeps: float) -> float:
        start, before = self._first or self._last
        seconds, computed = self._last[0] - start, self._last[1] - before
        return sweeps * (seconds + self._TRUST) / (computed + self._TRUST / self._forecast)


class Tally:
    """The sweeps done and to do. Work is counted in sweeps of the job's slowest shape."""

    def __init__(self, seconds: Mapping[Shape, float], before: "Tally | None" = None) -> None:
        slowest = max([1e-9, *seconds.values()])
        self._weights = {shape: max(cost, 1e-9) / slowest for shape, cost in seconds.items()}
        self._pace = Pace(slowest)
        self._missing: Counter[Shape] = Counter()
        self._done: Counter[Shape] = Counter()
        self._computed = 0.0
        self._restored: float = before._restored if before else 0.0
        self.shape = next(iter(seconds), None)  # of the sweep under way

    @property
    def done(self) -> int:
        return self._done.total()

    @property
    def sweeps(self) -> int:
        return self.done + self._missing.total()

    def expect(self, missing: Mapping[Shape, int], done: Mapping[Shape, int]) -> None:
        self._missing, self._done = Counter(missing), Counter(done)

    def finish(self, shape: Shape, sweeps: int) -> None:
        self._missing[shape] = max(self._missing[shape] - sweeps, 0)  # a redone sweep was not expected
        self._done[shape] += sweeps
        self._computed += self._work({shape: sweeps})

    def estimate(self, in_flight: float, restored: float) -> tuple[float, float]:
        """The fraction done and the seconds left, given an executor's reading."""
        weight = self._work({self.shape: 1}) if self.shape else 0.0
        self._computed -= weight * (restored - self._restored)
        self._restored = restored
        self._pace.observe(self._computed + weight * in_flight)
        done, missing = self._work(self._done), self._work(self._missing)
        left = max(missing - weight * in_flight, 0.0)
        return 1 - left / (done + missing) if done + missing else 0.0, self._pace.seconds_for(left)

    def _work(self, sweeps: Mapping[Shape, int]) -> float:
        return sum(self._weights.get(shape, 0.0) * count for shape, count in sweeps.items())
