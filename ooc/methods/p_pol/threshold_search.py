"""The choice of cylinders for a threshold: which one next, to how many decimals, and when to stop."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import count

from ooc.analysis.limit import MIN_CONSTANT_SIZES, Limit, NoLimit
from ooc.analysis.notation import with_error
from ooc.analysis.prediction import Approximation
from ooc.errors import Damaged, Failed, OutOfMemory, Refused
from ooc.jobs.budget import Demand
from ooc.jobs.finished_values import FinishedValues
from ooc.jobs.job import Job, TimeUp
from ooc.jobs.settings import Settings
from ooc.lattice.model import Model
from ooc.lattice.nets.bases import Vector
from ooc.lattice.seamless.cylinder import NoThreshold
from ooc.lattice.strip import MAX_WIDTH, TooWide
from ooc.methods.p_pol.estimate import Cylinder, estimate_threshold, predict_p_pol
from ooc.methods.p_pol.finder import LONGEST_SEAMLESS, CylinderValue, Finder
from ooc.methods.p_pol.rows import LEDGER_BYTES, NO_GUESS, Forecaster, Rows, forecaster_of
from ooc.methods.p_pol.widths import MEMORY
from ooc.methods.rounding import MAX_DIGITS
from ooc.sweep.planner.guard import TooLarge
from ooc.units import format_decimal, format_size, format_time
from ooc.watch import watching

FULL_DIGITS = 22  # of a width; extrapolation along one direction magnifies errors by up to 10 digits
CONSTANT_WIDTHS = MIN_CONSTANT_SIZES + 2  # after so many equal values there is no point in going on
# One of these two would get a search further.
MORE_TIME = "a larger --within"
MORE_MEMORY = "a larger --memory"

_WINDOW = 1.4  # the next cylinder is the cheapest of those up to so many times as wide as the next narrowest
_LEAST_SHARE = 1 / 25  # a cylinder that costs less than this share of all before it adds too little
_FEW = 30  # cylinders; up to here, none is passed over
_DOUBT = 1.5  # a forecast of memory may be too high by this factor
_NEAR_MISS = 5  # a better order of the sites can make a cylinder so many times cheaper
_MOST_MISSES = 4  # cylinders in a row that do not fit, after which no wider one will
_MOST_WITHOUT_ROOT = 10
_LEAST_DIGITS = 9  # of any p_pol
_DOUBLE_DIGITS = 13  # the most that a sweep in doubles gives
_DOUBLES_REACH = 3e-12  # a smaller error of p_c needs a finer arithmetic
_FREE_SECONDS = 0.02  # a cylinder that costs less gets more decimals than it needs
_SOLVED_SECONDS = 1.0  # and one that costs less gets all decimals, while the lattice seems exactly solved
_BYTES_PER_SECOND = 60 << 20  # that the largest seamless sweep of a job takes, for each second of the job

log = logging.getLogger("ooc")


@dataclass(frozen=True)
class Aim:
    """When a search for p_c is to end: at the first of these limits that it meets."""

    up_to: int | None = None  # take the user's widths from 1 to this one, and no other cylinders
    seconds: float = math.inf
    error: float = 0.0
    digits: int | None = None  # of each p_pol; by default what p_c needs, or FULL_DIGITS with `up_to`

    def to_json(self) -> dict[str, str]:
        """Return the limits that are set, as text. Job folders are named by them, so the form must stay."""
        seconds = None if math.isinf(self.seconds) else float(self.seconds)
        limits = {"up_to": self.up_to, "within": seconds, "error": self.error or None, "digits": self.digits}
        return {name: str(limit) for name, limit in limits.items() if limit is not None}


class ThresholdSearch:
    """Takes ever larger cylinders of one problem, and keeps the estimate of p_c up to date."""

    def __init__(
        self, model: Model, aim: Aim, first_guess: Approximation = NO_GUESS, label: str | None = None
    ) -> None:
        """The time runs from now. A good `first_guess` of p_c saves a little of it.

        A search that is one of several in its job has a `label`, and leaves it to the job to show values.
        """
        self._level = logging.INFO if label is None else logging.DEBUG
        self._until = time.monotonic() + aim.seconds
        self._aim = aim
        self._first_guess = first_guess
        self.finder = Finder(model, aim.digits or FULL_DIGITS, label)
        self.limit: Limit | NoLimit = NoLimit("no cylinder is finished")
        self.obstacle = "a larger --up-to" if aim.up_to else MORE_TIME  # what would get further
        self._rollings = self.finder.rollings
        self._rows = Rows(self.finder, aim.digits or FULL_DIGITS)
        self._is_helix = model.sides == "helix"
        self._only_rows = bool(aim.up_to) or self._is_helix  # and no cylinders in other directions
        self._given: set[Vector] = set()  # cylinders from an earlier table
        self._shown: set[str] = set()  # the lines that have been logged
        self._without_root = 0  # cylinders in a row
        self._no_root: NoThreshold | None = None  # what to say if no cylinder has one
        self._finished: FinishedValues | None = None

    @property
    def cylinder_model(self) -> Model:
        """The problem in the cell that the vectors of `cylinders` are counted in."""
        return self._rollings.given if self._is_helix else self._rollings.model

    def rows(self) -> dict[int, CylinderValue]:
        """Return the values along the user's across vector, by width."""
        widths = range(1, (self._aim.up_to or MAX_WIDTH) + 1)
        return {n: value for n in widths if (value := self._rows.value(n))}

    def cylinders(self) -> list[CylinderValue]:
        """Return all the values that p_c is taken from, by rising circumference."""
        if self._is_helix:
            return [replace(value, across=(n, 0)) for n, value in self.rows().items()]
        known = self.finder.known
        vectors = self._given | {row.across for row in self.rows().values()} if self._aim.up_to else known
        return [known[v] for v in sorted(vectors, key=lambda v: (self._rollings.circumference(v), v))]

    def shortfall(self) -> str:
        """Say what it would take to reach the error that was asked for. This is empty if that was reached."""
        if isinstance(self.limit, Limit) and self.limit.error > self._aim.error > 0:
            return f"an error of {self._aim.error:g} would take {self.obstacle}"
        return ""

    def start_from(self, values: Iterable[CylinderValue]) -> None:
        """Take in cylinders that are known already. Their vectors are those of the finder."""
        for value in values:
            self.finder.add(value)
            self._given.add(value.across)

    def demand(self, settings: Settings, forecast: Forecaster) -> Demand:
        """Say what the search needs. Unless that is fixed by `up_to`, it makes do with what there is."""
        aim = self._aim
        if aim.up_to and not aim.error:
            return self._rows.demand(range(1, aim.up_to + 1), settings, forecast)
        if settings.shards or settings.scheduler:
            return self._rows.demand([1], settings, forecast)
        least = Demand({}, MEMORY, LEDGER_BYTES)
        if not settings.dry_run:
            return least
        seconds = aim.seconds
        if seconds == math.inf:
            log.info("the time to reach an error is not known beforehand; this forecast is for one minute")
            seconds = 60
        idle = forecast(least)
        room = max(idle.memory_budget_bytes - idle.minimum_memory_bytes, 0)
        return replace(
            least, memory_bytes=MEMORY + int(min(seconds * _BYTES_PER_SECOND, room)), seconds=seconds
        )

    def run(self, job: Job) -> None:
        """Go on until the aim is met, or nothing more fits. The outcome is in `limit`."""
        finder = self.finder
        finder.replay(job)
        what = "n" if self._only_rows else "the vector round each cylinder"
        log.log(self._level, f"{what}, p_pol and its error, then p_c so far:")
        with FinishedValues(job) as self._finished, suppress(TimeUp), watching(self._check_time):
            self._take_in_news()
            for planned, n in finder.begun(job):
                if not self._is_beyond_aim(finder.vector_of(planned, n)):
                    self._attempt(f"width {n}", partial(finder.by_plans, job, planned, n, self._until))
            if self._only_rows:
                self._take_rows(job)
            else:
                self._take_any_vectors(job)
                self._take_planned(job)
        if self._no_root and not finder.known:
            raise self._no_root

    def _take_rows(self, job: Job) -> None:
        for n in range(1, (self._aim.up_to or MAX_WIDTH) + 1):
            if self._is_done():
                return
            if self._rows.has(n):
                continue
            if (
                self._until < math.inf
                and n > 2
                and not self._has_time(f"width {n}", self._rows.seconds(n, job))
            ):
                return
            found = self._attempt(f"width {n}", partial(self._rows.find, job, n, self._until))
            if not found and self.obstacle == MORE_MEMORY:
                return

    def _take_any_vectors(self, job: Job) -> None:
        """Take the cylinders in all directions, the cheapest first."""
        finder = self.finder
        spent = 0.0  # by the forecasts, so that the choice does not depend on the machine
        misses = 0
        for across in self._cheapest_first():
            if self._is_done() or misses >= _MOST_MISSES:
                break
            seconds = finder.cost(across, _DOUBLE_DIGITS).seconds
            is_negligible = len(finder.known) >= _FEW and seconds < _LEAST_SHARE * spent
            if across not in finder.known and is_negligible and across != self._next_row():
                continue
            without_root = self._without_root
            if across in finder.known or self._take(job, across):
                spent += seconds
                misses = 0
            elif self._without_root == without_root:  # it did not fit
                misses += 1
        if isinstance(self.limit, Limit) and self.limit.constant:  # show that in the user's own table too
            for across in map(self._rollings.row, range(1, CONSTANT_WIDTHS + 1)):
                is_cheap = finder.cost(across, FULL_DIGITS).seconds < 10 * _FREE_SECONDS
                if is_cheap and across not in finder.known:
                    self._take(job, across)

    def _cheapest_first(self) -> Iterator[Vector]:
        """Yield each cylinder once. The forecasts that order them improve as the caller finds more."""
        length = self._rollings.circumference
        coming = self._rollings.shortest_first()
        window = [next(coming)]
        seen: set[Vector] = set()
        while True:
            window = [across for across in window if across not in seen]
            while len(window) < 4 or (
                len(window) < _FEW and length(window[-1]) < _WINDOW * length(window[0])
            ):
                window += {next(coming)} - seen
            candidates = [*window, *({self._next_row()} - seen)]
            across = min(candidates, key=self._weighed_cost)
            seen.add(across)
            yield across

    def _weighed_cost(self, across: Vector) -> float:
        """Return the seconds by which a cylinder is ranked.

        The user's first width counts as cheaper, so that the table has a row even for a large supercell.
        """
        seconds = self.finder.cost(across, _DOUBLE_DIGITS).seconds
        is_due = across == self._rollings.row(1) and len(self.finder.known) >= CONSTANT_WIDTHS
        return seconds / 10 if is_due else seconds

    def _next_row(self) -> Vector:
        """Return the first cylinder along the user's across vector that is not known."""
        return next(row for row in map(self._rollings.row, count(1)) if row not in self.finder.known)

    def _take(self, job: Job, across: Vector) -> bool:
        """Find a cylinder, unless its forecast rules that out."""
        finder = self.finder
        digits = self._digits(across)
        cost = finder.cost(across, digits)
        room = max(finder.room(job.budget.limits.memory), MEMORY)
        time_left = self._until - time.monotonic()
        if cost.bytes < _NEAR_MISS * room and finder.pace * cost.seconds < _NEAR_MISS * time_left:
            cost = finder.settled_cost(across, digits)
        name = f"cylinder {across}"
        if isinstance(self.limit, Limit):  # without a p_c, there is nothing to lose by trying
            if not self._has_time(name, finder.pace * cost.seconds):
                return False
            if cost.seconds > LONGEST_SEAMLESS:
                self.obstacle = MORE_MEMORY
                return False
        if cost.bytes > _DOUBT * room:
            self._leave_out(name, f"it would take about {format_size(cost.bytes)} of memory")
            self.obstacle = MORE_MEMORY
            return False
        if (job.settings.shards or job.settings.scheduler) and across == self._next_row():
            n = next(n for n in count(1) if self._rollings.row(n) == across)
            return self._attempt(name, partial(self._rows.find, job, n, self._until))
        return self._attempt(
            name, partial(finder.by_seamless, job, across, digits, self._guess(across), self._until)
        )

    def _take_planned(self, job: Job) -> None:
        """Go on with sweeps by plans, which can use the disk, once the seamless ones fill the memory."""
        finder = self.finder
        while not self._is_done() and self.obstacle == MORE_MEMORY and finder.known:
            planned = finder.planned_best
            widest = max(map(self._rollings.circumference, finder.known))
            n = finder.next_width(planned)
            while self._rollings.circumference(finder.vector_of(planned, n)) < 0.9 * widest:
                n += 1
            name = f"cylinder {finder.vector_of(planned, n)}"
            try:
                seconds = forecaster_of(job)(finder.planned_demand(planned, [n])).seconds
            except (TooWide, TooLarge):
                return
            if not self._has_time(name, seconds, advise=False):
                return
            if not self._attempt(name, partial(finder.by_plans, job, planned, n, self._until)):
                return

    def _attempt(self, name: str, find: Callable[[], None]) -> bool:
        """Find one cylinder. If that fails, the others still stand."""
        try:
            find()
        except TimeUp:
            self._leave_out(name, "the time is up")
            self.obstacle = MORE_TIME
            raise
        except NoThreshold as reason:  # a small cylinder may have no root where the lattice has one
            if not self._without_root or self._aim.up_to:
                self._leave_out(name, str(reason))
            self._without_root += 1
            self._no_root = NoThreshold(f"this problem has no threshold: in each direction tried, {reason}")
            if self._without_root >= _MOST_WITHOUT_ROOT:
                raise self._no_root from None
            return False
        except Damaged:
            raise
        except (TooLarge, OutOfMemory):
            self._leave_out(name, "it needs more memory")
            self.obstacle = MORE_MEMORY
            return False
        except (Failed, Refused) as reason:
            self._leave_out(name, str(reason))
            if isinstance(reason, Refused):
                self.obstacle = MORE_MEMORY
            return False
        self._without_root = 0
        self._take_in_news()
        return True

    def _has_time(self, name: str, seconds: float, advise: bool = True) -> bool:
        if time.monotonic() + seconds < self._until:
            return True
        self._leave_out(name, f"it would take about {format_time(seconds)}")
        if advise:
            self.obstacle = MORE_TIME
        return False

    def _check_time(self, _coming_bytes: int) -> None:
        if time.monotonic() > self._until:
            raise TimeUp

    def _is_beyond_aim(self, across: Vector) -> bool:
        up_to = self._aim.up_to
        return across not in map(self._rollings.row, range(1, up_to + 1)) if up_to else False

    def _is_done(self) -> bool:
        if not isinstance(self.limit, Limit):
            return False
        if self.limit.constant and not self._aim.up_to and len(self.cylinders()) >= CONSTANT_WIDTHS:
            return True
        return self.limit.error <= self._aim.error

    def _digits(self, across: Vector) -> int:
        """Choose the decimals of a cylinder: enough for the error that p_c will have some cylinders later."""
        if self._aim.digits:
            return self._aim.digits
        limit = self.limit
        if self._all_agree():  # the error of an exactly solved lattice is that of its roughest cylinder
            if 0 < self._aim.error < _DOUBLES_REACH:
                return max(math.ceil(-math.log10(self._aim.error)), FULL_DIGITS)
            if self.finder.cost(across, FULL_DIGITS).seconds < _SOLVED_SECONDS:
                return FULL_DIGITS
        if not isinstance(limit, Limit):
            return _LEAST_DIGITS + 2
        needed = math.ceil(-math.log10(max(self._aim.error / 30, float(limit.error) / 1000)))
        if limit.error < _DOUBLES_REACH:
            return min(max(needed, _DOUBLE_DIGITS), MAX_DIGITS)
        is_free = self.finder.cost(across, _DOUBLE_DIGITS).seconds < _FREE_SECONDS
        return _DOUBLE_DIGITS if is_free else min(max(needed, _LEAST_DIGITS), _DOUBLE_DIGITS)

    def _all_agree(self) -> bool:
        """Say whether the values so far could all be one, as they are on an exactly solved lattice."""
        values = self.finder.known.values()
        highest_low = max((Fraction(one.p_pol) - Fraction(one.error) for one in values), default=0)
        return all(highest_low <= Fraction(one.p_pol) + Fraction(one.error) for one in values)

    def _guess(self, across: Vector) -> Approximation:
        cylinders = self._exact_cylinders()
        if not cylinders:
            return self._first_guess
        predicted = predict_p_pol(self.cylinder_model, cylinders, across)
        return predicted or Approximation(cylinders[-1].p_pol, Fraction(1, 100))

    def _exact_cylinders(self) -> list[Cylinder]:
        """Work from the printed digits, so that a saved table gives the same p_c again."""
        return [Cylinder(one.across, Fraction(one.p_pol), Fraction(one.error)) for one in self.cylinders()]

    def _take_in_news(self) -> None:
        """Estimate p_c anew, log the values that have not been shown, and note all of them for `status`."""
        if self._only_rows:
            named = {f"{n:<3}": value for n, value in self.rows().items()}
        else:
            named = {f"{value.across!s:<9}": value for value in self.cylinders()}
        lines = [value_line(name, value.p_pol, value.error) for name, value in named.items()]
        news = [line for line in lines if line not in self._shown]
        self._shown.update(news)
        so_far = []
        try:
            self.limit = estimate_threshold(self.cylinder_model, self._exact_cylinders())
            so_far = [with_error(self.limit.p_c, self.limit.error)]
        except NoLimit as reason:
            self.limit = reason
        for line in news:
            log.log(self._level, "  ".join([line, *so_far]) if line == news[-1] else line)
        if self._finished and lines and self._level == logging.INFO:
            self._finished.note(["p_pol and its error:", *lines, *(f"p_c = {text}" for text in so_far)])

    def _leave_out(self, name: str, reason: str) -> None:
        log.log(logging.WARNING if self._aim.up_to else self._level, f"{name} is left out: {reason}")


def value_line(name: str, p_pol: Decimal, error: Decimal) -> str:
    """Write one value of p_pol as it is shown while a job runs."""
    return f"{name} {p_pol:f}  {format_decimal(error)}"
