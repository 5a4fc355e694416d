"""R(p) of the square plane where p is so small that it needs no sweep."""

from fractions import Fraction
from typing import NamedTuple


class LeadingTerm(NamedTuple):
    """R = paths · p^length, within the relative error."""

    paths: int
    length: int
    relative_error: Fraction


def near_zero(width: int, height: int, p: Fraction) -> LeadingTerm:
    """For nmp far below 1.

    The n straight paths give R ≥ np^m (1 − np^m), and a union bound over the longer paths gives
    R ≤ np^m (1 + 10nmp).
    """
    return LeadingTerm(width, height, 10 * width * height * p)
