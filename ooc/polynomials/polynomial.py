"""The exact counts of one lattice, and what follows from them without a sweep.

    R(p) = Σ_k A(k) p^k (1 − p)^(nm − k)

No term is negative, so nothing cancels and a tiny R keeps its significant digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from flint import arb, arb_poly, ctx

from ooc.analysis.balls import ball, to_decimal, to_places
from ooc.errors import Failed, Refused
from ooc.units import ProbabilityLike, parse_count, parse_probability

MAX_DIGITS = 100_000
_GUARD_BITS = 128  # covers the rounding of nm terms, and of the nm-th power of 1 − p


@dataclass(frozen=True)
class Polynomial:
    """coefficients[k] is A(k), the number of spanning configurations with k occupied sites."""

    width: int
    height: int
    coefficients: tuple[int, ...] = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "coefficients", tuple(self.coefficients))
        if min(self.width, self.height) < 1 or len(self.coefficients) != self.width * self.height + 1:
            raise Refused(
                f"{len(self.coefficients)} coefficients do not fit a {self.width} x {self.height} lattice"
            )

    @property
    def a_max(self) -> int:
        """The largest coefficient."""
        return max(self.coefficients)

    @property
    def k_max(self) -> int:
        """The smallest k with A(k) = a_max."""
        return self.coefficients.index(self.a_max)

    def probability(self, p: ProbabilityLike, *, digits: int = 30) -> Decimal:
        """R(p), with a proven relative error under 10^−digits."""
        return self.enclose(parse_probability(p), digits)[0]

    def derivative(self, p: ProbabilityLike, *, digits: int = 30) -> Decimal:
        """dR/dp, with a proven relative error under 10^−digits."""
        return _enclose(self._slopes(), parse_probability(p), digits)[0]

    def enclose(self, p: Fraction, digits: int) -> tuple[Decimal, Decimal]:
        """R(p) and a proven bound on its absolute error, which is at most R · 10^−digits."""
        return _enclose(self.coefficients, parse_probability(p), digits)

    def p_med(self, digits: int = 30) -> Decimal:
        """The p with R(p) = 1/2, to so many decimals. The root is proven to lie within 10^−digits."""
        with ctx.workprec(_bits(digits)):
            r, slope = _Sum(self.coefficients), _Sum(self._slopes())
            # Bisection first: on a tall lattice R is too steep for Newton's method to start from afar.
            x = arb(0.5)
            for step in range(2, 66):
                x += arb(2) ** -step * (1 if r(x, 1 - x) < 0.5 else -1)
            for _ in range(digits.bit_length()):
                x = (x - (r(x, 1 - x) - 0.5) / slope(x, 1 - x)).mid()
            if 0 < x < 1:
                root = to_places(to_decimal(x, digits + 10)[0], digits)
                unit = Fraction(1, 10**digits)
                if r.at(Fraction(root) - unit) < 0.5 < r.at(Fraction(root) + unit):
                    return root
        raise Failed("R(p) does not rise through 1/2, so these are not the counts of a lattice")

    def _slopes(self) -> list[int]:
        """dR/dp has the form of R, with these coefficients. They count pivotal sites: none is negative."""
        a, sites = self.coefficients, self.width * self.height
        return [(k + 1) * a[k + 1] - (sites - k) * a[k] for k in range(sites)]


class _Sum:
    """Σ_k c_k p^k q^(d − k), in balls."""

    def __init__(self, coefficients: Sequence[int]) -> None:
        self.coefficients = coefficients
        self.in_z = arb_poly([+arb(count) for count in coefficients])  # + rounds, which saves memory

    def __call__(self, p: arb, q: arb) -> arb:
        return self.in_z(p / q) * q ** (len(self.coefficients) - 1)

    def at(self, p: Fraction) -> arb:
        if not 0 < p < 1:
            return arb(self.coefficients[0 if p <= 0 else -1])
        return self(ball(p), ball(1 - p))


def _enclose(coefficients: Sequence[int], p: Fraction, digits: int) -> tuple[Decimal, Decimal]:
    with ctx.workprec(_bits(digits)):
        total = _Sum(coefficients).at(p)
        if not total.rad() * 10 ** (digits + 2) <= total.lower():
            raise Failed("the sum is negative or cancels, so these are not the counts of a lattice")
        return to_decimal(total, digits + 1)


def _bits(digits: int) -> int:
    return parse_count(digits, "digits", MAX_DIGITS) * 10 // 3 + _GUARD_BITS
