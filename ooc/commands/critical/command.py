"""`ooc.critical`: p_pol for widths 1, 2, 3 and so on, and its limit."""

import logging
import math
import os
import time
from collections import Counter
from typing import Literal, Unpack, overload

from ooc.analysis.limit import MIN_CONSTANT_SIZES, Limit, NoLimit
from ooc.analysis.notation import with_error
from ooc.commands.critical import result
from ooc.commands.critical.result import CriticalResult, PPol, limit_of, printed, text_row
from ooc.commands.critical.widths import Widths
from ooc.commands.work import Work, carry_out
from ooc.errors import Failed, Refused
from ooc.formats.lattice_file import load_model
from ooc.jobs.budget import Demand, Forecast, make_budget
from ooc.jobs.job import Job, TimeUp
from ooc.jobs.settings import Options, Settings
from ooc.lattice.model import Model
from ooc.lattice.strip import MAX_WIDTH
from ooc.store.folder import JobFolder
from ooc.units import format_time, parse_count, parse_time

DEFAULT_DIGITS = 22  # extrapolation magnifies errors by up to 10 digits
DEFAULT_WITHIN = "1m"
CONSTANT_WIDTHS = MIN_CONSTANT_SIZES + 2  # after so many equal values there is no point in going on
LEAST_GROWTH = 2  # of the time, from one width to the next

_SETTLED = 10.0  # seconds; a width that takes fewer says little about the pace of the forecast

log = logging.getLogger("ooc")


@overload
def critical(
    *,
    lattice: str | os.PathLike[str] = "square",
    bond: bool = False,
    sides: str = "cylinder",
    up_to: int | None = None,
    within: str | float | None = None,
    digits: int | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> CriticalResult: ...
@overload
def critical(
    *,
    lattice: str | os.PathLike[str] = "square",
    bond: bool = False,
    sides: str = "cylinder",
    up_to: int | None = None,
    within: str | float | None = None,
    digits: int | None = None,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
def critical(
    *,
    lattice: str | os.PathLike[str] = "square",
    bond: bool = False,
    sides: str = "cylinder",
    up_to: int | None = None,
    within: str | float | None = None,
    digits: int | None = None,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> CriticalResult | Forecast:
    """The percolation threshold of a lattice, with an estimate of its error.

    It takes the widths `up_to` one, or those that fit `within` a time; by default, one minute.
    `digits` is for each p_pol(n). The same call starts and resumes; `dry_run` returns a Forecast instead.
    """
    work: Work[CriticalResult] = CriticalWork(
        load_model(lattice, bond, sides), up_to, within, digits, dry_run
    )
    return carry_out(work, Settings.parse(options), dry_run)


class CriticalWork:
    form_of = staticmethod(result.form_of)
    render = staticmethod(result.render)
    title = "critical"

    def __init__(
        self, model: Model, up_to: int | None, within: str | float | None, digits: int | None, dry_run: bool
    ) -> None:
        began = time.monotonic()
        if up_to is not None and within is not None:
            raise Refused("give --up-to or --within, not both")
        self._up_to = None if up_to is None else parse_count(up_to, "--up-to", MAX_WIDTH)
        if self._up_to and self._up_to < MIN_CONSTANT_SIZES:
            raise Refused(
                f"--up-to {self._up_to} is too few widths for p_c;"
                f" for the values alone, use ooc threshold 1-{self._up_to} --estimator p_pol"
            )
        self._within = (
            math.inf if up_to else parse_time(DEFAULT_WITHIN if within is None else within, "--within")
        )
        if not self._within:
            raise Refused("--within must be above 0")
        self._until, self._dry_run = began + self._within, dry_run
        self._widths = Widths(model, DEFAULT_DIGITS if digits is None else digits)
        self.model = self._widths.model
        self.identity = {"command": "critical", **self._widths.identity}  # so that a longer run goes on

    def demand(self, settings: Settings) -> Demand:
        if settings.part:
            raise Refused("each sweep for p_pol depends on those before it, so --part does not go with it")
        widest = self._up_to or (self._expected_widest(settings) if self._dry_run else 1)
        return self._widths.demand(range(1, widest + 1))

    def compute(self, job: Job) -> CriticalResult:
        widths, seconds, pace = self._widths, 0.0, 1.0
        rows: list[PPol] = []
        job.replay(widths.receive)
        log.info("n, p_pol(n) and its error, then p_c so far:")
        for n in range(1, (self._up_to or widths.widest) + 1):
            began, demand = time.monotonic(), widths.demand([n])
            finished = widths.finished(n)
            left = math.inf if +finished else self._until - began  # a width that was begun goes on
            if LEAST_GROWTH * seconds > left:  # even the forecast would take a while
                break
            forecast = job.admit(demand)
            if forecast.problem or (n > 1 and pace * forecast.seconds > left):
                reason = forecast.problem or f"it would take about {format_time(pace * forecast.seconds)}"
                log.info(f"width {n} is left out: {reason}")
                break
            job.expect(Counter(demand.sweeps) - finished, finished)
            try:
                rows.append(printed(n, widths.find(job, n, self._until), widths.digits))
            except TimeUp:
                log.info(f"width {n} is left out: the time is up")
                break
            if not +finished:
                seconds = time.monotonic() - began
                pace = (seconds + _SETTLED) / (forecast.seconds + _SETTLED)
            so_far = _limit(rows)
            estimate = with_error(so_far.p_c, so_far.error) if isinstance(so_far, Limit) else ""
            log.info(f"{text_row(rows[-1])}  {estimate}".rstrip())
            if isinstance(so_far, Limit) and so_far.constant and n >= CONSTANT_WIDTHS and not self._up_to:
                break
        if isinstance(found := _limit(rows), NoLimit):
            advice = "The finished widths are kept; go on with a larger --within or --up-to"
            raise Failed(f"there is no p_c yet: {found}. {advice}")
        run = job.record(widths.shapes(len(rows))[0].arithmetic.name)
        return CriticalResult(
            found.p_c, found.error, found.constant, found.exponents, tuple(rows), run, widths.model
        )

    def _expected_widest(self, settings: Settings) -> int:
        folder, seconds = JobFolder.of(settings.scratch, self.title, self.identity), 0.0
        for n in range(1, self._widths.widest + 1):
            forecast = make_budget(self._widths.demand([n]), settings, folder, dry_run=True).forecast
            if n > 1 and (not forecast.fits or (seconds := seconds + forecast.seconds) > self._within):
                return n - 1
        return self._widths.widest


def _limit(rows: list[PPol]) -> Limit | NoLimit:
    try:
        return limit_of(rows)
    except NoLimit as reason:
        return reason
