"""The exact counts of one lattice, with what follows from them without a sweep.

    R(p) = Σ_k A(k) p^k (1 − p)^(N − k),  on N sites

No term is negative, so nothing cancels and a tiny R keeps its significant digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from flint import fmpq, fmpz_poly

from ooc.analysis.balls import precision, to_decimal
from ooc.errors import Failed, Refused
from ooc.lattice.model import SQUARE_PLANE, Model, OfModel
from ooc.lattice.strips import site_count
from ooc.polynomials.sums import BallSum, crossing, slopes, working_bits
from ooc.units import ProbabilityLike, parse_probability


@dataclass(frozen=True)
class Polynomial(OfModel):
    """coefficients[k] is A(k), the number of configurations with k occupied sites that span, or wrap."""

    width: int
    height: int
    coefficients: tuple[int, ...] = field(repr=False)
    model: Model = field(default=SQUARE_PLANE, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "coefficients", tuple(self.coefficients))
        if min(self.width, self.height) < 1 or self.sites != site_count(self.model, self.width, self.height):
            raise Refused(
                f"{len(self.coefficients)} coefficients do not fit a {self.width} x {self.height} lattice"
            )

    @property
    def sites(self) -> int:
        return len(self.coefficients) - 1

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

    def exact_probability(self, p: ProbabilityLike) -> Fraction:
        """R(p) as a fraction."""
        p = parse_probability(p)
        if p == 1:
            return Fraction(self.coefficients[-1])
        occupied = fmpq(p.numerator, p.denominator)
        value = fmpz_poly(list(self.coefficients))(occupied / (1 - occupied)) * (1 - occupied) ** self.sites
        return Fraction(int(value.p), int(value.q))

    def derivative(self, p: ProbabilityLike, *, digits: int = 30) -> Decimal:
        """dR/dp, with a proven relative error under 10^−digits."""
        return _enclose(slopes(self.coefficients), parse_probability(p), digits)[0]

    def enclose(self, p: Fraction, digits: int) -> tuple[Decimal, Decimal]:
        """R(p) and a proven bound on its absolute error, which is at most R · 10^−digits."""
        return _enclose(self.coefficients, parse_probability(p), digits)

    def p_med(self, digits: int = 30) -> Decimal:
        """The p with R(p) = 1/2, to so many decimals. The root is proven to lie within 10^−digits."""
        if self.model != SQUARE_PLANE and (constant := self.coefficients[0]) == self.coefficients[-1]:
            raise Refused(f"there is no p_med, since R = {constant} at every p")
        if (root := crossing(self.coefficients, Fraction(1, 2), digits)) is None:
            raise Failed("R(p) does not rise through 1/2, so these are not the counts of a lattice")
        return root


def _enclose(coefficients: Sequence[int], p: Fraction, digits: int) -> tuple[Decimal, Decimal]:
    with precision(working_bits(digits)):
        total = BallSum(coefficients).at(p)
        if not total.rad() * 10 ** (digits + 2) <= total.lower():
            raise Failed("the sum is negative or cancels, so these are not the counts of a lattice")
        return to_decimal(total, digits + 1)
