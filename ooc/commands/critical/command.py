"""`ooc.critical`: p_pol for widths 1, 2, 3 and so on, and its limit."""

import logging
import math
import os
import time
from contextlib import suppress
from dataclasses import replace
from typing import Literal, Unpack, overload

from ooc.analysis.limit import MIN_CONSTANT_SIZES, Limit, NoLimit
from ooc.commands.critical import result
from ooc.commands.critical.result import CriticalResult
from ooc.commands.critical.table import WidthTable
from ooc.commands.work import Work, carry_out
from ooc.errors import Failed, Refused
from ooc.formats.lattices.loading import load_model
from ooc.jobs.budget import Demand, Forecast, make_budget
from ooc.jobs.job import Job, TimeUp
from ooc.jobs.settings import Options, Settings
from ooc.lattice.cells.turning import turned
from ooc.lattice.model import Model
from ooc.lattice.strip import MAX_WIDTH
from ooc.methods.p_pol.widths import Widths
from ooc.store.folder import JobFolder
from ooc.units import parse_count, parse_time

DEFAULT_DIGITS = 22  # extrapolation magnifies errors by up to 10 digits
DEFAULT_WITHIN = "1m"
CONSTANT_WIDTHS = MIN_CONSTANT_SIZES + 2  # after so many equal values there is no point in going on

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
        widths = Widths(model, DEFAULT_DIGITS if digits is None else digits)
        self.model = widths.model
        self.identity = {"command": "critical", **widths.identity}  # so that a longer run goes on
        self._tables = [WidthTable(widths, self._up_to or widths.widest)]
        self._turned = None if up_to or model.sides != "cylinder" else turned(model.cell)
        if self._turned:
            second = Widths(replace(model, cell=self._turned.cell), widths.digits)
            self._tables.append(WidthTable(second, widths.widest, "turned, "))

    def demand(self, settings: Settings) -> Demand:
        if settings.part:
            raise Refused("each sweep for p_pol depends on those before it, so --part does not go with it")
        widths = self._tables[-1].widths
        widest = self._up_to or (self._expected_widest(widths, settings) if self._dry_run else 1)
        return widths.demand(range(1, widest + 1))

    def compute(self, job: Job) -> CriticalResult:
        given = self._tables[0]
        for table in self._tables:
            job.replay(table.widths.receive)
        if self._turned:
            log.info(f"a turned cylinder, with the across vector {list(self._turned.across)}, is tried too")
        log.info("n, p_pol(n) and its error, then p_c so far:")
        with suppress(TimeUp):
            while (going := [table for table in self._tables if not table.ended]) and not self._is_solved():
                min(going, key=WidthTable.rank).extend(job, self._until)
        best = min(self._tables, key=lambda table: table.error)
        if isinstance(found := best.limit, NoLimit):
            advice = "The finished widths are kept; go on with a larger --within or --up-to"
            raise Failed(f"there is no p_c yet: {found}. {advice}")
        run = job.record(best.widths.shapes(len(best.rows))[0].arithmetic.name)
        answer = CriticalResult(
            found.p_c, found.error, found.constant, found.exponents, tuple(given.rows), run, self.model
        )
        if self._turned and best is not given:
            return replace(answer, turned_across=self._turned.across, turned_results=tuple(best.rows))
        return answer

    def _is_solved(self) -> bool:
        return not self._up_to and any(
            isinstance(table.limit, Limit) and table.limit.constant and len(table.rows) >= CONSTANT_WIDTHS
            for table in self._tables
        )

    def _expected_widest(self, widths: Widths, settings: Settings) -> int:
        folder, seconds = JobFolder.of(settings.scratch, self.title, self.identity), 0.0
        for n in range(1, widths.widest + 1):
            forecast = make_budget(widths.demand([n]), settings, folder, dry_run=True).forecast
            if n > 1 and (not forecast.fits or (seconds := seconds + forecast.seconds) > self._within):
                return n - 1
        return widths.widest
