"""The values of p_pol that a job has, and the finding of one more by whichever sweep is the quicker."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ooc import machine
from ooc.analysis.balls import EXACT
from ooc.analysis.prediction import Approximation
from ooc.errors import Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job, TimeUp
from ooc.jobs.saved_work import Finding
from ooc.jobs.task import DecayTask, Values
from ooc.lattice.cells.turning import turned
from ooc.lattice.model import Model
from ooc.lattice.nets.bases import Vector
from ooc.lattice.seamless.cylinder import EndlessCylinder
from ooc.lattice.seamless.rollings import Rollings, direction_of
from ooc.lattice.strip import TooWide
from ooc.methods.p_pol.seamless_root import SeamlessCost, SeamlessCosts, arithmetic_for, find_root
from ooc.methods.p_pol.widths import Widths
from ooc.methods.rounding import printed_error
from ooc.sweep.arithmetic import DOUBLE
from ooc.sweep.planner.guard import Guard
from ooc.sweep.seamless import SeamlessSweep
from ooc.watch import poll

GUARD_PLACES = 2  # printed beyond the decimals that were asked for
LONGEST_SEAMLESS = 150.0  # seconds; it has no checkpoints, so no cylinder may take longer
_SLACK_BYTES = 8 << 20  # for all that a job allocates beside a seamless sweep
_SETTLED_SECONDS = 0.5  # a cylinder that takes fewer says little about the pace of this machine
_MOST_SKIPPED = 4  # widths, between the last that is known and one that is begun
_PROBED_STATES = 60_000


@dataclass(frozen=True, slots=True)
class CylinderValue:
    """The value of p_pol on the cylinder round a vector. The error is an estimate, and no bound."""

    across: tuple[int, int]
    p_pol: Decimal
    error: Decimal


class Planned(NamedTuple):
    """A search by the engine's plans. Its width n is the cylinder round n times `step`, or else a helix."""

    widths: Widths
    step: Vector | None


def check_has_p_pol(model: Model) -> None:
    """Refuse a problem for which p_pol means nothing."""
    if model.sides == "free":
        raise Refused("p_pol needs --sides cylinder or --sides helix")
    if not model.rises_with_p:
        raise Refused(
            "a threshold needs a value that depends on p, and none that falls as p rises: otherwise the"
            " lattice may begin and cease to percolate more than once"
        )


