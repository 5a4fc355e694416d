"""The values of p_pol on one cylinder, for as many widths as there is time for."""

import logging
import math
import time
from collections import Counter

from ooc.analysis.limit import MIN_SIZES, Limit, NoLimit
from ooc.analysis.notation import with_error
from ooc.commands.critical.result import PPol, limit_of, printed, text_row
from ooc.jobs.job import Job, TimeUp
from ooc.methods.p_pol.widths import Widths
from ooc.units import format_time

LEAST_GROWTH = 2  # of the time, from one width to the next
_SETTLED = 10.0  # seconds; a width that takes fewer says little about the pace of the forecast

log = logging.getLogger("ooc")


class WidthTable:
    def __init__(self, widths: Widths, widest: int, label: str = "") -> None:
        self.widths, self._widest, self._label = widths, widest, label
        self.rows: list[PPol] = []
        self.limit: Limit | NoLimit = NoLimit("no width is finished")
        self.ended = False
        self._seconds, self._pace = 0.0, 1.0  # of the last width, and that over its forecast

    @property
    def error(self) -> float:
        return float(self.limit.error) if isinstance(self.limit, Limit) else math.inf

    def rank(self) -> tuple[bool, float]:
        """The lowest goes next. First each table gets a p_c, the quickest first; then the best goes on."""
        has_enough = len(self.rows) >= MIN_SIZES or self.error < math.inf
        return has_enough, self.error if has_enough else self._seconds

    def extend(self, job: Job, until: float) -> None:
        """Add the next width, or end the table. TimeUp ends every table."""
        widths, n = self.widths, len(self.rows) + 1
        began, demand, finished = time.monotonic(), widths.demand([n]), widths.finished(n)
        left = math.inf if +finished else until - began  # a width that was begun goes on
        self.ended = True
        if LEAST_GROWTH * self._seconds > left:  # even the forecast would take a while
            return
        forecast = job.admit(demand)
        if forecast.problem or (n > 1 and self._pace * forecast.seconds > left):
            self._leave_out(
                n, forecast.problem or f"it would take about {format_time(self._pace * forecast.seconds)}"
            )
            return
        job.expect(Counter(demand.sweeps) - finished, finished)
        try:
            self.rows.append(printed(n, widths.find(job, n, until), widths.digits))
        except TimeUp:
            self._leave_out(n, "the time is up")
            raise
        if not +finished:
            self._seconds = time.monotonic() - began
            self._pace = (self._seconds + _SETTLED) / (forecast.seconds + _SETTLED)
        self.ended, estimate = n == self._widest, ""
        try:
            self.limit = limit_of(self.rows)
            estimate = with_error(self.limit.p_c, self.limit.error)
        except NoLimit as reason:
            self.limit = reason
        log.info(f"{self._label}{text_row(self.rows[-1])}  {estimate}".rstrip())

    def _leave_out(self, n: int, reason: str) -> None:
        log.info(f"{self._label}width {n} is left out: {reason}")
