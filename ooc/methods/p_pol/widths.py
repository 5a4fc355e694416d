"""p_pol for one width after another, by the engine's plans, which can go through the disk or to a cluster.

p_pol is the p at which spanning and not wrapping decay alike: J. L. Jacobsen, J. Phys. A 48 (2015) 454003.
Each width starts from what the smaller ones predict. A checkpoint belongs to one value of p, so the values
that a search tries must follow from its earlier ones in the same way in every release.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction

from ooc.analysis.prediction import Approximation, predict
from ooc.analysis.secant import Point, Root, best_root, next_point
from ooc.errors import Failed
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.task import DecayTask, Values
from ooc.lattice.cells.turning import height
from ooc.lattice.general.choice import cheapest_cell
from ooc.lattice.model import EVENTS, Model
from ooc.sweep.arithmetic import REAL
from ooc.sweep.shape import Shape

MOST_POINTS = 24
SLOPE_DOUBT = 10  # a predicted slope counts as so many times less sure than it seems
MEMORY = 24 << 20  # flint, and the small plans that are kept
_WIDTHS_THAT_COUNT = 4
_WIDTH_SECONDS = 0.25  # beside the sweeps that count
_FIRST_SLOPE = Fraction(4)
_LOGARITHMS = Context(prec=70)


class Widths:
    """The search for p_pol on the cylinders that are a whole number of one model's cells round."""

    def __init__(self, model: Model, digits: int) -> None:
        self.model = replace(model, event="span")
        self.digits = digits
        self._cell_sites = len(model.cell.edges) if model.bond else model.cell.sites
        self._more_digits = 0  # that an eigenvalue needs beyond those of the root, where the slope is small
        self._roots: dict[int, Fraction] = {}
        self._slopes: dict[int, Fraction] = {}  # for one row
        # Each eigenvalue with its error, by width, by p and by event.
        self._known: dict[int, dict[Fraction, dict[str, list[str]]]] = defaultdict(dict)

    def is_of(self, model: Model) -> bool:
        """Say whether a model has these cylinders, perhaps in another cell. A job may have several kinds."""
        own = self.model.cell
        is_alike = model.cell.sites == own.sites and model.occupations == self.model.occupations
        return is_alike and math.isclose(height(model.cell), height(own))

    def shapes(self, n: int) -> list[Shape]:
        """Return the sweeps of both events. Their height is how many rows a sweep is expected to take."""
        digits = self.digits + self._more_digits
        rows = round(4 + digits * math.sqrt(n) / 4)
        has_choice = self.model.sides == "cylinder" and self.model.occupations is None
        cell = cheapest_cell(self.model, n) if has_choice else self.model.cell
        models = (replace(self.model, cell=cell, event=event) for event in EVENTS)
        enough = (one for one in REAL if 4 * one.rounding_noise(n * self._cell_sites) * 10**digits < 1)
        arithmetic = next(enough, REAL[-1])
        return [Shape(n, rows, arithmetic, model, decay=True) for model in models]

    def demand(self, widths: Sequence[int]) -> Demand:
        """Say what these widths need. Only the widest few count: the others are over in a forecast's time."""
        points = {n: self._expected_points(n, widths) for n in widths[-_WIDTHS_THAT_COUNT:]}
        sweeps = {shape: count for n, count in points.items() for shape in self.shapes(n)}
        line = len(str(self.model.to_json())) + 500
        return Demand(sweeps, MEMORY, line * MOST_POINTS * 2 * 30, _WIDTH_SECONDS * len(widths))

    def receive(self, task: DecayTask, values: Values) -> None:
        """Take in a finished sweep, if it is one of these cylinders'."""
        if self.is_of(task.shape.model):
            by_event = self._known[task.shape.width].setdefault(task.p, {})
            known = by_event.setdefault(task.shape.model.event, values[0])
            by_event[task.shape.model.event] = min(known, values[0], key=lambda pair: Decimal(pair[1]))

    def adopt(self, n: int, p_pol: Fraction, slope: Fraction | None) -> None:
        """Take in a width that was found in another way, with its slope for one row if that is known."""
        self._roots[n] = p_pol
        if slope:
            self._slopes[n] = slope
            self._allow_for(slope)

    def swept_widths(self) -> list[int]:
        """Return the widths that have finished sweeps."""
        return sorted(n for n, points in self._known.items() if points)

    def has_checkpoint(self, job: Job, n: int) -> bool:
        """Say whether the very first sweep of a width is under way."""
        p = round(self._first_guess(n)[0], self.digits + 5)
        return any(job.folder.sweep(self._task(shape, p).name).exists() for shape in self.shapes(n))

    def finished(self, n: int) -> Counter[Shape]:
        """Count the finished sweeps of a width."""
        done = Counter(event for values in self._known[n].values() for event in values)
        return Counter({shape: done[shape.model.event] for shape in self.shapes(n)})

    def find(self, job: Job, n: int, until: float = math.inf) -> Root:
        """Find p_pol(n). A resumed search retraces its steps, and so meets the sweep that it had begun.

        Should the steps differ, as under another release, the values of p that were swept come first.
        """
        p, slope = self._first_guess(n)
        earlier = set(self._known[n])
        most_points = MOST_POINTS + len(earlier)
        target = Fraction(1, 10**self.digits)
        points: list[Point] = []
        while len(points) < most_points:
            p = round(p, self.digits + 5)
            if earlier:
                p = p if p in earlier else min(earlier)
                earlier.remove(p)
            # The engine at work does its second sweep first, which saves building its plans again.
            points.append(self._evaluate(job, self.shapes(n)[:: (-1) ** len(points)], p, until))
            root = best_root(points, slope)
            if root.p.error < target * Fraction(9, 10):
                self._roots[n] = root.p.value
                if root.slope:
                    self._slopes[n] = root.slope.value
                return root
            if root.slope and abs(points[-1].value) < 2 * points[-1].error:  # nearer it cannot get
                self._allow_for(root.slope.value)
            p = next_point(points, root.p.value, target / 1000)
        raise Failed(f"the search for p_pol({n}) does not converge to {self.digits} decimals")

    def _allow_for(self, slope: Fraction) -> None:
        """Ask for more digits if the slope is small, since the root's error goes as one over the slope."""
        self._more_digits = max(self._more_digits, math.ceil(math.log10(1.2 / slope)))

    def _expected_points(self, n: int, widths: Sequence[int]) -> int:
        """Forecast how many values of p the search of width n will try.

        Two values give about two decimals for each width that predicts the root, and less after a gap.
        """
        gap = n - 1 - max((m for m in (*widths, *self._roots) if m < n), default=n - 1)
        return 2 if self.digits <= 2 * (n - 2 * gap) else 3

    def _first_guess(self, n: int) -> tuple[Fraction, Approximation]:
        roots = {m: root for m, root in self._roots.items() if m < n}
        if not roots:
            return Fraction(1, 2), Approximation(_FIRST_SLOPE, _FIRST_SLOPE)
        last = roots[max(roots)]
        guess = predict(roots, n)
        # The slope goes as n^(1/ν − 1), with ν = 4/3.
        levelled = {m: slope * _fourth_root(m) for m, slope in self._slopes.items() if m < n}
        roughly = levelled[max(levelled)] if levelled else _FIRST_SLOPE
        level, doubt = predict(levelled, n) or (roughly, roughly)
        if not roughly / 2 < level < 2 * roughly:
            level, doubt = roughly, roughly
        slope = Approximation(level / _fourth_root(n), SLOPE_DOUBT * doubt / _fourth_root(n))
        if guess and abs(guess.value - last) < min(last, 1 - last) / 4:
            return guess.value, slope
        return last, slope

    def _task(self, shape: Shape, p: Fraction) -> DecayTask:
        return DecayTask(shape, p=p, digits=self.digits + self._more_digits)

    def _evaluate(self, job: Job, shapes: list[Shape], p: Fraction, until: float) -> Point:
        """Return ln Λ(span) − ln Λ(not wrap), which rises with p."""
        known = self._known[shapes[0].width].setdefault(p, {})
        missing = [self._task(shape, p) for shape in shapes if shape.model.event not in known]
        job.compute(missing, self.receive, until)
        (span, span_error), (wrap, wrap_error) = (map(Decimal, known[event]) for event in EVENTS)
        value = Fraction(_LOGARITHMS.ln(_LOGARITHMS.divide(span, wrap)))
        return Point(p, value, Fraction(span_error) + Fraction(wrap_error))


def _fourth_root(n: int) -> Fraction:
    return Fraction(_LOGARITHMS.sqrt(_LOGARITHMS.sqrt(n)))
