"""R(p) of the square plane where p is so small that it needs no sweep.

The width is n, the height m, and N = nm. At most n (4m)^j paths of m + j sites lead from top to bottom.
"""

from fractions import Fraction
from math import comb
from typing import NamedTuple

from ooc.lattice.square.identities import first_counts


class NearZero(NamedTuple):
    """A closed form: R is factor · p^length, within the relative error."""

    factor: Fraction
    length: int
    relative_error: Fraction


def least_error(width: int, height: int, p: Fraction) -> Fraction:
    """Bound the relative error of three terms, where that is far below 1.

    Let x = 4Np. A union bound over the paths shows that the spanning configurations of m + 3 sites or more
    weigh at most 5x³ np^m, and that A(m + i) ≤ (i + 1) n (4N)^i. So cutting off the series of each
    (1 − p)^(N − k) costs at most 6x³ np^m in all.
    """
    return 12 * (4 * width * height * p) ** 3


def near_zero(width: int, height: int, p: Fraction, enough: Fraction) -> NearZero:
    """Give the first term of R's power series if its error is small `enough`, and otherwise three terms.

    The n straight paths give R ≥ np^m (1 − np^m), and a union bound over the longer paths gives
    R ≤ np^m (1 + 10Np).
    """
    if (error := 10 * width * height * p) < enough:
        return NearZero(Fraction(width), height, error)
    spare = (width - 1) * height
    terms = (
        count * p**i * comb(spare - i, j) * (-p) ** j
        for i, count in enumerate(_three_counts(width, height))
        if count
        for j in range(3 - i)
    )
    return NearZero(sum(terms, Fraction(0)), height, least_error(width, height, p))


def _three_counts(n: int, m: int) -> list[int]:
    """Give A(m) to A(m + 2). One or two rows span unless no column is full."""
    if m > 2:
        return first_counts(n, m)
    return [comb(n * m, k) - comb(n, k) * (2**m - 2) ** k for k in range(m, m + 3)]
