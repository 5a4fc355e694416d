"""The exponents in p(n) = p_c + Σ_k A_k n^Δ_k, by the paper's repeated three-point method.

Three consecutive sizes give Δ(n) in p = p_c + A n^Δ, and a polynomial fit takes it to n = ∞.
The term A n^Δ is then subtracted, and the next exponent comes from what is left.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import mean

from flint import arb, arb_mat

from ooc.analysis.balls import ball, precision
from ooc.analysis.estimators import AccuracyWarning, Series
from ooc.errors import Refused

TERMS = 4
POINTS = 10  # values of Δ(n) in a fit
MIN_POINTS = 6
MIN_ROWS = MIN_POINTS + 2
ORDER = 4  # of the polynomial that takes Δ(n) to n = ∞
OTHER_ORDERS = (3, 5, 6)
SUBTRACTION_ORDER = 8  # an error in a subtracted term soon outgrows the terms that are left
LOOSE = 0.1  # an exponent with a larger spread says little
HOPELESS = 0.25  # and past this, subtracting its term leaves nothing but the error
_STEEPEST = 64
_BITS = 512
_HALVINGS = 100  # of the interval in which an exponent is sought
_ROUGH_HALVINGS = 24

Points = list[tuple[arb, arb]]


@dataclass(frozen=True)
class Term:
    """One exponent Δ_k, and what it was fitted to."""

    exponent: float
    spread: float  # the largest change under another order of the fit
    abscissas: tuple[float, ...]  # 1/n, or 1/(n − 1)² for p_pol
    sequence: tuple[float, ...]  # Δ_k(n)
    fit: tuple[float, ...]  # the polynomial through them, from the constant up


@dataclass(frozen=True)
class Exponents:
    """The result of `ooc.exponents`, which holds Δ_1 … Δ_4 or as many of them as the table determines."""

    estimator: str
    source: str
    sizes: tuple[int, ...]
    terms: tuple[Term, ...]

    @property
    def exponents(self) -> tuple[float, ...]:
        """The exponents Δ_k, from k = 1 up."""
        return tuple(term.exponent for term in self.terms)

    @property
    def spreads(self) -> tuple[float, ...]:
        """The largest change of each exponent under another order of the fit."""
        return tuple(term.spread for term in self.terms)

    def table(self) -> list[dict[str, object]]:
        """Return the rows of the CSV file, one for each exponent."""
        numbered = enumerate(self.terms, 1)
        return [{"k": k, "exponent": term.exponent, "spread": term.spread} for k, term in numbered]


def find_exponents(series: Series) -> Exponents:
    """Find the exponents of a series one after another, and warn of those that it does not determine."""
    name = series.estimator
    sizes = tuple(series.values)
    terms: list[Term] = []
    with precision(_BITS):
        rest = {n: ball(p).mid() for n, p in series.values.items()}
        while len(terms) < TERMS and len(local := _local_exponents(rest)) >= MIN_POINTS:
            points = [(ball(_abscissa(name, triple)), delta) for triple, delta in local.items()]
            fit = tuple(map(float, _fit(points, ORDER)))
            spread = max(abs(float(_fit(points, order)[0]) - fit[0]) for order in OTHER_ORDERS)
            abscissas = tuple(float(x) for x, _ in points)
            sequence = tuple(float(delta) for _, delta in points)
            terms.append(
                Term(exponent=fit[0], spread=spread, abscissas=abscissas, sequence=sequence, fit=fit)
            )
            if spread > HOPELESS:
                break
            rest = _without(rest, _settled(terms[-1], points), name, [triple[1:] for triple in local])
    if not terms:
        raise Refused(f"{series.source}: {name} does not approach a limit as a power of n; add larger sizes")
    firm = next((k for k, term in enumerate(terms) if term.spread > LOOSE), len(terms))
    if firm < TERMS:
        message = f"{name} up to n = {sizes[-1]} does not determine Delta_{firm + 1} or a later exponent"
        warnings.warn(f"{message} to {LOOSE}", AccuracyWarning, stacklevel=3)
    return Exponents(name, series.source, sizes, tuple(terms))


def leading_exponent(values: Mapping[int, arb]) -> float | None:
    """Return a rough −Δ_1 from a few sizes, or None if the last ones do not follow a power.

    Every other size is used if the values alternate.
    """
    sizes = tuple(values)
    for step in (1, 2):
        spaced = sizes[::-step][::-1]  # every size or every other one, up to the last
        triples = [spaced[-4:-1], spaced[-3:]]
        if len(triples[0]) < 3:
            break
        older, newer = (_three_point(triple, values, _ROUGH_HALVINGS) for triple in triples)
        if older is not None and newer is not None:
            a, b = (triple[1] for triple in triples)
            at_infinity = float(b * newer - a * older) / (b - a)  # linear in 1/n
            return -at_infinity if -_STEEPEST < at_infinity < 0 else None
    return None


def _abscissa(estimator: str, sizes: Sequence[int]) -> Fraction:
    """Return the fits' variable for a quantity taken from these neighbouring sizes.

    It is 1/n in the paper. The exponents of p_pol are 2 apart, so about the middle size its
    corrections are even in 1/n, and a fit with odd powers too loses all but the first exponent.
    """
    return mean(map(Fraction, sizes)) ** -2 if estimator == "p_pol" else Fraction(1, sizes[-1])


def _local_exponents(values: dict[int, arb]) -> dict[tuple[int, ...], arb]:
    """Return Δ for the last triples of sizes, as far back as a falling power goes through each."""
    sizes = tuple(values)
    found = {}
    for end in range(len(sizes), max(2, len(sizes) - POINTS), -1):
        triple = sizes[end - 3 : end]
        if (delta := _three_point(triple, values)) is None:
            break
        found[triple] = delta
    return dict(reversed(found.items()))


def _three_point(triple: tuple[int, ...], values: Mapping[int, arb], halvings: int = _HALVINGS) -> arb | None:
    """Return the Δ for which p_c + A n^Δ passes through three sizes, or None if no falling power does."""

    def ratio(a: arb, b: arb, c: arb) -> arb:
        return (c - b) / (b - a)

    def power_ratio(delta: arb) -> arb:  # grows with delta
        return ratio(*(arb(n) ** delta for n in triple))

    target = ratio(*(values[n] for n in triple))
    low, high = arb(-_STEEPEST), -(arb(2) ** -10)
    if not power_ratio(low) < target < power_ratio(high):
        return None
    for _ in range(halvings):
        middle = (low + high) / 2
        if power_ratio(middle) < target:
            low = middle
        else:
            high = middle
    return low


def _settled(term: Term, points: Points) -> arb:
    """Return the exponent to subtract. As in the paper, it is a multiple of 1/4 where the fits allow one."""
    quarter = round(4 * term.exponent) / 4
    if abs(term.exponent - quarter) <= min(3 * term.spread, LOOSE):
        return arb(quarter)
    return _fit(points, SUBTRACTION_ORDER)[0]


def _without(values: dict[int, arb], delta: arb, name: str, pairs: list[tuple[int, ...]]) -> dict[int, arb]:
    """Subtract the term A n^Δ, whose amplitude A is extrapolated from these pairs of sizes."""
    power = {n: arb(n) ** delta for n in values}
    points = [
        (ball(_abscissa(name, (a, b))), (values[b] - values[a]) / (power[b] - power[a])) for a, b in pairs
    ]
    amplitude = _fit(points, SUBTRACTION_ORDER)[0]
    return {n: (p - amplitude * power[n]).mid() for n, p in values.items()}


def _fit(points: Points, order: int) -> list[arb]:
    """Return the least-squares polynomial, of a lower order if the points are too few."""
    design = arb_mat([[x**j for j in range(min(order + 1, len(points)))] for x, _ in points])
    values = arb_mat([[y] for _, y in points])
    solution = (design.transpose() * design).solve(design.transpose() * values, algorithm="approx")
    return [coefficient.mid() for coefficient in solution.entries()]
