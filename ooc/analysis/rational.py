"""Rational interpolation in h = 1/n, as in the method of Bulirsch and Stoer.

    Q(h) = (a_0 + a_1 h^w_1 + … + a_N h^w_N) / (1 + b_1 h^w_1 + … + b_M h^w_M)

For c points, N = ⌈c/2⌉ and M = c − 1 − N. The paper's text has N = ⌈(c − 1)/2⌉, but its table has this.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from flint import arb, arb_mat

from ooc.analysis.balls import ball, precision, to_decimal, to_places

PLACES = 40
_PRECISIONS = (512, 2048)  # the system is very badly conditioned; balls tell when the bits are enough


class Interpolation:
    """The rational functions Q through any of a sequence's sizes, each taken at n = `at` or else at n = ∞.

    `exponents` are w_1 < w_2 < …, and there must be half as many of them as there are values.
    """

    def __init__(
        self, values: Mapping[int, Fraction], exponents: Sequence[Fraction], at: int | None = None
    ) -> None:
        self.values = values
        self.at = at
        with precision(_PRECISIONS[-1]):
            self._powers = {n: [arb(n) ** ball(-w) for w in exponents] for n in (*values, at) if n}
        self._known: dict[tuple[int, ...], Decimal] = {}

    def through(self, sizes: tuple[int, ...]) -> Decimal:
        """Return the value of the Q through these sizes, to PLACES decimals."""
        if sizes not in self._known:
            self._known[sizes] = self._evaluate(sizes)
        return self._known[sizes]

    def _evaluate(self, sizes: tuple[int, ...]) -> Decimal:
        for bits in _PRECISIONS:
            with precision(bits):
                q = self._solve(sizes)
                if q.rad() * 10 ** (PLACES + 1) < 1:
                    return to_places(to_decimal(q, 2 * PLACES)[0], PLACES)
        # The system is singular if the values lie on a Q of lower order, which fewer of them determine.
        return self.through(sizes[1:])

    def _solve(self, sizes: tuple[int, ...]) -> arb:
        top = min((len(sizes) + 1) // 2, len(sizes) - 1)
        bottom = len(sizes) - 1 - top
        values = [ball(self.values[n]) for n in sizes]
        rows = [
            [arb(1), *self._powers[n][:top], *(-p * power for power in self._powers[n][:bottom])]
            for n, p in zip(sizes, values, strict=True)
        ]
        right = arb_mat([[p] for p in values])
        solution = arb_mat(rows).solve(right, nonstop=True, algorithm="lu").entries()
        a_0 = solution[0]
        if self.at is None:
            return a_0
        numerator = a_0 + _dot(solution[1 : top + 1], self._powers[self.at])
        denominator = 1 + _dot(solution[top + 1 :], self._powers[self.at])
        return numerator / denominator


def _dot(coefficients: list[arb], powers: list[arb]) -> arb:
    return sum((c * power for c, power in zip(coefficients, powers, strict=False)), arb(0))