class Finder:
    """Finds p_pol on the cylinders of one problem, and keeps each value in the job's ledger."""

    def __init__(self, model: Model, planned_digits: int, label: str | None = None) -> None:
        """Every search by plans has `planned_digits`, so that it can always be resumed.

        If a job has several problems, the `label` marks the findings of this one.
        """
        check_has_p_pol(model)
        self._mark = {} if label is None else {"of": label}
        self.rollings = Rollings(replace(model, event="span"))
        self.known: dict[Vector, CylinderValue] = {}
        self.arithmetic = DOUBLE  # the finest that was needed
        self.pace = 1.0  # the time that seamless sweeps take here, over their forecast
        self._planned_digits = planned_digits
        self._slopes: dict[Vector, Fraction] = {}  # of the gap against p, for each cell that is swept
        self._costs = SeamlessCosts()
        self._cylinders: dict[Vector, EndlessCylinder] = {}
        self._planned: list[Planned] = []

    def has(self, across: Vector, digits: int) -> bool:
        """Say whether a cylinder is known to so many decimals."""
        return across in self.known and Fraction(self.known[across].error) <= Fraction(1, 10**digits)

    def add(self, value: CylinderValue) -> None:
        """Take in a value, unless a better one is known."""
        known = self.known.setdefault(value.across, value)
        self.known[value.across] = min(known, value, key=lambda one: one.error)

    def replay(self, job: Job) -> None:
        """Take in what earlier runs of the job found or swept."""
        tasks: list[tuple[DecayTask, Values]] = []
        for subject, values in job.replay(lambda *task: tasks.append(task)):
            if "across" not in subject or subject.get("of") != self._mark.get("of"):
                continue
            x, y = map(Fraction, subject["across"])
            across = self.rollings.from_given((x, y))
            self.add(CylinderValue(across, Decimal(values[0]), Decimal(values[1])))
            self._slopes[across] = Fraction(values[2])
            self._costs.note(self._cylinder(across), values[3])
        for planned in self._all_planned() if tasks else []:
            for task in tasks:
                planned.widths.receive(*task)

    def begun(self, job: Job) -> Iterator[tuple[Planned, int]]:
        """Yield the widths that earlier runs began by plans. The caller finishes each before the next."""
        for planned in self._all_planned() if job.folder.sweeps() else self._planned:
            yield from ((planned, n) for n in planned.widths.swept_widths())
            # A width may have nothing but a checkpoint of its first sweep. A few may lie before it unasked.
            first = self.next_width(planned)
            for n in range(first, first + _MOST_SKIPPED + 1) if job.folder.sweeps() else []:
                self._prime(planned, n)
                with suppress(TooWide):  # such a width was never begun
                    if planned.widths.has_checkpoint(job, n):
                        yield planned, n

    def cost(self, across: Vector, digits: int) -> SeamlessCost:
        """Forecast the seamless sweeps of a cylinder."""
        return self._costs.of(self._cylinder(across), digits)

    def settled_cost(self, across: Vector, digits: int) -> SeamlessCost:
        """Forecast them from the order of sites that they will really have. Finding it can take a moment."""
        self._cylinder(across).settle_order(self.cost(across, digits).states)
        return self.cost(across, digits)

    def probe(self, vectors: Iterable[Vector]) -> None:
        """Count the states of these cylinders for as long as they are few, to improve later forecasts."""
        for across in vectors:
            if (expected := self.cost(across, 1).states) > _PROBED_STATES:
                return
            with SeamlessSweep(self._cylinder(across), DOUBLE, 1, lambda _, coming: poll(coming)) as sweep:
                sweep.build(expected)
                self._costs.note(sweep.cylinder, sweep.states)

    def by_seamless(self, job: Job, across: Vector, digits: int, guess: Approximation, until: float) -> None:
        """Find a cylinder by seamless sweeps. This raises TooLarge at the budget, and TimeUp at `until`."""
        began = time.monotonic()
        cost = self.cost(across, digits)
        stage = f"cylinder {across}"
        job.expect_own_work(stage, self.pace * cost.seconds)
        guard = Guard(job.budget.limits.memory - _SLACK_BYTES)

        def watch(_states: int, coming_bytes: int) -> None:
            job.tick(stage)
            guard(coming_bytes)
            if time.monotonic() > until:
                raise TimeUp

        arithmetic = arithmetic_for(digits)
        with SeamlessSweep(self._cylinder(across), arithmetic, job.budget.limits.threads, watch) as sweep:
            sweep.build(cost.states)
            self._costs.note(sweep.cylinder, sweep.states)
            root = find_root(sweep, guess, digits)
        assert root.slope is not None
        value = _printed(across, root.p, digits)
        slope = repr(float(root.slope.value / sweep.stride / sweep.cylinder.cells))
        self.add(value)
        self._slopes[across] = Fraction(slope)
        self.arithmetic = max(self.arithmetic, arithmetic, key=lambda one: one.doubles)
        forecast = cost.seconds * sweep.states / cost.states
        self.pace = (time.monotonic() - began + self.pace * _SETTLED_SECONDS) / (forecast + _SETTLED_SECONDS)
        subject = {"across": list(map(str, self.rollings.in_given(across))), **self._mark}
        job.keep_finding(Finding(subject, [str(value.p_pol), str(value.error), slope, sweep.states]))

    def room(self, memory: int) -> int:
        """Return the bytes that a budget leaves for a seamless sweep."""
        return memory - _SLACK_BYTES - machine.resident_memory()

    def planned_demand(self, planned: Planned, widths: list[int]) -> Demand:
        """Say what some widths need if they are found by the engine's plans."""
        self._prime(planned, widths[0])
        return planned.widths.demand(widths)

    def by_plans(self, job: Job, planned: Planned, n: int, until: float) -> None:
        """Find a width by plans. This raises Refused if it does not fit, and TimeUp at `until`."""
        widths = planned.widths
        demand = self.planned_demand(planned, [n])
        if problem := job.admit(demand).problem:
            raise Refused(problem)
        finished = widths.finished(n)
        job.expect(Counter(demand.sweeps) - finished, finished)
        self.add(_printed(self.vector_of(planned, n), widths.find(job, n, until).p, widths.digits))
        self.arithmetic = max(self.arithmetic, widths.shapes(n)[0].arithmetic, key=lambda one: one.doubles)

    def vector_of(self, planned: Planned, n: int) -> Vector:
        """Return the cylinder that a width of a planned search is."""
        if planned.step is None:
            return self.rollings.row(n)
        return self.rollings.canonical((n * planned.step[0], n * planned.step[1]))

    def next_width(self, planned: Planned) -> int:
        """Return the width after the widest that is known."""
        return 1 + max((n for n in range(1, 100) if self.vector_of(planned, n) in self.known), default=0)

    @cached_property
    def planned_rows(self) -> tuple[Planned, int]:
        """The planned search along the user's across vector, and how many of its widths make one row."""
        rollings = self.rollings
        if rollings.given.sides == "helix" or rollings.cells_in_given == 1:
            return self._planned_for(rollings.given, self._given_step()), 1
        direction, times = direction_of(rollings.row(1))
        return self._planned_for(rollings.along(direction), direction), times

    @cached_property
    def planned_best(self) -> Planned:
        """The planned search along the direction in which its widths gain most."""
        self.planned_rows  # noqa: B018  # where the two are alike, that one serves for both
        direction = self.rollings.best_direction()
        return self._planned_for(self.rollings.along(direction), direction)

    def _given_step(self) -> Vector | None:
        return None if self.rollings.given.sides == "helix" else self.rollings.row(1)

    def _all_planned(self) -> list[Planned]:
        """List every planned search that this release or an earlier one may have begun."""
        given = self.rollings.given
        self._planned_for(given, self._given_step())
        if given.sides == "cylinder":
            self.planned_best  # noqa: B018
            if given.cell.sites <= 64 and (other := turned(given.cell)):
                self._planned_for(replace(given, cell=other.cell), self.rollings.from_given(other.across))
        return self._planned

    def _planned_for(self, model: Model, step: Vector | None) -> Planned:
        """Return the search by plans for a model, and make it if it is new.

        The ledger tells searches apart by their cells' size and height, so one serves for all that are alike.
        """
        for planned in self._planned:
            if planned.widths.is_of(model):
                return planned
        self._planned.append(Planned(Widths(model, self._planned_digits), step))
        return self._planned[-1]

    def _prime(self, planned: Planned, n: int) -> None:
        """Tell a planned search the narrower widths that it has not found itself."""
        cells = planned.widths.model.cell.sites / self.rollings.model.cell.sites
        for narrower in set(range(1, n)) - set(planned.widths.swept_widths()):
            across = self.vector_of(planned, narrower)
            if across in self.known:
                slope = self._slopes.get(across, 0) * narrower * Fraction(cells)
                planned.widths.adopt(narrower, Fraction(self.known[across].p_pol), slope or None)

    def _cylinder(self, across: Vector) -> EndlessCylinder:
        if across not in self._cylinders:
            poll()
            self._cylinders[across] = EndlessCylinder(self.rollings.model, across)
        return self._cylinders[across]


def _printed(across: Vector, root: Approximation, digits: int) -> CylinderValue:
    places = digits + GUARD_PLACES
    units = round(root.value * 10**places)
    error = root.error + abs(root.value - Fraction(units, 10**places))
    return CylinderValue(across, EXACT.scaleb(units, -places), printed_error(error))
