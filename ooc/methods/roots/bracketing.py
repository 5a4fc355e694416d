"""The search for a root of which nothing is known beforehand. For p_cell there may be none."""

from fractions import Fraction

from ooc.analysis.roots import Enclosure, Sample, estimate_root
from ooc.errors import Failed, Refused
from ooc.methods.roots.search import Equation, Search
from ooc.sweep.arithmetic import Arithmetic

MAX_ROUNDS = 40
_USUAL_ROUNDS = 8
_EDGE = Fraction(1, 1000)  # p_cell is sought no nearer to 0 or 1, where R_n − R_{n−1} vanishes anyway
_NODES = 5


class BracketedSearch(Search):
    """Keeps between the points where f is known to be negative and positive, and bisects if it stalls.

    If it has ended without an enclosure, it found no place where R_n rises through R_{n−1}.
    """

    def __init__(self, equation: Equation, arithmetic: Arithmetic, radius: Fraction, strict: bool) -> None:
        """Unless it is `strict`, a wider enclosure will do if the arithmetic allows no better."""
        super().__init__(equation, arithmetic, radius)
        self._strict = strict

    def _check_prospects(self, found: Enclosure | None) -> None:
        (low, high), name = self._bracket(), self.equation.name
        at_limit = len(self._samples) > 4 and all(abs(s.value) <= 2 * s.error for s in self._samples[-2:])
        if at_limit and found:
            if self._strict:
                most = len(str(int(1 / (2 * found.radius)))) - 1
                raise Refused(
                    f"only {most} digits of {name} could be proven, since R changes so little there"
                )
            self.enclosure, self.ended = found, True
        elif self.equation.estimator == "p_cell" and (low == 0 or high == 1):
            self.ended = at_limit or high < _EDGE or low > 1 - _EDGE or len(self._samples) >= MAX_ROUNDS
        elif len(self._samples) >= MAX_ROUNDS:
            raise Failed(f"{MAX_ROUNDS} rounds of sweeps did not enclose {name}")

    def _usual_rounds(self) -> int:
        return _USUAL_ROUNDS

    def _bracket(self) -> tuple[Fraction, Fraction]:
        return (
            max((s.p for s in self._samples if s.value < -s.error), default=Fraction(0)),
            min((s.p for s in self._samples if s.value > s.error), default=Fraction(1)),
        )

    def _confined(self, p: Fraction) -> Fraction:
        if not self._samples:
            return p
        (low, high), swept = self._bracket(), [sample.p for sample in self._samples]
        # Towards an end that no sweep has seen, it goes half of the way at most.
        least, most = low or min(swept) / 2, high if high < 1 else (1 + max(swept)) / 2
        return p if least < p < most and not self._has_stalled() else (low + high) / 2

    def _has_stalled(self) -> bool:
        """Two rounds have not brought f down to a quarter."""
        if len(self._samples) < 4:
            return False
        before, last = self._samples[-3], self._samples[-1]
        return abs(last.value) > max(abs(before.value) / 4, 2 * last.error)

    def _next_point(self) -> Fraction:
        if len(self._samples) < 2:
            return super()._next_point()

        def distance(sample: Sample) -> Fraction:  # a small f far away says nothing about the root
            return abs(sample.p - self._samples[-1].p)

        return estimate_root(sorted(self._samples, key=distance)[:_NODES])
