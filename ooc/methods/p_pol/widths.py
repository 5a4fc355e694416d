"""p_pol(n) for one width after another: the p at which spanning and not wrapping decay alike.

J. L. Jacobsen, J. Phys. A 48 (2015) 454003. Each width starts from what the smaller ones predict.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction

from ooc.analysis.prediction import Approximation, predict
from ooc.analysis.secant import Point, best_root, next_point
from ooc.errors import Failed, Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.task import Task, Values
from ooc.lattice.cells.turning import height
from ooc.lattice.general.choice import cheapest_cell
from ooc.lattice.general.strip import MAX_ROW_SITES
from ooc.lattice.model import EVENTS, Model
from ooc.lattice.strip import MAX_WIDTH
from ooc.methods.rounding import MAX_DIGITS
from ooc.sweep.arithmetic import REAL
from ooc.sweep.shape import Shape
from ooc.units import parse_count

DEFAULT_DIGITS = 25
MOST_POINTS = 24
SLOPE_DOUBT = 10  # a predicted slope counts as so many times less sure than it seems
_WIDTHS_THAT_COUNT = 4
_WIDTH_SECONDS = 0.25  # beside the sweeps that count
_FIRST_SLOPE = Fraction(4)
_MEMORY = 24 << 20  # flint, and the small plans that are kept
_LOGARITHMS = Context(prec=70)


class Widths:
    def __init__(self, model: Model, digits: int | None) -> None:
        if model.sides == "free":
            raise Refused("p_pol needs --sides cylinder or --sides helix")
        self.digits = DEFAULT_DIGITS if digits is None else parse_count(digits, "--digits", MAX_DIGITS)
        self.model = replace(model, event="span")
        self._cell_sites = len(model.cell.edges) if model.bond else model.cell.sites
        self._target = Fraction(1, 10**self.digits)
        self.widest = min(MAX_WIDTH, MAX_ROW_SITES // self._cell_sites)
        self.identity = {**self.model.to_json(), "digits": self.digits}
        self.roots: dict[int, Approximation] = {}
        self._slopes: dict[int, Fraction] = {}
        # Each eigenvalue with its error, by width, p and event.
        self._known: dict[int, dict[Fraction, dict[str, list[str]]]] = defaultdict(dict)

    def shapes(self, n: int) -> list[Shape]:
        """The height is how many rows a sweep is expected to take."""
        rows = round(4 + self.digits * math.sqrt(n) / 4)
        cell = cheapest_cell(self.model, n) if self.model.sides == "cylinder" else self.model.cell
        models = (replace(self.model, cell=cell, event=event) for event in EVENTS)
        enough = (one for one in REAL if 4 * one.rounding_noise(n * self._cell_sites) < self._target)
        arithmetic = next(enough, REAL[-1])
        return [Shape(n, rows, arithmetic, model, decay=True) for model in models]

    def demand(self, widths: Sequence[int]) -> Demand:
        """Only the widest few count. A forecast for the others would take about as long as their sweeps."""
        points = {n: self._expected_points(n, widths) for n in widths[-_WIDTHS_THAT_COUNT:]}
        sweeps = {shape: count for n, count in points.items() for shape in self.shapes(n)}
        line = len(str(self.identity)) + 500
        return Demand(sweeps, _MEMORY, line * MOST_POINTS * 2 * 30, _WIDTH_SECONDS * len(widths))

    def _expected_points(self, n: int, widths: Sequence[int]) -> int:
        """Two values of p give about two decimals for each width that predicts the root, less for a gap."""
        gap = n - 1 - max((m for m in (*widths, *self.roots) if m < n), default=n - 1)
        return 2 if self.digits <= 2 * (n - 2 * gap) else 3

    def finished(self, n: int) -> Counter[Shape]:
        done = Counter(event for values in self._known[n].values() for event in values)
        return Counter({shape: done[shape.model.event] for shape in self.shapes(n)})

    def receive(self, task: Task, values: Values) -> None:
        assert task.p is not None
        model = task.shape.model
        if math.isclose(height(model.cell), height(self.model.cell)):  # a job may have a turned cylinder too
            self._known[task.shape.width].setdefault(task.p, {})[model.event] = values[0]

    def find(self, job: Job, n: int, until: float = math.inf) -> Approximation:
        """A resumed search retraces its steps, and so finds the sweep that it had begun.

        Should they differ, as under another release, the values of p that were swept come first.
        """
        (p, slope), earlier = self._first_guess(n), set(self._known[n])
        points: list[Point] = []
        while len(points) < MOST_POINTS:
            p = round(p, self.digits + 5)
            if earlier:
                earlier.remove(p := p if p in earlier else min(earlier))
            # The engine at work does its second sweep first, which saves building its plans again.
            points.append(self._evaluate(job, self.shapes(n)[:: (-1) ** len(points)], p, until))
            root = best_root(points, slope)
            if root.p.error < self._target * Fraction(9, 10):
                self.roots[n] = root.p
                if root.slope:
                    self._slopes[n] = root.slope.value
                return root.p
            p = next_point(points, root.p.value, self._target / 1000)
        raise Failed(f"the search for p_pol({n}) does not converge to {self.digits} decimals")

    def _first_guess(self, n: int) -> tuple[Fraction, Approximation]:
        if not self.roots:
            return Fraction(1, 2), Approximation(_FIRST_SLOPE, _FIRST_SLOPE)
        last = self.roots[max(self.roots)].value
        guess = predict({m: root.value for m, root in self.roots.items()}, n)
        # The slope goes as n^(1/ν − 1), with ν = 4/3.
        levelled = {m: slope * _fourth_root(m) for m, slope in self._slopes.items()}
        roughly = levelled[max(levelled)] if levelled else _FIRST_SLOPE
        level, doubt = predict(levelled, n) or (roughly, roughly)
        if not roughly / 2 < level < 2 * roughly:
            level, doubt = roughly, roughly
        slope = Approximation(level / _fourth_root(n), SLOPE_DOUBT * doubt / _fourth_root(n))
        return guess.value if guess and abs(guess.value - last) < min(last, 1 - last) / 4 else last, slope

    def _evaluate(self, job: Job, shapes: list[Shape], p: Fraction, until: float) -> Point:
        """ln Λ(span) − ln Λ(not wrap), which rises with p."""
        known = self._known[shapes[0].width].setdefault(p, {})
        missing = [Task(shape, p=p, digits=self.digits) for shape in shapes if shape.model.event not in known]
        job.compute(missing, self.receive, until)
        (span, span_error), (wrap, wrap_error) = (map(Decimal, known[event]) for event in EVENTS)
        value = Fraction(_LOGARITHMS.ln(_LOGARITHMS.divide(span, wrap)))
        return Point(p, value, Fraction(span_error) + Fraction(wrap_error))


def _fourth_root(n: int) -> Fraction:
    return Fraction(_LOGARITHMS.sqrt(_LOGARITHMS.sqrt(n)))
