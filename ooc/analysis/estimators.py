"""The sequences p(n) that converge to p_c.

p(n) = p_c + Σ_k A_k n^Δ_k,   Δ_k = −(4k + 3)/4 for p_med and p_cell,   Δ_k = −2k − 2 for p_pol
"""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

ESTIMATORS = ("p_med", "p_cell", "p_pol")
P_POL_LEADING = (Fraction(4), Fraction(6))  # 6 on lattices with a threefold axis

Value = str | Decimal | Fraction | float


class AccuracyWarning(UserWarning):
    """A result was computed, but the data do not support all of it."""


@dataclass(frozen=True)
class Series:
    """The values p(n) of one estimator, with their uncertainties and the name of their source."""

    estimator: str
    values: dict[int, Fraction]  # by rising n
    source: str
    uncertainties: dict[int, Fraction]
    square: bool  # whether it is of sites on the square lattice, whose p_c is published


def expected_exponent(estimator: str, k: int) -> Fraction:
    """Return the exponent Δ_k that theory gives on the square lattice. The first has k = 1."""
    return Fraction(-2 * k - 2) if estimator == "p_pol" else Fraction(-(4 * k + 3), 4)


def leading_exponents(estimator: str) -> tuple[Fraction, ...]:
    """Return the values of −Δ_1 that theory allows, on any lattice."""
    return P_POL_LEADING if estimator == "p_pol" else (-expected_exponent(estimator, 1),)
