"""p_pol of the cylinder round any vector, by seamless sweeps."""

from fractions import Fraction

from ooc.analysis.prediction import Approximation
from ooc.analysis.secant import Point, Root, best_root, next_point
from ooc.errors import Failed
from ooc.sweep.arithmetic import REAL, Arithmetic
from ooc.sweep.seamless import SeamlessSweep

MOST_ROUNDS = 30
_NO_SLOPE = Approximation(Fraction(1), Fraction(1))  # each round measures it
_LOST_DIGITS = 2  # of those that an arithmetic has


def arithmetic_for(digits: int) -> Arithmetic:
    """Return the cheapest arithmetic in which a seamless sweep gives p_pol to so many decimals."""
    return next((one for one in REAL if 15.9 * one.doubles - _LOST_DIGITS >= digits), REAL[-1])


def find_root(sweep: SeamlessSweep, guess: Approximation, digits: int) -> Root:
    """Find the p at which spanning and not wrapping decay alike, with an error under 10^−digits.

    Each round sweeps a pair of values of p, which lie as far apart as the root is in doubt. So the doubt is
    squared in each round, and a good guess needs only one.
    """
    target = Fraction(1, 10**digits)
    p, doubt = guess
    points: list[Point] = []
    slope = 1.0
    for _ in range(MOST_ROUNDS):
        spread = min(max(doubt, 100 * target), p / 50, (1 - p) / 50)
        spread = Fraction(float(spread))
        pair = round(p - spread, digits + 5), round(p + spread, digits + 5)
        gaps = sweep.gaps(pair, slope * float(max(target / 3, spread**2)))
        points += [Point(at, *gap) for at, gap in zip(pair, gaps, strict=True)]
        root = best_root(points[-4:], _NO_SLOPE)
        if root.p.error < target * Fraction(9, 10):
            return root
        slope = float(root.slope.value) if root.slope else slope / 10
        p = next_point(points, root.p.value, Fraction(0))
        doubt = root.p.error
    raise Failed(f"the search for p_pol does not converge to {digits} decimals")
