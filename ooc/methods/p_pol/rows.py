"""p_pol(n) along the user's own across vector, each width by whichever sweep is the quicker."""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from ooc.analysis.prediction import Approximation, predict
from ooc.errors import Refused
from ooc.jobs.budget import Demand, Forecast, make_budget
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.lattice.strip import TooWide
from ooc.methods.p_pol.finder import LONGEST_SEAMLESS, CylinderValue, Finder
from ooc.methods.p_pol.widths import MEMORY
from ooc.store.folder import JobFolder
from ooc.sweep.planner.guard import TooLarge

NO_GUESS = Approximation(Fraction(1, 2), Fraction(1, 2))
LEDGER_BYTES = 100_000  # for the findings of a job
_SURE_SECONDS = 0.5  # for each site or bond of a cell; plans would not be quicker than a sweep this short
_SURE_NODES = 6

Forecaster = Callable[[Demand], Forecast]

log = logging.getLogger("ooc")


def forecaster(settings: Settings, folder: JobFolder) -> Forecaster:
    """Return a function that says what any demand would take under these settings."""
    return lambda demand: make_budget(demand, settings, folder, dry_run=True).forecast


def forecaster_of(job: Job) -> Forecaster:
    """Return a function that says what any demand would take in a running job."""
    return forecaster(replace(job.settings, memory=job.budget.limits.memory), job.folder)


def check_whole(settings: Settings) -> None:
    """Refuse to do a part of a job for p_pol."""
    if settings.part:
        raise Refused("each sweep for p_pol depends on those before it, so --part does not go with it")


class Rows:
    """The widths n of a problem, to so many decimals."""

    def __init__(self, finder: Finder, digits: int) -> None:
        self._finder = finder
        self._digits = digits
        self._row = finder.rollings.row

    def value(self, n: int) -> CylinderValue | None:
        """Return what is known of a width."""
        return self._finder.known.get(self._row(n))

    def has(self, n: int) -> bool:
        """Say whether a width is known to all its decimals."""
        return self._finder.has(self._row(n), self._digits)

    def demand(self, widths: Sequence[int], settings: Settings, forecast: Forecaster) -> Demand:
        """Say what it takes to find these widths, which rise."""
        finder = self._finder
        missing = [n for n in widths if not self.has(n)]
        finder.probe(map(self._row, range(1, widths[-1] + 1)))
        if missing and self._prefers_plans(missing[-1], settings, forecast):
            # A width that is cheap without a seam goes that way, and the forecast of its plans takes longer.
            dear = [n for n in missing[-4:-1] if not self._is_surely_seamless(n, settings, forecast)]
            planned, times = finder.planned_rows
            demand = finder.planned_demand(planned, [n * times for n in (*dear, missing[-1])])
            return replace(demand, seconds=demand.seconds + _SURE_SECONDS)
        costs = [finder.cost(self._row(n), self._digits) for n in missing]
        memory = MEMORY + max((cost.bytes for cost in costs), default=0)
        return Demand({}, memory, LEDGER_BYTES, sum(cost.seconds for cost in costs))

    def seconds(self, n: int, job: Job) -> float:
        """Forecast the time of a width."""
        forecast = forecaster_of(job)
        if self._prefers_plans(n, job.settings, forecast):
            return self._planned_forecast(n, forecast).seconds
        return self._finder.pace * self._finder.cost(self._row(n), self._digits).seconds

    def find(self, job: Job, n: int, until: float = math.inf) -> None:
        """Find a width. This raises Refused if it does not fit, and TimeUp at `until`."""
        finder = self._finder
        if not self._prefers_plans(n, job.settings, forecaster_of(job)):
            if finder.cost(self._row(n), self._digits).seconds > LONGEST_SEAMLESS:
                log.warning(f"width {n} fits only without a seam, and such a sweep has no checkpoints")
            with suppress(TooLarge):  # the plans need less memory, and if not their refusal says how much
                finder.by_seamless(job, self._row(n), self._digits, self._guess(n), until)
                return
        planned, times = finder.planned_rows
        finder.by_plans(job, planned, n * times, until)

    def _guess(self, n: int) -> Approximation:
        narrower = {m: Fraction(value.p_pol) for m in range(1, n) if (value := self.value(m))}
        if not narrower:
            return NO_GUESS
        last = narrower[max(narrower)]
        found = predict(narrower, n)
        if found and abs(found.value - last) < min(last, 1 - last) / 4:
            return found
        return Approximation(last, Fraction(1, 100))

    def _is_surely_seamless(self, n: int, settings: Settings, forecast: Forecaster) -> bool:
        if settings.shards or settings.scheduler:  # only plans can do what these ask for
            return False
        model = self._finder.rollings.model
        nodes = len(model.cell.edges) if model.bond else model.cell.sites
        cost = self._finder.cost(self._row(n), self._digits)
        return cost.seconds <= _SURE_SECONDS * min(nodes, _SURE_NODES) and self._fits(cost.bytes, forecast)

    def _prefers_plans(self, n: int, settings: Settings, forecast: Forecaster) -> bool:
        if settings.shards or settings.scheduler:
            return True
        if self._is_surely_seamless(n, settings, forecast):
            return False
        cost = self._finder.cost(self._row(n), self._digits)
        try:
            planned = self._planned_forecast(n, forecast)
        except (TooWide, TooLarge):
            return False
        fits = self._fits(cost.bytes, forecast)
        if planned.fits:
            return not fits or min(planned.seconds, LONGEST_SEAMLESS) < cost.seconds
        return not fits and planned.minimum_memory_bytes < cost.bytes

    def _planned_forecast(self, n: int, forecast: Forecaster) -> Forecast:
        planned, times = self._finder.planned_rows
        return forecast(self._finder.planned_demand(planned, [n * times]))

    def _fits(self, memory_bytes: int, forecast: Forecaster) -> bool:
        return memory_bytes < MEMORY // 4 or forecast(Demand({}, MEMORY + memory_bytes)).fits
