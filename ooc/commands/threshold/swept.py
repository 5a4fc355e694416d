"""Proven enclosures of p_med, p_cell or p_star, from a few sweeps for each root."""

import logging
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import count

from ooc.analysis.roots import Enclosure
from ooc.commands.probability import result as probability_result
from ooc.commands.threshold import result as threshold_result
from ooc.commands.threshold.result import ThresholdResult, certify
from ooc.commands.threshold.sizes import title, usable, varies
from ooc.errors import Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.methods.roots.bracketing import BracketedSearch
from ooc.methods.roots.estimators import check_model, no_crossing, roots_for
from ooc.methods.roots.search import Equation, Search
from ooc.methods.rounding import DEFAULT_DIGITS, MAX_DIGITS
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, REAL, Arithmetic
from ooc.sweep.shape import Shape
from ooc.units import parse_count

log = logging.getLogger("ooc")


class ThresholdWork:
    form_of = staticmethod(probability_result.form_of)
    render = staticmethod(threshold_result.render)

    def __init__(self, sizes: list[int], estimator: str | None, digits: int | None, model: Model) -> None:
        check_model(estimator, model)
        self._estimator = estimator
        equations = [
            Equation(root, n, model)
            for n in usable(sizes, model)
            for root in roots_for(estimator, n > 1 and varies(n - 1, model))
        ]
        if not equations:
            need = "n must be 2 or more" if sizes == [1] else "R must depend on p at both"
            raise Refused(f"{estimator} compares the sizes n and n - 1, so {need}")
        if digits is None:
            self._places, self._arithmetic = DEFAULT_DIGITS, DOUBLE_DOUBLE
            radii = [equation.resolution(DOUBLE_DOUBLE) for equation in equations]
        else:
            self._places = parse_count(digits, "--digits", MAX_DIGITS)
            self._arithmetic = _choose_arithmetic(equations, self._places)
            radii = [_radius(self._places)] * len(equations)
        self._searches = [
            Search(e, self._arithmetic, r)
            if model == SQUARE_PLANE
            else BracketedSearch(e, self._arithmetic, r, strict=digits is not None)
            for e, r in zip(equations, radii, strict=True)
        ]
        self.title, self.model = title(sizes), model
        self.identity = {
            "command": "threshold",
            "n": sizes,
            "arithmetic": self._arithmetic.name,
            **model.to_json(),
        }
        if estimator:
            self.identity["estimator"] = estimator

    def demand(self, settings: Settings) -> Demand:
        if settings.part:
            raise Refused(
                "--part goes only with --estimator p_mean: here each sweep depends on those before it"
            )
        sweeps = self._expected_sweeps()
        return Demand(
            sweeps,
            memory_bytes=4 << 20,
            ledger_bytes=400 * sweeps.total(),
            seconds=0.02 * len(self._searches),
        )

    def compute(self, job: Job) -> ThresholdResult:
        found: dict[Task, Decimal] = {}

        def receive(task: Task, values: Values) -> None:
            found.setdefault(task, Decimal(values[0][0]))

        job.replay(receive)
        for index in count():
            wanted = {search: search.tasks() for search in self._searches if not search.ended}
            if not wanted:
                break
            needed = [task for tasks in wanted.values() for task in tasks]
            if missing := dict.fromkeys(task for task in needed if task not in found):
                early = Counter(task.shape for task in needed if task in found)
                job.expect(self._expected_sweeps() - early, Counter(task.shape for task in found))
                # All searches go in step, up and down the sizes in turn, so that plans are seldom rebuilt.
                job.compute(
                    sorted(missing, key=lambda task: task.shape.width, reverse=index % 2 == 1), receive
                )
            for search, tasks in wanted.items():
                search.advance({task: found[task] for task in tasks})
        roots: dict[int, dict[str, Enclosure]] = {}
        for search in self._searches:
            if search.enclosure:
                roots.setdefault(search.equation.n, {})[search.equation.estimator] = search.enclosure
        if lacking := [search.equation.n for search in self._searches if not search.enclosure]:
            if not roots:
                job.discard()
                raise Refused(no_crossing(lacking))
            log.warning(no_crossing(lacking))
        rows = tuple(
            certify(n, enclosures, self._estimator, self._places, self.model)
            for n, enclosures in roots.items()
        )
        return ThresholdResult(
            rows, job.record(self._arithmetic.name, ["sign change"]), self._estimator, self.model
        )

    def _expected_sweeps(self) -> Counter[Shape]:
        return sum((search.expected_sweeps() for search in self._searches), Counter())


def _radius(digits: int) -> Fraction:
    """Half of 10^−digits is left for the print."""
    return Fraction(1, 2 * 10**digits)


def _choose_arithmetic(equations: list[Equation], digits: int) -> Arithmetic:
    for arithmetic in REAL:
        resolution = max(equation.resolution(arithmetic) for equation in equations)
        if resolution <= _radius(digits):
            return arithmetic
    most = max(places for places in range(digits) if resolution <= _radius(places))
    raise Refused(f"at most {most} digits can be proven at n = {equations[-1].n}, not {digits}")
