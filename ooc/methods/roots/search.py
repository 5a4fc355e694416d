"""The search for one root: where to sweep next, in which arithmetic, and when to stop.

p_med(n): R_n(p) − 1/2 = 0          p_cell(n): R_n(p) − R_{n−1}(p) = 0

A search goes in rounds, each of which takes one sample of the left side, f. Each point follows from the
samples before it alone, so a resumed job retraces its steps in the ledger. For the same reason the choice
of points must not change: the sweeps of a stopped job would no longer count.
"""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import isqrt

from ooc.analysis.roots import PLACES, Enclosure, Sample, enclose_root, estimate_root
from ooc.errors import Failed, Refused
from ooc.jobs.task import ProbabilityTask
from ooc.lattice.model import Model
from ooc.methods.piece import Piece
from ooc.methods.roots.estimators import Root
from ooc.methods.roots.guess import predict
from ooc.methods.rounding import sweep_error
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, TRIPLE_DOUBLE, Arithmetic
from ooc.sweep.shape import Shape

_ROUGH_ROUNDS = 2  # they only aim the next sweep, and give the slope: double-double is enough


class Equation:
    """The equation f(p) = 0 of one root, where f(p) = constant + Σ sign · R_size(p)."""

    def __init__(self, estimator: Root, n: int, model: Model) -> None:
        self.estimator = estimator
        self.n = n
        self.model = model
        self.name = f"{estimator}({n})"
        self.signs = {n: 1} if estimator == "p_med" else {n: 1, n - 1: -1}  # by size
        self.constant = Fraction(-1, 2) if estimator == "p_med" else Fraction(0)
        self.pieces = [Piece.square(size, model) for size in self.signs]
        # Only between these two is every value of --let a probability.
        self.lowest = Fraction(0)
        self.highest = Fraction(1)
        if not model.has_counts:
            from ooc.methods.roots.occupations import allowed_range  # other jobs start sooner without

            self.lowest, self.highest = allowed_range(model)
        # R_n rises like n^(1/ν), with ν = 4/3. This aims the second sweep; no bound rests on it.
        slope = 0.76 * sum(sign * size**0.75 for size, sign in self.signs.items())
        self.rough_slope = Fraction(round(1000 * slope), 1000)

    def sites(self) -> list[int]:
        """Give, for each R in f, the number of sites from which the bound on its derivatives follows."""
        if self.model.has_counts:
            return [piece.sites() for piece in self.pieces]
        from ooc.methods.roots.occupations import equivalent_sites

        return [equivalent_sites(piece, self.highest - self.lowest) for piece in self.pieces]

    def allows(self, root: Enclosure) -> bool:
        """Tell whether f is defined on all of an enclosure, without which its proof does not hold."""
        return self.lowest <= root.middle - root.radius and root.middle + root.radius <= self.highest

    def sample(self, tasks: list[ProbabilityTask], swept: Mapping[ProbabilityTask, Decimal]) -> Sample:
        """Put f together from the sweeps at one point."""
        value = self.constant
        error = Fraction(0)
        for task in tasks:
            value += self.signs[task.shape.width] * Fraction(swept[task])
            error += Fraction(sweep_error(swept[task], task.shape))
        return Sample(tasks[0].p, value, error)

    def shapes(self, arithmetic: Arithmetic) -> list[Shape]:
        """List the sweeps that one sample of f takes."""
        return [piece.shape(arithmetic) for piece in self.pieces]

    def resolution(self, arithmetic: Arithmetic) -> Fraction:
        """Return a radius that sweeps in this arithmetic reach with room to spare."""
        # This is about twice the error of a sample, as R is near 1/2.
        noise = Fraction(sum(shape.relative_error() for shape in self.shapes(arithmetic)))
        room = Fraction(3, 2) if self.model.has_known_roots else 10  # elsewhere the slope is a mere guess
        return noise / self.rough_slope * room


