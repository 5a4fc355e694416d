"""Sums Σ_k c_k p^k (1 − p)^(N − k) in ball arithmetic, which carries a proven radius."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from flint import arb, arb_poly

from ooc.analysis.balls import ball, precision, to_decimal, to_places
from ooc.units import parse_count

MAX_DIGITS = 100_000
_GUARD_BITS = 128  # covers the rounding of N terms, and of the N-th power of 1 − p


class BallSum:
    """Made and used at one working precision."""

    def __init__(self, coefficients: Sequence[int | Fraction]) -> None:
        self._coefficients = coefficients
        self._in_z = arb_poly([+_ball(count) for count in coefficients])  # + rounds, which saves memory

    def __call__(self, p: arb, q: arb) -> arb:
        return self._in_z(p / q) * q ** (len(self._coefficients) - 1)

    def at(self, p: Fraction) -> arb:
        if not 0 < p < 1:
            return _ball(self._coefficients[0 if p <= 0 else -1])
        return self(ball(p), ball(1 - p))


def working_bits(digits: int) -> int:
    return parse_count(digits, "digits", MAX_DIGITS) * 10 // 3 + _GUARD_BITS


def slopes(counts: Sequence[int]) -> list[int]:
    """dR/dp has the form of R, with these coefficients. They count pivotal sites: none is negative."""
    sites = len(counts) - 1
    return [(k + 1) * counts[k + 1] - (sites - k) * counts[k] for k in range(sites)]


def crossing(counts: Sequence[int], other: Sequence[int] | Fraction, digits: int) -> Decimal | None:
    """Where R rises through a constant, or through the R of other counts, to so many decimals.

    A crossing is proven to lie within 10^−digits. None if there is no such proof.
    """
    with precision(working_bits(digits)):
        r, r_slope = BallSum(counts), BallSum(slopes(counts))
        if isinstance(other, Fraction):
            s, s_slope = BallSum([other]), BallSum([0])
        else:
            s, s_slope = BallSum(other), BallSum(slopes(other))
        # Bisection first: on a tall lattice R is too steep for Newton's method to start from afar.
        x = arb(0.5)
        for step in range(2, 66):
            x += arb(2) ** -step * (1 if r(x, 1 - x) < s(x, 1 - x) else -1)
        for _ in range(digits.bit_length()):
            x = (x - (r(x, 1 - x) - s(x, 1 - x)) / (r_slope(x, 1 - x) - s_slope(x, 1 - x))).mid()
        if not 0 < x < 1:
            return None
        root = to_places(to_decimal(x, digits + 10)[0], digits)
        below, above = (Fraction(root) + Fraction(step, 10**digits) for step in (-1, 1))
        return root if r.at(below) < s.at(below) and r.at(above) > s.at(above) else None


def _ball(number: int | Fraction) -> arb:
    return arb(number) if isinstance(number, int) else ball(number)
