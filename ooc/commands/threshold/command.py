"""p_med, p_cell and p_star: a few sweeps for each root, and a proof that they enclose it."""

import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import count, islice
from typing import Literal, Unpack, overload

from ooc.commands.probability import result as probability_result
from ooc.commands.rounding import DEFAULT_DIGITS, MAX_DIGITS
from ooc.commands.threshold import result as threshold_result
from ooc.commands.threshold.result import ThresholdResult, certify
from ooc.commands.threshold.search import Equation, Search
from ooc.commands.work import carry_out
from ooc.errors import Refused
from ooc.jobs.budget import Demand, Forecast
from ooc.jobs.job import Job
from ooc.jobs.settings import Options, Settings
from ooc.jobs.task import Shape, Task, Values
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, MAX_WIDTH, REAL, Arithmetic
from ooc.units import parse_count, quote

Sizes = int | str | Iterable[int]

_MAX_GIVEN = 1000


@overload
def threshold(
    n: Sizes, *, digits: int | None = None, dry_run: Literal[False] = False, **options: Unpack[Options]
) -> ThresholdResult: ...
@overload
def threshold(
    n: Sizes, *, digits: int | None = None, dry_run: Literal[True], **options: Unpack[Options]
) -> Forecast: ...
def threshold(
    n: Sizes, *, digits: int | None = None, dry_run: bool = False, **options: Unpack[Options]
) -> ThresholdResult | Forecast:
    """p_med, p_cell and p_star of the n × n square, with a proven error bound.

    `n` is one size or several: 12, "2-18" or range(2, 19). By default the values have 30 decimals.
    With `digits`, the bound is at most 10^−digits. The same call starts and resumes; `dry_run`
    returns a Forecast instead.
    """
    return carry_out(ThresholdWork(n, digits), Settings.parse(options), dry_run)


class ThresholdWork:
    form_of = staticmethod(probability_result.form_of)
    render = staticmethod(threshold_result.render)

    def __init__(self, n: Sizes, digits: int | None) -> None:
        self._sizes = sizes = _parse_sizes(n)
        equations = [Equation("p_med", size) for size in sizes]
        equations += [Equation("p_cell", size) for size in sizes if size > 1]
        if digits is None:
            self._places, self._arithmetic = DEFAULT_DIGITS, DOUBLE_DOUBLE
            radii = [equation.resolution(DOUBLE_DOUBLE) for equation in equations]
        else:
            self._places = parse_count(digits, "--digits", MAX_DIGITS)
            self._arithmetic = _choose_arithmetic(equations, self._places)
            radii = [_radius(self._places)] * len(equations)
        self._searches = [Search(e, self._arithmetic, r) for e, r in zip(equations, radii, strict=True)]
        self.title = f"threshold {sizes[0]}" + (f"-{sizes[-1]}" if len(sizes) > 1 else "")
        self.identity = {"command": "threshold", "n": sizes, "arithmetic": self._arithmetic.name}

    def demand(self, settings: Settings) -> Demand:
        if settings.part:
            raise Refused("--part does not go with threshold: each sweep depends on those before it")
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
            wanted = {search: search.tasks() for search in self._searches if not search.enclosure}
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
        roots = {(s.equation.estimator, s.equation.n): s.enclosure for s in self._searches if s.enclosure}
        rows = (certify(n, roots["p_med", n], roots.get(("p_cell", n)), self._places) for n in self._sizes)
        return ThresholdResult(tuple(rows), job.record(self._arithmetic.name, ["sign change"]))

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


def _parse_sizes(n: Sizes) -> list[int]:
    if not isinstance(n, str):
        given = list(islice(n, _MAX_GIVEN + 1)) if isinstance(n, Iterable) else [n]
        if not 1 <= len(given) <= _MAX_GIVEN:
            raise Refused(f"give at least one size, and at most {_MAX_GIVEN}")
        return sorted({parse_count(size, "the size", MAX_WIDTH) for size in given})
    sizes: set[int] = set()
    for part in n.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise Refused(f"the size must be a number or a rising range, such as 12 or 2-18, not {quote(n)}")
        first, last = (parse_count(int(end), "the size", MAX_WIDTH) for end in match.groups(match[1]))
        sizes.update(range(first, last + 1))
    return sorted(sizes)
