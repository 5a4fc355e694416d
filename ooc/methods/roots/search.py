"""The search for one root: where to sweep next, in which arithmetic, and when to stop.

p_med(n): R_n(p) − 1/2 = 0          p_cell(n): R_n(p) − R_{n−1}(p) = 0

Each point follows from the values before it alone, so a resumed job retraces its steps in the ledger.
"""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import isqrt

from ooc.analysis.roots import PLACES, Enclosure, Sample, enclose_root, estimate_root
from ooc.errors import Failed
from ooc.jobs.task import Task
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.methods.piece import Piece
from ooc.methods.roots.estimators import Root
from ooc.methods.roots.guess import predict
from ooc.methods.rounding import sweep_error
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, TRIPLE_DOUBLE, Arithmetic
from ooc.sweep.shape import Shape

MAX_ROUNDS = 16
_ROUGH_ROUNDS = 2  # they only aim the next sweep, and give the slope: double-double is enough
_LOWEST, _HIGHEST = Fraction(2, 5), Fraction(3, 4)


class Equation:
    """f(p) = constant + Σ sign · R_size(p)"""

    def __init__(self, estimator: Root, n: int, model: Model = SQUARE_PLANE) -> None:
        self.estimator, self.n, self.model = estimator, n, model
        self.signs = {n: 1} if estimator == "p_med" else {n: 1, n - 1: -1}
        self.constant = Fraction(-1, 2) if estimator == "p_med" else Fraction(0)
        # R_n rises like n^(1/ν), with ν = 4/3. This aims the second sweep; no bound rests on it.
        slope = 0.76 * sum(sign * size**0.75 for size, sign in self.signs.items())
        self.rough_slope = Fraction(round(1000 * slope), 1000)

    @property
    def name(self) -> str:
        return f"{self.estimator}({self.n})"

    def shapes(self, arithmetic: Arithmetic) -> list[Shape]:
        return [Piece.square(size, self.model).shape(arithmetic) for size in self.signs]

    def noise(self, arithmetic: Arithmetic) -> Fraction:
        """About twice the error of a sample, as R is near 1/2."""
        return Fraction(sum(shape.relative_error() for shape in self.shapes(arithmetic)))

    def resolution(self, arithmetic: Arithmetic) -> Fraction:
        """A radius that sweeps in this arithmetic reach with room to spare."""
        room = Fraction(3, 2) if self.model == SQUARE_PLANE else 10  # elsewhere the slope is a mere guess
        return self.noise(arithmetic) / self.rough_slope * room


class Search:
    """Call `tasks` and `advance` in turn, until it has `ended` with a narrow enough `enclosure`."""

    def __init__(self, equation: Equation, arithmetic: Arithmetic, radius: Fraction) -> None:
        self.equation, self._arithmetic, self._radius = equation, arithmetic, radius
        self.enclosure: Enclosure | None = None
        self.ended = False
        self._samples: list[Sample] = []

    def expected_sweeps(self) -> Counter[Shape]:
        """Those still to come. A forecast: small sizes have poor guesses, and need more."""
        done = len(self._samples)
        rounds = 0 if self.ended else max(self._usual_rounds(), done + 1)
        return Counter(shape for index in range(done, rounds) for shape in self._shapes(index))

    def tasks(self) -> list[Task]:
        p = round(self._confined(self._next_point()), PLACES)
        return [Task(shape, p=p) for shape in self._shapes(len(self._samples))]

    def advance(self, swept: Mapping[Task, Decimal]) -> None:
        """Take in the values of `tasks`."""
        equation = self.equation
        value, error = equation.constant, Fraction(0)
        for task, spanning in swept.items():
            value += equation.signs[task.shape.width] * Fraction(spanning)
            error += Fraction(sweep_error(spanning, task.shape))
        assert task.p is not None
        self._samples.append(Sample(task.p, value, error))
        found = enclose_root(
            self._samples, [Piece.square(size, equation.model).sites() for size in equation.signs]
        )
        if found and found.radius <= self._radius:
            self.enclosure, self.ended = found, True
        else:
            self._check_prospects(found)

    def _check_prospects(self, found: Enclosure | None) -> None:
        if len(self._samples) == MAX_ROUNDS:
            name = self.equation.name
            raise Failed(f"{MAX_ROUNDS} rounds of sweeps did not enclose {name}: they contradict each other")

    def _usual_rounds(self) -> int:
        return 3 if self.equation.n >= 16 else 4 if self.equation.n >= 8 else 6

    def _confined(self, p: Fraction) -> Fraction:
        return min(max(p, _LOWEST), _HIGHEST)

    def _shapes(self, index: int) -> list[Shape]:
        rough = index < _ROUGH_ROUNDS and self._arithmetic == TRIPLE_DOUBLE
        return self.equation.shapes(DOUBLE_DOUBLE if rough else self._arithmetic)

    def _next_point(self) -> Fraction:
        if not self._samples:
            return predict(self.equation.estimator, self.equation.n, self.equation.model)
        if len(self._samples) > 1:
            return estimate_root(self._samples)
        p, value, error = self._samples[0]
        # After a very good guess, Newton's step would be too short to show the slope through the noise.
        least = Fraction(1, 100 * isqrt(int(1 / error)))
        step = max(abs(value) / self.equation.rough_slope, least)
        return p - step if value > 0 else p + step
