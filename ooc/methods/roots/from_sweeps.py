"""Proven enclosures of p_med and p_cell at several sizes, from a few sweeps for each root."""

import logging
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from ooc.analysis.roots import Enclosure
from ooc.errors import Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.task import ProbabilityTask, Values
from ooc.lattice.model import Model
from ooc.methods.roots.estimators import (
    Enclosures,
    check_model,
    no_crossing,
    no_median,
    roots_for,
    usable_sizes,
    varies,
)
from ooc.methods.roots.search import BracketedSearch, Equation, MedianSearch, Search
from ooc.methods.rounding import DEFAULT_DIGITS, MAX_DIGITS
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, REAL, Arithmetic
from ooc.sweep.shape import Shape
from ooc.units import parse_count

log = logging.getLogger("ooc")


class SweptRoots:
    """Runs one search for each root that an estimator needs, in the cheapest arithmetic that proves them."""

    def __init__(self, sizes: list[int], estimator: str | None, digits: int | None, model: Model) -> None:
        equations = _equations(sizes, estimator, model)
        if digits is None:
            self.places = DEFAULT_DIGITS
            self.arithmetic = DOUBLE_DOUBLE
        else:
            self.places = parse_count(digits, "--digits", MAX_DIGITS)
            self.arithmetic = _choose_arithmetic(equations, self.places)
        self._searches: list[Search] = []  # by rising size
        for equation in equations:
            radius = equation.resolution(self.arithmetic) if digits is None else _radius(self.places)
            if model.has_known_roots:
                search = Search(equation, self.arithmetic, radius)
            elif equation.estimator == "p_med" and not model.has_counts:
                search = MedianSearch(equation, self.arithmetic, radius, strict=digits is not None)
            else:
                search = BracketedSearch(equation, self.arithmetic, radius, strict=digits is not None)
            self._searches.append(search)
        self._swept: dict[ProbabilityTask, Decimal] = {}

    def demand(self) -> Demand:
        """Say what the searches are expected to need."""
        sweeps = self._expected_sweeps()
        return Demand(
            sweeps,
            memory_bytes=4 << 20,
            ledger_bytes=400 * sweeps.total(),
            seconds=0.02 * len(self._searches),
        )

    def compute(self, job: Job, report: Callable[[dict[int, Enclosures]], None]) -> dict[int, Enclosures]:
        """Return the roots by size. Before each round, `report` is given those that are finished."""
        job.replay(self._receive)
        last_width = 0
        while missing := self._next_round(all_sizes=job.settings.scheduler is not None):
            report(self._roots())
            self._expect(job)
            # A round begins at the width where the last one ended, so that plans are seldom rebuilt.
            tasks = sorted(missing, key=lambda task: abs(task.shape.width - last_width))
            last_width = tasks[-1].shape.width
            job.compute(tasks, self._receive)
        roots = self._roots()
        if unsolved := [search.equation for search in self._searches if not search.enclosure]:
            if not roots:
                job.discard()
                raise Refused(_no_roots(unsolved))
            log.warning(_no_roots(unsolved))
        return roots

    def _receive(self, task: ProbabilityTask, values: Values) -> None:
        self._swept.setdefault(task, Decimal(values[0][0]))

    def _next_round(self, all_sizes: bool) -> list[ProbabilityTask]:
        """Take every search as far as the finished sweeps allow, and list the sweeps to do next.

        They are those of the smallest size that is not finished, so that a stopped job has values to show.
        A cluster gets those of all sizes, to keep its workers busy.
        """
        for search in self._searches:
            while not search.ended and all(task in self._swept for task in search.tasks()):
                search.advance(self._swept)
        going = [search for search in self._searches if not search.ended]
        due = [search for search in going if all_sizes or search.equation.n == going[0].equation.n]
        return list(
            dict.fromkeys(task for search in due for task in search.tasks() if task not in self._swept)
        )

    def _expect(self, job: Job) -> None:
        """Have the progress measured against the sweeps that are now expected."""
        of_next_rounds = [task for search in self._searches if not search.ended for task in search.tasks()]
        done_early = Counter(task.shape for task in of_next_rounds if task in self._swept)
        job.expect(self._expected_sweeps() - done_early, Counter(task.shape for task in self._swept))

    def _expected_sweeps(self) -> Counter[Shape]:
        expected: Counter[Shape] = Counter()
        for search in self._searches:
            expected.update(search.expected_sweeps())
        return expected

    def _roots(self) -> dict[int, Enclosures]:
        roots: dict[int, dict[str, Enclosure]] = {}
        for search in self._searches:
            if search.enclosure:
                roots.setdefault(search.equation.n, {})[search.equation.estimator] = search.enclosure
        return dict(roots)


def _equations(sizes: list[int], estimator: str | None, model: Model) -> list[Equation]:
    check_model(estimator, model)
    equations = [
        Equation(root, n, model)
        for n in usable_sizes(sizes, model)
        for root in roots_for(estimator, has_smaller=n > 1 and varies(n - 1, model))
    ]
    if not equations:
        need = "n must be 2 or more" if sizes == [1] else "R must depend on p at both"
        raise Refused(f"{estimator} compares the sizes n and n - 1, so {need}")
    return equations


def _no_roots(unsolved: list[Equation]) -> str:
    """Word the message that these equations have no root that was found."""
    parts = []
    for name, words in ("p_med", no_median), ("p_cell", no_crossing):
        if sizes := [equation.n for equation in unsolved if equation.estimator == name]:
            parts.append(words(sizes))
    lowest = float(unsolved[0].lowest)
    highest = float(unsolved[0].highest)
    if (lowest, highest) != (0, 1):
        parts.append(f"a value of --let is outside 0 to 1 unless p is from {lowest:g} to {highest:g}")
    return "; ".join(parts)


def _radius(digits: int) -> Fraction:
    """Return the radius to reach for so many decimals. Half of 10^−digits is left for the print."""
    return Fraction(1, 2 * 10**digits)


def _choose_arithmetic(equations: list[Equation], digits: int) -> Arithmetic:
    # Without counts the bound on R's derivatives is loose, and needs samples nearer than doubles tell apart.
    usable = REAL if equations[0].model.has_counts else [one for one in REAL if one.doubles > 1]
    for arithmetic in usable:
        resolution = max(equation.resolution(arithmetic) for equation in equations)
        if resolution <= _radius(digits):
            return arithmetic
    most = max(places for places in range(digits) if resolution <= _radius(places))
    raise Refused(f"at most {most} digits can be proven at n = {equations[-1].n}, not {digits}")
