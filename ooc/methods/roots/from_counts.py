"""Threshold estimators from the exact counts of squares, without a sweep."""

import logging
from collections.abc import Callable, Mapping
from fractions import Fraction
from math import isqrt

from ooc.analysis.roots import Enclosure
from ooc.errors import Failed, Refused
from ooc.methods.roots.estimators import Enclosures, Root, listed, no_crossing, roots_for
from ooc.polynomials.onset import onset
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.sums import crossing

_GUARD_PLACES = 10  # computed beyond those that are printed

log = logging.getLogger("ooc")


def estimators_of_squares(
    squares: Mapping[int, Polynomial],
    sizes: list[int],
    estimator: str | None,
    places: int,
    tick: Callable[[str], None],
) -> dict[int, Enclosures]:
    """Enclose an estimator at each of the sizes, narrowly enough to print so many decimals.

    `squares` holds the polynomials by size. A size that has no value is left out with a warning, and it is
    refused if none is left. `tick` is the job's, which may stop it between two sizes.
    """
    found: dict[int, Enclosures] = {}
    uncrossed = []
    for n in sizes:
        tick("evaluating")
        if estimator == "p_mean":
            found[n] = _means(squares[n], places + _GUARD_PLACES)
            continue
        roots: dict[str, Enclosure] = {}
        for name in roots_for(estimator, has_smaller=n - 1 in squares):
            if root := _root(squares, name, n, places + _GUARD_PLACES):
                roots[name] = root
            else:
                uncrossed.append(n)
        if roots:
            found[n] = roots
    if not found:
        needs = f"{estimator} needs the polynomials of two sizes in a row, n - 1 and n"
        raise Refused(no_crossing(uncrossed) if uncrossed else needs)
    if uncrossed:
        log.warning(no_crossing(uncrossed))
    if left_out := sorted(set(sizes) - {1, *uncrossed, *found}):
        log.warning(f"no {estimator} for n = {listed(left_out)}: no file holds n - 1")
    return found


def evaluation_bytes(sites: int, places: int) -> int:
    """Return the memory for a root of two squares: their slopes, and their counts and slopes as balls."""
    return (2 << 20) + sites * (sites // 2 + 2 * places + 1000)


def _root(squares: Mapping[int, Polynomial], name: Root, n: int, places: int) -> Enclosure | None:
    """Enclose one root. The answer is None for a p_cell that need not exist, and was not found."""
    other = Fraction(1, 2) if name == "p_med" else squares[n - 1].coefficients
    root = crossing(squares[n].coefficients, other, places)
    if root is not None:
        return Enclosure(Fraction(root), Fraction(1, 10**places))
    if name == "p_cell" and not squares[n].model.has_known_roots:
        return None
    raise Failed(f"no {name}({n}) can be proven, so these are not the counts of a lattice")


def _means(square: Polynomial, places: int) -> Enclosures:
    """Enclose p_mean and its three companions. The two means are exact."""
    p, fraction = onset(square.coefficients)
    return {
        "p_mean": Enclosure(p.mean, Fraction(0)),
        "mean_fraction": Enclosure(fraction.mean, Fraction(0)),
        "p_deviation": _square_root(p.variance, places),
        "fraction_deviation": _square_root(fraction.variance, places),
    }


def _square_root(number: Fraction, places: int) -> Enclosure:
    below = Fraction(isqrt(int(number * 100**places)), 10**places)
    radius = Fraction(0) if below**2 == number else Fraction(1, 2 * 10**places)
    return Enclosure(below + radius, radius)
