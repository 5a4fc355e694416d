"""A proven enclosure of a root of f = ±R ± R … + constant, from a few inexact values of f.

Between its samples f stays near their interpolating polynomial, because a probability of N sites has

    |R⁽ᵏ⁾(p)| / k!  ≤  ½ √(C(N, k) / (p(1 − p))ᵏ)

so a change of sign can be proven where f was never computed. docs/threshold.md has the proof.
All arithmetic here is exact.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, comb, isqrt, prod
from typing import NamedTuple

PLACES = 50  # of a point that is proposed
_MOST_NODES = 5
_WIDENINGS = (Fraction(21, 20), Fraction(3, 2), 4)


class Sample(NamedTuple):
    """An inexact value of f, for which |value − f(p)| ≤ error is proven."""

    p: Fraction
    value: Fraction
    error: Fraction


class Enclosure(NamedTuple):
    """The root is at most `radius` away from `middle`."""

    middle: Fraction
    radius: Fraction


def taylor_bound(sites: int, order: int, low: Fraction, high: Fraction) -> int:
    """Return a bound on |R⁽ᵏ⁾(p)| / k! for 0 < low ≤ p ≤ high < 1 and k = order ≥ 1, whatever the event."""
    variance = min(low * (1 - low), high * (1 - high))
    square = ceil(comb(sites, order) / variance**order / 4)
    return isqrt(square - 1) + 1 if square else 0


def estimate_root(samples: Sequence[Sample]) -> Fraction:
    """Guess the root by inverse interpolation through the samples nearest to it. This proves nothing."""
    inverse = {sample.value: sample.p for sample in _nearest(samples)}
    weights = _lagrange(list(inverse), Fraction(0))
    return round(Fraction(sum(w * p for w, p in zip(weights, inverse.values(), strict=True))), PLACES)


def enclose_root(samples: Sequence[Sample], sites: Sequence[int]) -> Enclosure | None:
    """Return the narrowest interval found over which f changes its sign, or None if the samples prove none.

    f is a constant plus or minus one probability for each entry of `sites`, its number of sites.
    """
    nearest = _nearest(samples)
    found = (_enclose(nearest[:count], sites) for count in range(2, len(nearest) + 1))
    return min(filter(None, found), key=lambda enclosure: enclosure.radius, default=None)


def value_at(p: Fraction, samples: Sequence[Sample], sites: Sequence[int]) -> Sample:
    """Return what samples at distinct points prove about f(p), by Lagrange's formula with its remainder."""
    nodes = [sample.p for sample in samples]
    weighted = list(zip(_lagrange(nodes, p), samples, strict=True))
    derivative = sum(taylor_bound(count, len(nodes), min(p, *nodes), max(p, *nodes)) for count in sites)
    remainder = derivative * prod(abs(p - node) for node in nodes)
    return Sample(
        p,
        Fraction(sum(weight * sample.value for weight, sample in weighted)),
        Fraction(sum(abs(weight) * sample.error for weight, sample in weighted) + remainder),
    )


def _enclose(samples: Sequence[Sample], sites: Sequence[int]) -> Enclosure | None:
    """Prove a change of sign from all of these samples, or return None."""
    middle = estimate_root(samples)
    first, last = samples[0], samples[-1]
    slope = abs((last.value - first.value) / (last.p - first.p))
    if not (slope and 0 < middle < 1):
        return None
    there = value_at(middle, samples, sites)
    for widening in _WIDENINGS:
        radius = widening * (abs(there.value) + there.error) / slope + Fraction(1, 10**PLACES)
        if radius < min(middle, 1 - middle):
            below = value_at(middle - radius, samples, sites)
            above = value_at(middle + radius, samples, sites)
            if _sign(below) * _sign(above) < 0:
                return Enclosure(middle, radius)
    return None


def _sign(sample: Sample) -> int:
    """Return the sign of f at a sample, or 0 if the sample does not prove it."""
    if abs(sample.value) <= sample.error:
        return 0
    return 1 if sample.value > 0 else -1


def _nearest(samples: Sequence[Sample]) -> list[Sample]:
    """Choose the samples nearest to the root. Of two at one point, the more accurate counts."""
    by_point = {sample.p: sample for sample in sorted(samples, key=lambda sample: -sample.error)}
    return sorted(by_point.values(), key=lambda sample: abs(sample.value) + sample.error)[:_MOST_NODES]


def _lagrange(nodes: Sequence[Fraction], x: Fraction) -> list[Fraction]:
    """Return the weight of each node in the interpolating polynomial at x."""
    return [
        Fraction(prod((x - other) / (node - other) for other in nodes if other != node)) for node in nodes
    ]
