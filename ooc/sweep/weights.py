"""What the sites weigh in one sweep, and what the kernel's totals mean."""

import math
from collections.abc import Sequence
from contextlib import suppress
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ooc._sweep import GEOMETRY
from ooc.arrays import Array
from ooc.lattice.strip import Strip
from ooc.polynomials.limits import MAX_GAP, POINT_LIMIT, PRIME_LIMIT
from ooc.sweep.arithmetic import P_MIN, Arithmetic

LANES, _, BUNDLE_PLANES = GEOMETRY
QUANTUM = 1074  # every double is a whole multiple of 2**-1074
HEADROOM = 400  # on the square plane, the list's total is kept near 2**400
CEILING = 980  # elsewhere it is kept as high as it can be without ever passing 2**980
MOST_GROWTH = 560  # bits in two rows, which the square plane never has
SCALED_BELOW = Fraction(1, 256)  # unscaled, the weights of one leg could overflow
FEW_TERMS = 1024  # numpy would take longer to start
WIDE = Context(prec=80, Emin=MIN_EMIN, Emax=MAX_EMAX)


class RealWeights:
    """An empty site weighs (1 - p) / p and an occupied one 1; for a small p, both times 2**-shift."""

    def __init__(self, arithmetic: Arithmetic, p: Fraction, strip: Strip) -> None:
        if not P_MIN <= p <= 1 - P_MIN:
            raise ValueError("p is too close to 0 or 1 for a sweep")
        self.name = f"{arithmetic.name} p={p.numerator:x}/{p.denominator:x}"
        self.p = p
        # Between two rescalings the weights grow through two rows at most.
        growth = 2 * strip.row_sites * math.log2(1 / p)
        self.shift = int(1 / p).bit_length() - 1 if p < SCALED_BELOW or growth > MOST_GROWTH else 0
        growth -= 2 * strip.row_sites * self.shift
        self._per_site = WIDE.divide(*(p * 2**self.shift).as_integer_ratio())
        self._log2_per_site = math.log2(p * 2**self.shift)
        self.headroom = HEADROOM if strip.underflow_is_harmless else CEILING - math.ceil(growth)
        rest, self._planes = (1 - p) / p / 2**self.shift, [0.0, 0.0, 0.0]
        for plane in range(arithmetic.doubles):
            self._planes[plane] = float(rest)
            rest -= Fraction(self._planes[plane])

    def rescale(self, total: int | None) -> int:
        """The power of two for the next leg's list, given the last leg's total."""
        return self.headroom if total is None else self.headroom + QUANTUM - total.bit_length()

    def factors(self, rescale: int) -> Array:
        return np.array([*self._planes, 2.0**-self.shift, 2.0**rescale]).repeat(LANES).view(np.uint64)

    def add_up(self, totals: Array) -> int:
        """The exact sum, in quanta, so that it does not depend on how the leg was cut into shards."""
        if totals.size <= FEW_TERMS:
            with suppress(OverflowError):
                return _add_few(totals.view(np.float64).ravel().tolist())
        mantissas, exponents = np.frexp(totals.view(np.float64).ravel())
        low, high = np.modf(mantissas * 2**27)  # short enough that 2**26 of them add up without rounding
        exact = 0
        for part in high, low:
            sums = np.bincount(exponents + QUANTUM, part * 2**26)
            exact += sum(int(sums[power]) << power for power in np.flatnonzero(sums).tolist())
        return exact >> 53

    def probability(self, total: int, scale: int, sites: int) -> Decimal:
        """R, from a total that has been scaled by 2**scale in all."""
        weight = WIDE.multiply(_power(self._per_site, sites), _power(Decimal(2), -QUANTUM - scale))
        return WIDE.multiply(WIDE.create_decimal(total), weight)

    def log2(self, total: int, scale: int, sites: int) -> float:
        """Of the same R."""
        return math.log2(total) - QUANTUM - scale + sites * self._log2_per_site


class ModularWeights:
    """An empty site weighs a small integer w, the point, and an occupied one 1. The total is G(w)."""

    FACTORS = 4  # rows for each plane
    shift = 0

    def __init__(self, prime: int, points: Sequence[int]) -> None:
        """One point for each plane, or for each lane of each plane."""
        if not 0 < PRIME_LIMIT - prime < MAX_GAP:
            raise ValueError("the prime is out of the kernel's range")
        if max(map(abs, points)) >= POINT_LIMIT:
            raise ValueError("a point is out of the kernel's range")
        self.name = f"modular prime={prime} w={points[0]}"
        self.prime, self.points = prime, points

    def rescale(self, total: int | None) -> int:
        return 0

    def factors(self, rescale: int = 0) -> Array:
        negate, gap = (2**64 - 1, 8 * self.prime + 1), PRIME_LIMIT - self.prime
        lanes = [(abs(w), *(negate if w < 0 else (0, 0)), gap) for w in self.points]
        table = np.array(lanes, np.uint64).repeat(1 if len(lanes) >= LANES else LANES, axis=0)
        return table.reshape(-1, LANES, table.shape[1]).transpose(0, 2, 1).ravel()

    def add_up(self, totals: Array) -> int:
        return int(sum(totals.ravel().tolist()))


Weights = RealWeights | ModularWeights


def bundle_words(strip: Strip) -> int:
    """Give the length of the array that `bundle_factors` makes for a strip."""
    return ModularWeights.FACTORS * BUNDLE_PLANES * LANES


def bundle_factors(strip: Strip, prime: int, points: Sequence[int]) -> Array:
    """Give the kernel's factors for all legs of a bundle of modular sweeps, one at each point."""
    return ModularWeights(prime, points).factors()


def _add_few(terms: list[float]) -> int:
    """`fsum` rounds only once, and what that leaves out is the sum of one more term."""
    exact = 0
    while part := math.fsum(terms):
        numerator, denominator = part.as_integer_ratio()
        exact += numerator << QUANTUM + 1 - denominator.bit_length()
        terms.append(-part)
    return exact


def _power(base: Decimal, exponent: int) -> Decimal:
    """From two factors that the next rows are likely to need again."""
    return WIDE.multiply(_known_power(base, exponent & -256), _known_power(base, exponent & 255))


_known_power = lru_cache(maxsize=1024)(WIDE.power)