class Search:
    """The search for a root that is known to exist, and of which there is a good first guess.

    Call `tasks` and `advance` in turn, until it has `ended` with an `enclosure` of at most the given radius.
    """

    MAX_ROUNDS = 16
    _LOWEST = Fraction(2, 5)
    _HIGHEST = Fraction(3, 4)

    def __init__(self, equation: Equation, arithmetic: Arithmetic, radius: Fraction) -> None:
        self.equation = equation
        self.enclosure: Enclosure | None = None
        self.ended = False
        self._arithmetic = arithmetic
        self._radius = radius
        self._samples: list[Sample] = []
        self._point: Fraction | None = None  # of the next round, once it is chosen

    def expected_sweeps(self) -> Counter[Shape]:
        """Forecast the sweeps that are still to come."""
        if self.ended:
            return Counter()
        done = len(self._samples)
        to_come = range(done, max(self._usual_rounds(), done + 1))
        return Counter(shape for index in to_come for shape in self._shapes(index))

    def tasks(self) -> list[ProbabilityTask]:
        """List the sweeps of the next round."""
        if self._point is None:
            self._point = round(self._confined(self._next_point()), PLACES)
        return [ProbabilityTask(shape, p=self._point) for shape in self._shapes(len(self._samples))]

    def advance(self, swept: Mapping[ProbabilityTask, Decimal]) -> None:
        """End the round. `swept` must hold the value of R for each of `tasks`."""
        equation = self.equation
        self._samples.append(equation.sample(self.tasks(), swept))
        self._point = None
        found = enclose_root(self._samples, equation.sites())
        if found and not equation.allows(found):
            found = None
        if found and found.radius <= self._radius:
            self.enclosure = found
            self.ended = True
        else:
            self._check_prospects(found)

    def _check_prospects(self, found: Enclosure | None) -> None:
        """End the search, or raise, if more rounds will not help. `found` is too wide, if there is one."""
        if len(self._samples) == self.MAX_ROUNDS:
            raise Failed(f"{self._not_enclosed()}: they contradict each other")

    def _not_enclosed(self) -> str:
        return f"{self.MAX_ROUNDS} rounds of sweeps did not enclose {self.equation.name}"

    def _usual_rounds(self) -> int:
        """Forecast the rounds. Small sizes have poor guesses, and need more."""
        if self.equation.n >= 16:
            return 3
        return 4 if self.equation.n >= 8 else 6

    def _confined(self, p: Fraction) -> Fraction:
        """Move a proposed point to where the root can be."""
        return min(max(p, self._LOWEST), self._HIGHEST)

    def _shapes(self, round_index: int) -> list[Shape]:
        is_rough = round_index < _ROUGH_ROUNDS and self._arithmetic == TRIPLE_DOUBLE
        return self.equation.shapes(DOUBLE_DOUBLE if is_rough else self._arithmetic)

    def _next_point(self) -> Fraction:
        """Propose a point: first a guess, then Newton's step, and then by inverse interpolation."""
        if not self._samples:
            return predict(self.equation.estimator, self.equation.n, self.equation.model)
        if len(self._samples) > 1:
            return estimate_root(self._samples)
        p, value, error = self._samples[0]
        # After a very good guess, Newton's step would be too short to show the slope through the noise.
        least = Fraction(1, 100 * isqrt(int(1 / error)))
        step = max(abs(value) / self.equation.rough_slope, least)
        return p - step if value > 0 else p + step


