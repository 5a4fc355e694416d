"""The largest Λ in a sum of exponentials t(m) = Σ c Λ^m, from its first terms.

The ratio of two successive terms nears Λ. Prony's method does so far sooner: 2k terms fix a recurrence of
order k, and Λ is its largest root. But it takes milliseconds, so it pays only where the terms are dear.
"""

import math
from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from ooc.analysis.balls import precision

MOST_ORDER = 40
# The error is how far the estimates from so many successive rows differ. Three can rest on a wrong value.
AGREEING = 4
_BITS = 512
_WIDE = Context(prec=60)
_USUAL_RATE = 0.1  # by which the error of a ratio falls with each term


class Decay(NamedTuple):
    """The factor Λ, with an estimate of its relative error."""

    factor: Fraction
    error: Fraction


class DecayFit:
    """Prony's method on a sequence that grows from one call to the next."""

    def __init__(self) -> None:
        self._estimates: dict[int, Fraction] = {}  # by the number of terms

    def __call__(self, terms: Sequence[Decimal]) -> Decay | None:
        """Return None while the terms are too few. Those of one call must be the first of the next."""
        counts = range(len(terms) - AGREEING + 1, len(terms) + 1)
        if counts[0] < 4:
            return None
        for count in counts:
            if count not in self._estimates:
                self._estimates[count] = _largest_root(terms[:count])
        last = [self._estimates[count] for count in counts]
        return Decay(last[-1], max(abs(b - a) for a, b in pairwise(last)) / last[-1])


def last_ratio(terms: Sequence[Decimal], noise: float) -> Decay | None:
    """Take Λ from the last two terms, or return None while they are too few. Changes under `noise` are none.

    The changes of the ratio fall by a constant factor. But they may oscillate, so that one is small by
    accident. The two before it therefore count too, as if they had fallen at the usual rate.
    """
    if len(terms) < 5:
        return None
    ratios = [_WIDE.divide(later, earlier) for earlier, later in pairwise(terms[-5:])]
    changes = (abs(float(_WIDE.divide(_WIDE.subtract(b, a), a))) for a, b in pairwise(ratios))
    first, second, last = (max(change - noise, 0.0) for change in changes)
    seen = max(math.sqrt(last / first) if first else 0, last / second if second else 0)
    rate = min(max(seen, _USUAL_RATE), 0.99)
    step = max(last, second * _USUAL_RATE, first * _USUAL_RATE**2)
    return Decay(Fraction(ratios[-1]), Fraction(2 * step * rate / (1 - rate)))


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
    """Return None if the terms have a shorter recurrence, or Newton's method finds no such root."""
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
