"""Which modular sweeps determine F(z) = Σ A(k) z^k, and which spare ones check it.

A sweep weighs the empty sites, and so gives the reverse, G(w) = Σ A(k) w^(N − k), at one point w.

On N sites A(k) ≤ C(N, k), and the lattice may know a bound on all counts together. Once the
product of the primes so far exceeds either, A(k) is settled, and the next prime needs a point less.

A proof is checked by one fixed spare sweep. A guess is checked by several at random primes and points,
which a wrong polynomial is very unlikely to pass. docs/counting.md has the argument.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import ceil, log
from random import SystemRandom
from typing import Self

from flint import fmpz

from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.lattice.strips import strip_of
from ooc.polynomials.limits import MAX_GAP, POINT_LIMIT, PRIME_LIMIT

RISK = 1e-12  # of accepting a wrong guess for a piece, at any of its heights
RANDOM_PRIMES = range(PRIME_LIMIT - MAX_GAP + 1, PRIME_LIMIT - 2**16, 2)  # below the primes of any proof

_FEWEST_RANDOM_PRIMES = 400_000  # in that range, which has 401,048
_SPARE_POINT = 1_000_003  # far from the points of any proof
_PRIME_BITS = 59.999  # below log2 of any prime that the kernel takes, by far more than a float's rounding

# By index, so that two threads which find the same prime at once only store it twice.
_primes: dict[int, int] = {-1: PRIME_LIMIT}


@dataclass(frozen=True)
class PrimeSweeps:
    """The sweeps modulo one prime. They determine as many coefficients of G, from that of w^settled up."""

    prime: int
    points: range
    settled: int = 0

    @classmethod
    def single(cls, prime: int, point: int) -> Self:
        """Make the one sweep at this point."""
        return cls(prime, range(point, point + 1))

    def longer(self, extra: int) -> Self:
        """Return these sweeps with so many more points at their end."""
        return replace(self, points=range(self.points.start, self.points.stop + extra))

    def first(self, count: int) -> Self:
        """Return the first of these sweeps, `count` of them at most."""
        return replace(self, points=self.points[:count])


def sweep_count(primes: Iterable[PrimeSweeps]) -> int:
    """Count the sweeps of several primes together."""
    return sum(len(sweeps.points) for sweeps in primes)


def prime(index: int) -> int:
    """Return one of the primes below PRIME_LIMIT, which are numbered from the largest down."""
    for lacking in range(len(_primes) - 1, index + 1):
        below = range(_primes[lacking - 1] - 1, 0, -1)
        _primes[lacking] = next(q for q in below if fmpz(q).is_prime())
    return _primes[index]


def primes_for(bits: float) -> int:
    """Return how many of the primes it takes for a product above 2^bits."""
    return int(bits / _PRIME_BITS) + 1


def proof_sweeps(
    width: int, height: int, model: Model = SQUARE_PLANE, sideways: bool = False
) -> list[PrimeSweeps]:
    """List the sweeps that prove every count of a piece, prime by prime.

    A lower piece needs the first of these primes, each at the first of its points.
    """
    if sideways:  # it may be too wide for a strip
        sites = width * height
        ceiling = 1 << sites
    else:
        strip = strip_of(model, width)
        sites = strip.sites(height)
        ceiling = strip.most_configurations(height)
    # F(−1) is an early check where it is known. Other sweeps may divide by 1 + w.
    first_point = -1 if model.has_parity and not sideways else 0
    # The first prime takes nothing for granted, so that the identities are real checks.
    proof = [PrimeSweeps(prime(0), range(first_point, first_point + sites + 1))]
    product = prime(0)
    binomial = 1  # C(sites, k)
    for k in range(sites // 2 + 1):
        while min(binomial, ceiling) >= product:
            unsettled = sites + 1 - 2 * k  # k counts at each end are settled
            proof.append(PrimeSweeps(prime(len(proof)), range(1, unsettled + 1), settled=k))
            product *= proof[-1].prime
        binomial = binomial * (sites - k) // (k + 1)
    return proof


def fixed_spare(index: int) -> PrimeSweeps:
    """Return the spare sweep modulo the prime of this index."""
    return PrimeSweeps.single(prime(index), _SPARE_POINT + index)


def random_spares_needed(sites: int, guesses: int) -> int:
    """Return how many random spares keep the chance that any of so many wrong guesses passes under RISK."""
    chance = primes_for(sites) / _FEWEST_RANDOM_PRIMES + sites / POINT_LIMIT
    return ceil(log(RISK / guesses) / log(chance))


def draw_spares(count: int, drawn: Sequence[PrimeSweeps] = ()) -> list[PrimeSweeps]:
    """Return the random spares that are already drawn, and more up to `count`. No two share a prime."""
    spares = {spare.prime: spare for spare in drawn}
    random = SystemRandom()
    while len(spares) < count:
        candidate = random.choice(RANDOM_PRIMES)
        if fmpz(candidate).is_prime():
            spares.setdefault(candidate, PrimeSweeps.single(candidate, random.randrange(POINT_LIMIT)))
    return list(spares.values())
