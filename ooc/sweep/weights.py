"""What the sites weigh in one sweep, and what the kernel's totals mean.

The kernel takes its weights as a table of factors for each leg, which kernel/leg.h describes. Where all sites
have the probability p, the table has one set of factors. Otherwise it has two for each class of sites, one
for each row of the leg.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from typing import NamedTuple, Self

import numpy as np

from ooc._sweep import GEOMETRY
from ooc.arrays import Array
from ooc.errors import Refused
from ooc.lattice.occupation import ALWAYS, NEVER, PLAIN_P, Occupation
from ooc.lattice.strip import Strip
from ooc.polynomials.limits import MAX_GAP, POINT_LIMIT, PRIME_LIMIT
from ooc.sweep.arithmetic import P_MIN, Arithmetic

LANES = GEOMETRY[0]
QUANTUM = 1074  # every double is a whole multiple of 2**-1074
HEADROOM = 400  # on the square plane, the list's total is kept near 2**400
CEILING = 980  # elsewhere it is kept as high as it can be without ever passing 2**980
MOST_GROWTH = 560  # bits in two rows, which the square plane never has
SCALED_BELOW = Fraction(1, 256)  # unscaled, the weights of one leg could overflow
FEW_TERMS = 1024  # numpy would take longer to start
WIDE = Context(prec=80, Emin=MIN_EMIN, Emax=MAX_EMAX)
_ALL_ONES = 2**64 - 1


class _SiteWeights(NamedTuple):
    """The real weights of one kind of site. Each of them times `unit` is a probability."""

    empty: tuple[float, ...]  # three planes
    occupied: float  # 2**-shift, or 0
    shift: int
    unit: Fraction

    @classmethod
    def of(cls, probability: Fraction, doubles: int, *, scaled: bool) -> Self:
        """Give an occupied site the weight 1, or if `scaled` the power of two just above its probability."""
        if probability == 0:
            return cls(empty=(1.0, 0.0, 0.0), occupied=0.0, shift=0, unit=Fraction(1))
        shift = int(1 / probability).bit_length() - 1 if scaled else 0
        unit = probability * 2**shift
        rest = (1 - probability) / unit
        planes = [0.0, 0.0, 0.0]
        for plane in range(doubles):
            planes[plane] = float(rest)
            rest -= Fraction(planes[plane])
        return cls(tuple(planes), 2.0**-shift, shift, unit)


class RealWeights:
    """The weights of a sweep for R(p).

    A site with the probability q weighs (1 − q) / q if it is empty, and 1 if it is occupied. Where the list
    could overflow, and wherever there are several probabilities, both are scaled down by a power of two.
    """

    def __init__(self, arithmetic: Arithmetic, p: Fraction, strip: Strip) -> None:
        self.name = f"{arithmetic.name} p={p.numerator:x}/{p.denominator:x}"
        self.p = p
        if strip.has_several_probabilities:
            self.scaled = True
            values = {one: _in_range(one, p) for one in (NEVER, ALWAYS, *_occupations(strip))}
        elif P_MIN <= p <= 1 - P_MIN:
            could_overflow = p < SCALED_BELOW or 2 * strip.row_sites * math.log2(1 / p) > MOST_GROWTH
            self.scaled = could_overflow and p <= Fraction(1, 2)  # above that, the power of two is 1
            values = {PLAIN_P: p}
        else:
            raise ValueError("p is too close to 0 or 1 for a sweep")
        self._weights = {
            one: _SiteWeights.of(value, arithmetic.doubles, scaled=self.scaled)
            for one, value in values.items()
        }
        # The seed is weighed like an occupied site of the first leg's first row.
        self.seed_shift = self._weights[_occupations_in_leg(strip, 0)[0]].shift
        of_classes = [self._weights[one] for one in _occupations(strip)]
        self._units = [WIDE.divide(*one.unit.as_integer_ratio()) for one in of_classes]
        self._log2_units = [math.log2(one.unit) for one in of_classes]
        # Between two rescalings the weights grow through two rows at most.
        growth = sum(
            2 * sites * math.log2(2**one.shift / one.unit) - 2 * sites * one.shift
            for one, sites in zip(of_classes, strip.row_classes(), strict=True)
        )
        self.headroom = HEADROOM if strip.underflow_is_harmless else CEILING - math.ceil(growth)
        self._rows = [
            [(*self._weights[one].empty, self._weights[one].occupied) for one in in_leg]
            for in_leg in _occupations_by_leg(strip)
        ]

    def rescale(self, total: int | None) -> int:
        """Give the power of two for the next leg's list, from the last leg's total or None at the start."""
        return self.headroom if total is None else self.headroom + QUANTUM - total.bit_length()

    def factors(self, leg: int, rescale: int) -> Array:
        """Give the kernel's table for a leg whose incoming list is to be scaled by 2**rescale."""
        sets = self._rows[min(leg, len(self._rows) - 1)]
        return np.array([(*rows, 2.0**rescale) for rows in sets]).repeat(LANES).view(np.uint64)

    def add_up(self, totals: Array) -> int:
        """Give the exact sum in quanta, so that it does not depend on how the leg was cut into shards."""
        terms = totals.view(np.float64).ravel()
        if len(terms) <= FEW_TERMS:
            with suppress(OverflowError):
                return _add_few(terms.tolist())
        mantissas, exponents = np.frexp(terms)
        low, high = np.modf(mantissas * 2**27)  # short enough that 2**26 of them add up without rounding
        exact = 0
        for part in high, low:
            sums = np.bincount(exponents + QUANTUM, part * 2**26)
            exact += sum(int(sums[power]) << power for power in np.flatnonzero(sums).tolist())
        return exact >> 53

    def probability(self, total: int, scale: int, sites: Sequence[int]) -> Decimal:
        """Turn a total into a probability. It is scaled by 2**scale, and weighs so many of each class."""
        unit = reduce(WIDE.multiply, map(_power, self._units, sites))
        weight = WIDE.multiply(unit, _power(Decimal(2), -QUANTUM - scale))
        return WIDE.multiply(WIDE.create_decimal(total), weight)

    def log2(self, total: int, scale: int, sites: Sequence[int]) -> float:
        """Give log2 of the same probability, roughly and quickly."""
        unit = sum(count * log2 for count, log2 in zip(sites, self._log2_units, strict=True))
        return math.log2(total) - QUANTUM - scale + unit