class BracketedSearch(Search):
    """The search for a root of which nothing is known beforehand. For p_cell there may be none.

    It keeps between the points where f is known to be negative and positive, and bisects if it stalls. If it
    has ended without an enclosure, it found no place where R_n rises through R_{n−1}. Unless it is `strict`,
    a wider enclosure will do if the arithmetic allows no better.
    """

    MAX_ROUNDS = 40
    _USUAL_ROUNDS = 8
    _EDGE = Fraction(1, 1000)  # p_cell is sought no nearer to 0 or 1, where R_n − R_{n−1} vanishes anyway
    _NODES = 5  # of the inverse interpolation
    _NEARBY = 10**8  # times the error of a sample

    def __init__(self, equation: Equation, arithmetic: Arithmetic, radius: Fraction, strict: bool) -> None:
        super().__init__(equation, arithmetic, radius)
        self._strict = strict

    def _check_prospects(self, found: Enclosure | None) -> None:
        low, high = self._bracket()
        lowest = self.equation.lowest
        highest = self.equation.highest
        is_last_round = len(self._samples) >= self.MAX_ROUNDS
        if found and (self._is_lost_in_noise() or self._has_hit_root()):
            if self._strict:
                most = len(str(int(1 / (2 * found.radius)))) - 1
                name = self.equation.name
                raise Refused(
                    f"only {most} digits of {name} could be proven, since R changes so little there"
                )
            self.enclosure = found
            self.ended = True
        elif self.equation.estimator == "p_cell" and (low == lowest or high == highest):  # no change of sign
            edge = self._EDGE * (highest - lowest)
            is_at_edge = high < lowest + edge or low > highest - edge
            self.ended = self._is_lost_in_noise() or is_at_edge or is_last_round
        elif is_last_round:
            raise Failed(self._not_enclosed())

    def _usual_rounds(self) -> int:
        return self._USUAL_ROUNDS

    def _bracket(self) -> tuple[Fraction, Fraction]:
        """Return the highest p where f is surely negative, and the lowest where it is surely positive."""
        negative = (sample.p for sample in self._samples if sample.value < -sample.error)
        positive = (sample.p for sample in self._samples if sample.value > sample.error)
        return max(negative, default=self.equation.lowest), min(positive, default=self.equation.highest)

    def _confined(self, p: Fraction) -> Fraction:
        lowest = self.equation.lowest
        highest = self.equation.highest
        if not self._samples:
            return lowest + p * (highest - lowest)
        low, high = self._bracket()
        swept = [sample.p for sample in self._samples]
        # Towards an end that no sweep has seen, it goes half of the way at most.
        least = low if low > lowest else (lowest + min(swept)) / 2
        most = high if high < highest else (highest + max(swept)) / 2
        return p if least < p < most and not self._has_stalled() else (low + high) / 2

    def _is_lost_in_noise(self) -> bool:
        """Tell whether the last two samples are as near to 0 as the arithmetic can show."""
        last_two = self._samples[-2:]
        return len(self._samples) > 4 and all(abs(sample.value) <= 2 * sample.error for sample in last_two)

    def _has_hit_root(self) -> bool:
        """Tell whether a model without counts has had its best sample. More would only add their noise."""
        last_two = self._samples[_ROUGH_ROUNDS:][-2:]
        return not self.equation.model.has_counts and any(abs(one.value) <= 2 * one.error for one in last_two)

    def _has_stalled(self) -> bool:
        """Tell whether two rounds have failed to bring f down to a quarter."""
        if len(self._samples) < 4:
            return False
        before, _, last = self._samples[-3:]
        return abs(last.value) > max(abs(before.value) / 4, 2 * last.error)

    def _next_point(self) -> Fraction:
        if len(self._samples) < 2:
            return super()._next_point()
        last = self._samples[-1]
        has_hit = abs(last.value) <= 2 * last.error and abs(self._samples[-2].value) > 2 * last.error
        if has_hit and not self.equation.model.has_counts:
            # It has hit the root, but the loose bound on R's derivatives needs a second point nearby.
            return last.p + self._NEARBY * last.error
        # A small f far away says nothing about the root.
        by_distance = sorted(self._samples, key=lambda sample: abs(sample.p - last.p))
        return estimate_root(by_distance[: self._NODES])


class MedianSearch(BracketedSearch):
    """The search for p_med where R need not go from 0 to 1, as when some bonds are always missing.

    Its first round is at the two ends of the allowed range. It ends there, without an enclosure, unless they
    prove that R rises through 1/2.
    """

    def __init__(self, equation: Equation, arithmetic: Arithmetic, radius: Fraction, strict: bool) -> None:
        super().__init__(equation, arithmetic, radius, strict)
        (piece,) = equation.pieces
        self._signs_due: dict[ProbabilityTask, int] = {}  # the sign that f must have at each end
        for p, sign in (equation.lowest, -1), (equation.highest, 1):
            certain, uncertain = piece.heights_at(p)
            if uncertain:
                self._signs_due[ProbabilityTask(piece.shape(DOUBLE_DOUBLE), p)] = sign
            elif (piece.height in certain) != (sign > 0):
                self.ended = True

    def tasks(self) -> list[ProbabilityTask]:
        """List the sweeps of the next round."""
        return list(self._signs_due) or super().tasks()

    def advance(self, swept: Mapping[ProbabilityTask, Decimal]) -> None:
        """End the round. `swept` must hold the value of R for each of `tasks`."""
        if not self._signs_due:
            super().advance(swept)
            return
        for task, sign in self._signs_due.items():
            end = self.equation.sample([task], swept)
            if sign * end.value <= end.error:
                self.ended = True
        self._signs_due = {}
