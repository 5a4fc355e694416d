"""How far a job has come, and how long the rest will take."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is given, several times a second."""

    stage: str  # "sweeping", then "interpolating" or "rounding"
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