class ModularWeights:
    """The weights of a sweep for G(w) modulo a prime.

    A site with the probability p weighs a small integer w, the point, if it is empty, and 1 if it is
    occupied. A site with the probability 0 or 1 weighs 1 in the state that it must have, and 0 in the other.
    """

    scaled = False
    seed_shift = 0

    def __init__(self, prime: int, points: Sequence[int], strip: Strip) -> None:
        """Take one point for each plane, or one for each lane of each plane."""
        if not 0 < PRIME_LIMIT - prime < MAX_GAP:
            raise ValueError("the prime is out of the kernel's range")
        if max(map(abs, points)) >= POINT_LIMIT:
            raise ValueError("a point is out of the kernel's range")
        self.name = f"modular prime={prime} w={points[0]}"
        self.prime = prime
        self.points = points
        self._strip = strip

    def rescale(self, total: int | None) -> int:
        """Give 0, since residues need no scaling."""
        return 0

    def factors(self, leg: int, rescale: int = 0) -> Array:
        """Give the kernel's table for a leg."""
        in_leg = _occupations_in_leg(self._strip, leg)
        sets = {one: self._factor_set(one) for one in set(in_leg)}
        return np.concatenate([sets[one] for one in in_leg])

    def add_up(self, totals: Array) -> int:
        """Give the sum of the totals, not yet reduced."""
        return int(sum(totals.ravel().tolist()))

    def _factor_set(self, occupation: Occupation) -> Array:
        """Give the factors for one class of sites, in the layout that kernel/leg.h describes."""
        count = len(self.points)
        empty_weights = {PLAIN_P: self.points, NEVER: [1] * count, ALWAYS: [0] * count}[occupation]
        negating = _ALL_ONES, 8 * self.prime + 1
        last_rows = PRIME_LIMIT - self.prime, 0 if occupation == NEVER else _ALL_ONES
        lanes = [(abs(w), *(negating if w < 0 else (0, 0)), *last_rows) for w in empty_weights]
        table = np.array(lanes, np.uint64).repeat(1 if count >= LANES else LANES, axis=0)
        return table.reshape(-1, LANES, table.shape[1]).transpose(0, 2, 1).ravel()


Weights = RealWeights | ModularWeights


def bundle_factors(strip: Strip, prime: int, points: Sequence[int]) -> Array:
    """Give the kernel's tables for a bundle of modular sweeps, one at each point.

    There is a table for each of the first legs, and the last of them serves all later legs.
    """
    weights = ModularWeights(prime, points, strip)
    return np.concatenate([weights.factors(leg) for leg in range(len(_occupations_by_leg(strip)))])


def bundle_words(strip: Strip, planes: int) -> int:
    """Give the length of the array that `bundle_factors` makes for so many planes."""
    return len(bundle_factors(strip, PRIME_LIMIT - 1, [0] * planes))


def _occupations(strip: Strip) -> list[Occupation]:
    return [one.occupation for one in strip.classes]


def _occupations_by_leg(strip: Strip) -> list[list[Occupation]]:
    """Give `_occupations_in_leg` up to the first leg that is like all later ones."""
    legs = strip.lead_in + 2 if strip.has_several_probabilities else 1
    return [_occupations_in_leg(strip, leg) for leg in range(legs)]


def _occupations_in_leg(strip: Strip, leg: int) -> list[Occupation]:
    """Give the occupation that each set of a leg's factors stands for.

    Row 0 of a sweep only takes in the seed, which must pass unchanged. In the lead-in that follows, the
    primary sites lie above the piece: they are the top, or they are absent if the event is to wrap.
    """
    if not strip.has_several_probabilities:
        return [PLAIN_P]

    def in_row(row: int, occupation: Occupation, is_primary: bool) -> Occupation:
        if row == 0:
            return ALWAYS
        if row <= strip.lead_in and is_primary:
            return NEVER if strip.drops_event else ALWAYS
        return occupation

    return [in_row(row, *one) for one in strip.classes for row in (leg, leg + 1)]


def _in_range(occupation: Occupation, p: Fraction) -> Fraction:
    value = occupation.at(p)
    if 0 < min(value, 1 - value) < P_MIN:
        raise Refused(
            f"a probability is within {float(P_MIN):g} of {round(value)}, and too near for a sweep:"
            f" make it exactly {round(value)}"
        )
    return value


def _add_few(terms: list[float]) -> int:
    """Add doubles exactly. `fsum` rounds only once, and what that leaves out is the sum of one more term."""
    exact = 0
    while part := math.fsum(terms):
        numerator, denominator = part.as_integer_ratio()
        exact += numerator << QUANTUM + 1 - denominator.bit_length()
        terms.append(-part)
    return exact


def _power(base: Decimal, exponent: int) -> Decimal:
    """Compute a power from two factors that the next rows are likely to need again."""
    return WIDE.multiply(_known_power(base, exponent & -256), _known_power(base, exponent & 255))


_known_power = lru_cache(maxsize=1024)(WIDE.power)
