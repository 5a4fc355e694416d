"""Spare sweeps at random primes and points, which a wrong polynomial is very unlikely to pass.

docs/counting.md has the argument.
"""

from collections.abc import Sequence
from math import ceil, log
from random import SystemRandom

from flint import fmpz

from ooc.polynomials.limits import MAX_GAP, POINT_LIMIT, PRIME_LIMIT
from ooc.polynomials.primes import PrimeSweeps, primes_for

RISK = 1e-12  # of accepting a wrong guess for a lattice, at any of its heights
PRIMES = range(PRIME_LIMIT - MAX_GAP + 1, PRIME_LIMIT - 2**16, 2)  # below the primes of any series
_FEWEST_PRIMES = 400_000  # in that range, which has 401,048


def spares_needed(sites: int, guesses: int) -> int:
    """How many keep the chance that any of so many wrong polynomials passes under RISK."""
    chance = primes_for(sites) / _FEWEST_PRIMES + sites / POINT_LIMIT
    return ceil(log(RISK / guesses) / log(chance))


def draw_spares(count: int, drawn: Sequence[PrimeSweeps] = ()) -> list[PrimeSweeps]:
    """Those already drawn, and more up to `count`. No two have the same prime."""
    spares, random = {spare.prime: spare for spare in drawn}, SystemRandom()
    while len(spares) < count:
        q, w = random.choice(PRIMES), random.randrange(POINT_LIMIT)
        if fmpz(q).is_prime():
            spares.setdefault(q, PrimeSweeps(q, range(w, w + 1)))
    return list(spares.values())
