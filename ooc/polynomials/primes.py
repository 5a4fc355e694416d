"""Which sweeps determine F(z) = Σ A(k) z^k.

A sweep weighs the empty sites, and so gives the reverse, G(w) = Σ A(k) w^(N − k), at one point w.

On N sites A(k) ≤ C(N, k), and the lattice may know a bound on all counts together. Once the
product of the primes so far exceeds either, A(k) is settled, and the next prime needs a point less.
"""

from dataclasses import dataclass

from flint import fmpz

from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.lattice.strips import strip_of
from ooc.polynomials.limits import PRIME_LIMIT

_CHECK_POINT = 1_000_003  # far from the points of any series
_PRIME_BITS = 59.999  # below log2 of any prime that the kernel takes, by far more than a float's rounding

_primes: dict[int, int] = {-1: PRIME_LIMIT}


@dataclass(frozen=True)
class PrimeSweeps:
    """The sweeps modulo one prime. They determine as many coefficients of G, from that of w^settled up."""

    prime: int
    points: range
    settled: int = 0

    def longer(self, extra: int) -> "PrimeSweeps":
        return PrimeSweeps(self.prime, range(self.points.start, self.points.stop + extra), self.settled)


def prime(index: int) -> int:
    """The primes below PRIME_LIMIT, from the largest down."""
    for at in range(len(_primes) - 1, index + 1):
        _primes[at] = next(q for q in range(_primes[at - 1] - 1, 0, -1) if fmpz(q).is_prime())
    return _primes[index]


def primes_for(bits: float) -> int:
    """How many of the primes have a product above 2^bits."""
    return int(bits / _PRIME_BITS) + 1


def series_for(
    width: int, height: int, model: Model = SQUARE_PLANE, sideways: bool = False
) -> list[PrimeSweeps]:
    """A lower lattice needs the first of these primes, each at the first of its points."""
    if sideways:  # it may be too wide for a strip
        sites, ceiling = width * height, 1 << width * height
    else:
        strip = strip_of(model, width)
        sites, ceiling = strip.sites(height), strip.most_configurations(height)
    first = -1 if model == SQUARE_PLANE and not sideways else 0  # other sweeps may divide by 1 + w
    # The first prime takes nothing for granted, so that the identities are real checks.
    series, product = [PrimeSweeps(prime(0), range(first, first + sites + 1))], prime(0)
    binomial = 1
    for k in range(sites // 2 + 1):
        while min(binomial, ceiling) >= product:
            series.append(PrimeSweeps(prime(len(series)), range(1, sites - 2 * k + 2), k))
            product *= series[-1].prime
        binomial = binomial * (sites - k) // (k + 1)
    return series


def check_series(index: int) -> PrimeSweeps:
    """One sweep, with the prime of that index."""
    return PrimeSweeps(prime(index), range(_CHECK_POINT + index, _CHECK_POINT + index + 1))
