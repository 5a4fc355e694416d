"""The largest Λ in a sum of exponentials t(m) = Σ c Λ^m, from its first terms, by Prony's method.

2k terms fix a recurrence of order k. Its largest root nears Λ far faster than t(m + 1) / t(m) does.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from ooc.analysis.balls import precision

MOST_ORDER = 40
# The error is how far the estimates from so many successive rows differ. Three can rest on a wrong value.
AGREEING = 4
_BITS = 512


class Decay(NamedTuple):
    factor: Fraction
    error: Fraction  # relative; an estimate


class DecayFit:
    def __init__(self) -> None:
        self._estimates: dict[int, Fraction] = {}  # by the number of terms

    def __call__(self, terms: Sequence[Decimal]) -> Decay | None:
        """The terms of one call must be the first of the next. None while they are too few."""
        counts = range(len(terms) - AGREEING + 1, len(terms) + 1)
        if counts[0] < 4:
            return None
        for count in counts:
            if count not in self._estimates:
                self._estimates[count] = _largest_root(terms[:count])
        last = [self._estimates[count] for count in counts]
        return Decay(last[-1], max(abs(b - a) for a, b in pairwise(last)) / last[-1])


def _largest_root(terms: Sequence[Decimal]) -> Fraction:
    with precision(_BITS):
        ratio = (arb(str(terms[-1])) / arb(str(terms[-3]))).sqrt().mid()  # odd and even rows may differ
        # Divided by the last ratio's powers, the terms are of one size and the root is near 1.
        order = min(len(terms) // 2, MOST_ORDER)
        scaled = [arb(str(term)) / ratio**m for m, term in enumerate(terms[-2 * order :])]
        scaled = [(term / scaled[-1]).mid() for term in scaled]
        root = next(filter(None, (_root_near_one(scaled[-2 * k :]) for k in range(order, 0, -1))), arb(1))
        mantissa, exponent = (root * ratio).mid().man_exp()
        return int(mantissa) * Fraction(2) ** int(exponent)


def _root_near_one(terms: list[arb]) -> arb | None:
    """None if the terms have a shorter recurrence, or Newton's method finds no such root."""
    order = len(terms) // 2
    hankel = arb_mat([terms[i : i + order] for i in range(order)])
    try:
        solution = hankel.solve(arb_mat([[-term] for term in terms[order:]]), algorithm="approx")
    except ZeroDivisionError:
        return None
    polynomial = arb_poly([*solution.entries(), 1])
    slope, root = polynomial.derivative(), arb(1)
    for _ in range(40):
        step = (polynomial(root) / slope(root)).mid()
        root = (root - step).mid()
        if not abs(root - 1) < 0.5:
            return None
        if abs(step) < 1e-60:
            return root
    return None
