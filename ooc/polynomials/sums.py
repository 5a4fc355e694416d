"""Sums Σ_k c_k p^k (1 − p)^(N − k) in ball arithmetic, which carries a proven radius."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from flint import arb, arb_poly

from ooc.analysis.balls import ball, precision, to_decimal, to_places
from ooc.errors import Failed
from ooc.units import parse_count

MAX_DIGITS = 100_000
_GUARD_BITS = 128  # covers the rounding of N terms, and of the N-th power of 1 − p
_BISECTIONS = 64


class _BallSum:
    """One such sum as a function of p. It must be made and used at one working precision."""

    def __init__(self, coefficients: Sequence[int | Fraction]) -> None:
        self._coefficients = coefficients
        self._in_z = arb_poly([+_ball(count) for count in coefficients])  # + rounds, which saves memory

    def __call__(self, p: arb) -> arb:
        return self._sum(p, 1 - p)

    def at(self, p: Fraction) -> arb:
        """Evaluate the sum at an exact p, which may be ever so near to 0 or 1."""
        if not 0 < p < 1:
            return _ball(self._coefficients[0 if p <= 0 else -1])
        return self._sum(ball(p), ball(1 - p))

    def _sum(self, p: arb, q: arb) -> arb:
        return self._in_z(p / q) * q ** (len(self._coefficients) - 1)


def enclose_sums(
    coefficients: Sequence[int], ps: Iterable[Fraction], digits: int
) -> list[tuple[Decimal, Decimal]]:
    """Return the sum at each p with a bound on its error, which is at most the sum times 10^−digits."""
    enclosed = []
    with precision(_working_bits(digits)):
        ball_sum = _BallSum(coefficients)
        for p in ps:
            total = ball_sum.at(p)
            if not total.rad() * 10 ** (digits + 2) <= total.lower():
                raise Failed("the sum is negative or cancels, so these are not the counts of a lattice")
            enclosed.append(to_decimal(total, digits + 1))
    return enclosed


def slopes(counts: Sequence[int]) -> list[int]:
    """Return the coefficients with which dR/dp has the form of R. They count pivotal sites."""
    sites = len(counts) - 1
    return [(k + 1) * counts[k + 1] - (sites - k) * counts[k] for k in range(sites)]


def crossing(counts: Sequence[int], other: Sequence[int] | Fraction, digits: int) -> Decimal | None:
    """Find where R rises through a constant, or through the R of other counts, to so many decimals.

    A crossing is proven to lie within 10^−digits. The answer is None if there is no such proof.
    """
    with precision(_working_bits(digits)):
        rising = _BallSum(counts)
        rising_slope = _BallSum(slopes(counts))
        crossed = _BallSum([other] if isinstance(other, Fraction) else other)
        crossed_slope = _BallSum([0] if isinstance(other, Fraction) else slopes(other))
        # Bisection comes first: on a tall piece R is too steep for Newton's method to start from afar.
        p = arb(0.5)
        step = arb(0.25)
        for _ in range(_BISECTIONS):
            p += step if rising(p) < crossed(p) else -step
            step /= 2
        for _ in range(digits.bit_length()):  # each of Newton's steps doubles the digits
            p = (p - (rising(p) - crossed(p)) / (rising_slope(p) - crossed_slope(p))).mid()
        if not 0 < p < 1:
            return None
        root = to_places(to_decimal(p, digits + 10)[0], digits)
        below = Fraction(root) - Fraction(1, 10**digits)
        above = Fraction(root) + Fraction(1, 10**digits)
        changes_sign = rising.at(below) < crossed.at(below) and rising.at(above) > crossed.at(above)
        return root if changes_sign else None


def _working_bits(digits: int) -> int:
    return parse_count(digits, "digits", MAX_DIGITS) * 10 // 3 + _GUARD_BITS


def _ball(number: int | Fraction) -> arb:
    return arb(number) if isinstance(number, int) else ball(number)
