"""The root in (0, 1) of a rising function that is dear to evaluate, by the secant method."""

from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from ooc.analysis.prediction import Approximation

CURVATURE = 20  # taken as the most that |f''/2f'| is near the root, unless that is close to 0 or 1


class Point(NamedTuple):
    """The function's value at p, and the error of that value."""

    p: Fraction
    value: Fraction
    error: Fraction


class Root(NamedTuple):
    """An estimate of the root, and of the function's slope there."""

    p: Approximation
    slope: Approximation | None  # if the points measure it


def best_root(points: list[Point], slope: Approximation) -> Root:
    """Estimate the root from the best pair of points, or from one point and the expected slope."""
    lines = [line for a, b in combinations(points, 2) if (line := _through(a, b))]
    roots = [root for root, _ in lines] + [_along(point, slope) for point in points]
    slopes = [measured for _, measured in lines if measured.error < measured.value]
    return Root(min(roots, key=_error), min(slopes, key=_error, default=None))


def next_point(points: list[Point], root: Fraction, least_step: Fraction) -> Fraction:
    """Choose the next p: the root so far, unless that leaves the bracket or would not tell the slope."""
    low = max((point.p for point in points if point.value < -point.error), default=Fraction(0))
    high = min((point.p for point in points if point.value > point.error), default=Fraction(1))
    if any(abs(root - point.p) < least_step for point in points):
        return root + least_step * Fraction(10) ** len(points)
    # Close to 0 and 1 a sweep would underflow.
    above = low or high / 2
    below = (low + 1) / 2 if high == 1 else high
    return root if above < root < below else (above + below) / 2


def _through(a: Point, b: Point) -> tuple[Approximation, Approximation] | None:
    """Return the root and the slope of the line through two points, or None if it does not clearly rise."""
    if a.p == b.p or (slope := (b.value - a.value) / (b.p - a.p)) <= 0:
        return None
    root = a.p - a.value / slope
    apart = abs(b.p - a.p)
    from_a = abs(root - a.p)
    from_b = abs(root - b.p)
    noise = (a.error + b.error) / apart
    if 2 * noise > slope:
        return None
    bend = max(_curvature(a.p), _curvature(b.p))
    error = (a.error * from_b + b.error * from_a) / (apart * (slope - noise)) + bend * from_a * from_b
    return Approximation(root, error), Approximation(slope, noise + bend * slope * (from_a + from_b))


def _along(point: Point, slope: Approximation) -> Approximation:
    """Return the root of the line that goes through one point with the given slope."""
    step = point.value / slope.value
    if 2 * slope.error > slope.value:
        return Approximation(point.p - step, Fraction(1) + abs(step))
    error = (point.error + abs(step) * slope.error) / (slope.value - slope.error)
    return Approximation(point.p - step, error + _curvature(point.p) * step**2)


def _curvature(p: Fraction) -> int:
    """Return the largest |f''/2f'| to allow for. Towards 0 and 1, f goes as log p and log(1 − p)."""
    return max(CURVATURE, 2 // min(p, 1 - p))


def _error(estimate: Approximation) -> Fraction:
    return estimate.error
