"""The exact counts of one piece of a lattice, with what follows from them without a sweep.

    R(p) = Σ_k A(k) p^k (1 − p)^(N − k),  on N sites

No term is negative, so nothing cancels and a tiny R keeps its significant digits.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast, overload

from flint import fmpq, fmpz_poly

from ooc.errors import Failed, Refused
from ooc.lattice.model import SQUARE_PLANE, Model, OfModel
from ooc.lattice.strips import site_count
from ooc.polynomials.sums import crossing, enclose_sums, slopes
from ooc.units import ProbabilityLike, parse_probability

if TYPE_CHECKING:
    from ooc.arrays import Array


@dataclass(frozen=True, repr=False)
class Polynomial(OfModel):
    """The number of configurations that span, or wrap, for each number of occupied sites.

    Attributes:
        width: The columns of the piece.
        height: Its rows.
        coefficients: Entry k is A(k), the number of such configurations with k occupied sites or bonds.

    Example:
        >>> f = ooc.Polynomial(2, 2, (0, 0, 2, 4, 1))
        >>> f.exact_probability("1/2")
        Fraction(7, 16)
        >>> f.probability([0.25, 0.5])
        array([0.12109375, 0.4375    ])
        >>> f.p_med(digits=10)
        Decimal('0.5411961001')
    """

    width: int
    height: int
    coefficients: tuple[int, ...]
    model: Model = SQUARE_PLANE

    def __post_init__(self) -> None:
        object.__setattr__(self, "coefficients", tuple(self.coefficients))
        self.model.check_counts()
        if min(self.width, self.height) < 1 or self.sites != site_count(self.model, self.width, self.height):
            raise Refused(
                f"{len(self.coefficients)} coefficients do not fit a {self.width} x {self.height} lattice"
            )

    def __repr__(self) -> str:
        problem = "bond" if self.bond else "site"
        let = f"let={self.let!r}, " if self.let else ""
        return (
            f"Polynomial(lattice={self.lattice!r}, problem={problem!r}, sides={self.sides!r}, "
            f"event={self.event!r}, {let}width={self.width}, height={self.height})"
        )

    @property
    def sites(self) -> int:
        """The number N of sites, or bonds, that are occupied at random."""
        return len(self.coefficients) - 1

    @property
    def a_max(self) -> int:
        """The largest coefficient."""
        return max(self.coefficients)

    @property
    def k_max(self) -> int:
        """The smallest k with A(k) = a_max."""
        return self.coefficients.index(self.a_max)

    @overload
    def probability(self, p: ProbabilityLike, *, digits: int = 30) -> Decimal: ...
    @overload
    def probability(self, p: Iterable[Any], *, digits: int = 30) -> "Array": ...
    def probability(self, p: ProbabilityLike | Iterable[Any], *, digits: int = 30) -> "Decimal | Array":
        """Evaluate R(p), with a proven relative error under 10^−digits.

        One p gives a `Decimal`. An array or a list gives a NumPy array of the same shape, in which each
        value is then rounded to a float.
        """
        return _evaluate(self.coefficients, p, digits)

    @overload
    def derivative(self, p: ProbabilityLike, *, digits: int = 30) -> Decimal: ...
    @overload
    def derivative(self, p: Iterable[Any], *, digits: int = 30) -> "Array": ...
    def derivative(self, p: ProbabilityLike | Iterable[Any], *, digits: int = 30) -> "Decimal | Array":
        """Evaluate dR/dp at one p or at an array of them, just as `probability` evaluates R."""
        return _evaluate(slopes(self.coefficients), p, digits)

    def exact_probability(self, p: ProbabilityLike) -> Fraction:
        """Evaluate R(p) as a fraction in lowest terms."""
        p = parse_probability(p)
        if p == 1:
            return Fraction(self.coefficients[-1])
        occupied = fmpq(p.numerator, p.denominator)
        empty = 1 - occupied
        value = fmpz_poly(list(self.coefficients))(occupied / empty) * empty**self.sites
        return Fraction(int(value.p), int(value.q))

    def enclose(self, p: Fraction, digits: int) -> tuple[Decimal, Decimal]:
        """Return R(p) and a proven bound on its absolute error, which is at most R · 10^−digits."""
        return enclose_sums(self.coefficients, [parse_probability(p)], digits)[0]

    def p_med(self, digits: int = 30) -> Decimal:
        """Find the p with R(p) = 1/2, to so many decimals. The root is proven to lie within 10^−digits."""
        constant = self.coefficients[0]
        if constant == self.coefficients[-1] and not self.model.has_known_roots:
            raise Refused(f"there is no p_med, since R = {constant} at every p")
        root = crossing(self.coefficients, Fraction(1, 2), digits)
        if root is None:
            raise Failed("R(p) does not rise through 1/2, so these are not the counts of a lattice")
        return root


def _evaluate(coefficients: Sequence[int], p: Any, digits: int) -> "Decimal | Array":
    """Evaluate a sum of the form of R at one p, or at each p of an array or a list."""
    if isinstance(p, str) or not isinstance(p, Iterable) or getattr(p, "ndim", None) == 0:
        value, _ = enclose_sums(coefficients, [parse_probability(cast(ProbabilityLike, p))], digits)[0]
        return value
    import numpy as np  # a saved polynomial is read and evaluated without it

    # An array keeps its type, since a float32 prints as another decimal once it is a Python float.
    given: Array = np.asarray(p) if hasattr(p, "__array__") else np.array(list(p), dtype=np.object_)
    enclosed = enclose_sums(coefficients, [parse_probability(one) for one in given.flat], digits)
    return np.array([float(value) for value, _ in enclosed]).reshape(given.shape)
